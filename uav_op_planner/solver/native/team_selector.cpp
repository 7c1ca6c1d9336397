#include "team_selector.hpp"

namespace {

// Up to this many stops, trying every gap is quicker than looking for the near ones.
constexpr int most_stops_scanned = 60;
constexpr int most_stops_scanned_with_windows = 300;
// Otherwise the gaps beside this many of the nearest stops are tried.
constexpr int near_stops = 5;
constexpr int near_stops_with_windows = 16;
// A better gap is overlooked this often, so that refilling does not always end the same way.
constexpr double blink_rate = 0.02;

}  // namespace

void Workbench::remove(int route, int first, int last) {
    for (int index = first; index <= last; ++index) wanted.add(plan[route].visits[index].task);
    plan.erase(route, first, last);
    touch(route, first - 1);
    touch(route, first);
}

TeamSelector::TeamSelector(Workbench& bench)
    : bench_(bench), team_(bench.team), plan_(bench.plan), gaps_(bench.plan.size()) {}

bool TeamSelector::offer(int task, double thrift, bool thorough) {
    const bool required = team_.tasks[task].required;
    return place(task, thrift, thorough, required) ||
           (required && !thorough && place(task, thrift, true, true));
}

bool TeamSelector::force(int task) { return place(task, 1, true, true); }

bool TeamSelector::place(int task, double thrift, bool thorough, bool forced) {
    for (int route = 0; route < plan_.size(); ++route) {
        const double price = thrift * bench_.prices[route].below;
        gaps_[route] = {forced || price <= 0 ? infinity : team_.tasks[task].score / price, -1, -1};
    }
    switch (team_.timing) {
        case Timing::none: find_gaps<Timing::none>(task, thorough); break;
        case Timing::windows: find_gaps<Timing::windows>(task, thorough); break;
        case Timing::full: find_gaps<Timing::full>(task, thorough); break;
    }
    int best = -1;
    double best_gain = -infinity;
    for (int route = 0; route < plan_.size(); ++route) {
        const Gap& gap = gaps_[route];
        if (gap.after < 0) continue;
        const RouteTariff& tariff = bench_.prices[route];
        const double time = plan_[route].time, score = team_.scores[gap.node];
        const double gain = score - tariff.change(time, gap.added);
        if (gain <= best_gain) continue;
        const double free_time = std::clamp(tariff.t_safe - time, 0.0, std::max(gap.added, 0.0));
        if (forced || gain + (1 - thrift) * tariff.below * free_time > 0) {
            best = route;
            best_gain = gain;
        }
    }
    if (best < 0) return false;
    plan_.insert(gaps_[best].node, best, gaps_[best].after);
    bench_.touched.add(task);
    return true;
}

template <Timing timing>
void TeamSelector::find_gaps(int task, bool thorough) {
    constexpr bool timed = timing != Timing::none;
    thorough |= plan_.stops() <= (timed ? most_stops_scanned_with_windows : most_stops_scanned);
    for (const int node : team_.tasks[task].nodes) {
        for (int route = 0; route < plan_.size(); ++route) {
            const int last = plan_[route].stops();
            try_gaps<timing>(node, route, thorough ? 0 : last, last);
            if (!thorough) try_gaps<timing>(node, route, 0, 0);
        }
        if (thorough) continue;
        int left = timed ? near_stops_with_windows : near_stops;
        for (const NearTask& near : bench_.near[task]) {
            const auto [route, index] = plan_.place(near.task);
            if (route < 0) continue;
            try_gaps<timing>(node, route, index - 1, index);
            if (--left == 0) break;
        }
    }
}

// Tries the gaps after the visits first..last.
template <Timing timing>
inline void TeamSelector::try_gaps(int node, int index, int first, int last) {
    const TeamRoute& route = plan_[index];
    const Sortie& sortie = *route.sortie;
    const double* row = sortie.times + node * sortie.size;
    // In a symmetric matrix the node's row serves as its column, and stays in cache.
    const double* column = sortie.symmetric ? row : sortie.times + node;
    const std::size_t stride = sortie.symmetric ? 1 : sortie.size;
    const double dwell = sortie.dwell_times[node], too_long = sortie.too_long;
    const double opens = team_.earliest[node], closes = team_.latest[node];
    if constexpr (timing != Timing::none) {
        const double done = opens + sortie.clock_dwell_times[node];
        while (first <= last && route.bounds[first + 1].latest < done) ++first;
    }
    Gap& best = gaps_[index];
    // Among the nodes of a group, a lower score counts as a longer time.
    const double lost = best.after < 0 ? 0 : team_.scores[best.node] - team_.scores[node];
    double bound = best.added;
    if (lost != 0) bound -= lost / (bench_.prices[index].below + 1e-300);
    for (int after = first; after <= last; ++after) {
        const Visit& visit = route.visits[after];
        const int next = route.node(after + 1);
        const double there = std::min(column[visit.node * stride], too_long);
        const double on =
            std::min(next == landing ? sortie.landing_times[node] : row[next], too_long);
        double added = there + dwell + on - visit.leg;
        if constexpr (timing != Timing::none) {
            if (route.bounds[after].leave > closes) break;
        }
        if constexpr (timing == Timing::windows) {
            const double begin = std::max(route.bounds[after].leave + there, opens);
            if ((begin > closes) | (begin + dwell + on > route.bounds[after + 1].latest) |
                (added >= bound))
                continue;
        }
        if constexpr (timing == Timing::full) {
            if (added - sortie.wait_cost * route.waiting >= bound) continue;
            const double waiting = route.waiting_with(team_, after, node, after + 1);
            if (waiting == infinity) continue;
            added += sortie.wait_cost * (waiting - route.waiting);
        }
        if (added >= bound || (best.after >= 0 && bench_.random.chance(blink_rate))) continue;
        best = {bound = added, after, node};
    }
}

bool TeamSelector::trim(int index, int spared) {
    const TeamRoute& route = plan_[index];
    const RouteTariff& tariff = bench_.prices[index];
    for (bool trimmed = false;; trimmed = true) {
        const double cost = tariff.cost(route.time);
        const double most_price = route.time <= tariff.t_safe ? tariff.below : tariff.above;
        int worst = -1;
        double least_yield = 1;
        for (int stop = 1, last = route.stops(); stop <= last; ++stop) {
            const Visit& visit = route.visits[stop];
            const double score = team_.scores[visit.node], saving = route.saving(team_, stop);
            if (!(score < least_yield * most_price * saving)) continue;
            if (visit.task == spared || team_.tasks[visit.task].required) continue;
            const double saved = cost - tariff.cost(route.time - saving);
            if (score < least_yield * saved) {
                worst = stop;
                least_yield = score / saved;
            }
        }
        if (worst < 0) return trimmed;
        bench_.remove(index, worst, worst);
    }
}

void TeamSelector::cut_to_fit(int index) {
    const TeamRoute& route = plan_[index];
    const auto too_long = [&] { return route.time > bench_.prices[index].t_max; };
    if (too_long()) trim(index);
    for (int stop = route.stops(); stop > 0 && too_long(); --stop) {
        if (!team_.tasks[route.visits[stop].task].required) bench_.remove(index, stop, stop);
    }
}

void TeamSelector::drop_late() {
    if (team_.timing == Timing::none) return;
    for (int route = 0; route < plan_.size(); ++route) {
        while (plan_[route].stops() > 0 && plan_.is_late(route)) {
            const int stop = first_late_stop(route);
            bench_.remove(route, stop, stop);
        }
    }
}

// Or the last stop, if only the landing is late.
int TeamSelector::first_late_stop(int index) const {
    const TeamRoute& route = plan_[index];
    double now = route.ready;
    for (int stop = 1; stop < route.stops(); ++stop) {
        const int node = route.node(stop);
        now = std::max(now + route.visits[stop - 1].clock_leg, team_.earliest[node]);
        if (now > team_.latest[node]) return stop;
        now += route.sortie->clock_dwell_times[node];
    }
    return route.stops();
}
