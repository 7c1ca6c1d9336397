#include "team_selector.hpp"

namespace {

// Up to this many stops, trying every gap is quicker than looking for the near ones.
constexpr int most_stops_scanned = 100;
constexpr int most_stops_scanned_with_windows = 300;
// Otherwise the gaps beside this many of the nearest stops are tried.
constexpr int near_stops = 5;
constexpr int near_stops_with_windows = 16;
// A better gap is overlooked this often, so that refilling does not always end the same way.
constexpr double blink_rate = 0.02;

}  // namespace

void Workbench::remove(int route, int first, int last) {
    for (int index = first; index <= last; ++index) {
        wanted.add(plan[route].visits[index].task);
        removed.add(plan[route].visits[index].task);
    }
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

double TeamSelector::detour(int task, double thrift) {
    find_gaps(task, thrift, false, team_.tasks[task].required);
    double least = infinity;
    for (const Gap& gap : gaps_) {
        if (gap.after >= 0) least = std::min(least, gap.burden);
    }
    return least;
}

void TeamSelector::find_gaps(int task, double thrift, bool thorough, bool forced) {
    // Whatever an unchanged route could take, it has most likely been offered before.
    const bool everywhere = thorough || forced || bench_.removed.holds(task);
    const double score = team_.tasks[task].score;
    for (int route = 0; route < plan_.size(); ++route) {
        const bool open = everywhere || plan_.has_changed(route) || plan_[route].stops() == 0 ||
                          plan_.changed().empty();
        const double most =
            forced ? infinity : bench_.prices[route].most_time(plan_[route].time, score, thrift);
        const bool allowed = route != closed && (only < 0 || route == only);
        gaps_[route] = {open && allowed ? most : -infinity};
    }
    if (team_.timing == Timing::windows) {
        most_warp_ = forced ? infinity : score / bench_.prices.warp_price();
        warp_weight_ = bench_.prices.warp_price() / bench_.prices[0].below;
    }
    switch (team_.timing) {
        case Timing::none: try_task<Timing::none>(task, thorough); break;
        case Timing::windows: try_task<Timing::windows>(task, thorough); break;
        case Timing::full: try_task<Timing::full>(task, thorough); break;
    }
}

bool TeamSelector::place(int task, double thrift, bool thorough, bool forced) {
    find_gaps(task, thrift, thorough, forced);
    int best = -1;
    double best_gain = -infinity;
    for (int route = 0; route < plan_.size(); ++route) {
        const Gap& gap = gaps_[route];
        if (gap.after < 0) continue;
        const RouteTariff& tariff = bench_.prices[route];
        const double time = plan_[route].time, score = team_.scores[gap.node];
        const double gain =
            score - tariff.change(time, gap.added) - bench_.prices.warp_price() * gap.warp;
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
void TeamSelector::try_task(int task, bool thorough) {
    constexpr bool timed = timing != Timing::none;
    thorough |= plan_.stops() <= (timed ? most_stops_scanned_with_windows : most_stops_scanned);
    for (const int node : team_.tasks[task].nodes) {
        if (!thorough) {
            try_near_gaps<timing>(task, node);
            continue;
        }
        for (int route = 0; route < plan_.size(); ++route) {
            if (gaps_[route].burden == -infinity) continue;
            try_gaps<timing>(node, route, 0, plan_[route].stops());
        }
    }
}

// Seen from its nearer end, a gap adds at least twice the way there, less its own leg.
template <Timing timing>
void TeamSelector::try_near_gaps(int task, int node) {
    const auto consider = [&](int index, int after, double way) {
        const TeamRoute& route = plan_[index];
        const double least = 2 * way + route.sortie->dwell_times[node] - route.visits[after].leg;
        if (least - route.waiting < gaps_[index].burden) {
            try_gaps<timing>(node, index, after, after);
        }
    };
    int left = timing == Timing::none ? near_stops : near_stops_with_windows;
    for (const NearTask& near : bench_.near[task]) {
        const auto [route, index] = plan_.place(near.task);
        if (route < 0) continue;
        consider(route, index - 1, near.time);
        consider(route, index, near.time);
        if (--left == 0) break;
    }
    for (int route = 0; route < plan_.size(); ++route) {
        const Sortie& sortie = team_.sorties[route];
        const double way = std::min(sortie.leg(sortie.start, node), sortie.leg(node, landing));
        consider(route, 0, way);
        if (plan_[route].stops() > 0) consider(route, plan_[route].stops(), way);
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
        const double done = opens + sortie.clock_dwell_times[node] - most_warp_;
        while (first <= last && route.bounds[first + 1].latest < done) ++first;
    }
    Gap& best = gaps_[index];
    // Among the nodes of a group, a lower score counts as a longer time. Not always, since that
    // node may be the only one to fit.
    const double lost = best.after < 0 ? 0 : team_.scores[best.node] - team_.scores[node];
    double bound = best.burden;
    if (lost != 0 && bench_.random.chance(0.75)) bound -= lost / bench_.prices[index].below;
    for (int after = first; after <= last; ++after) {
        const Visit& visit = route.visits[after];
        const int next = route.node(after + 1);
        const double there = std::min(column[visit.node * stride], too_long);
        const double on =
            std::min(next == landing ? sortie.landing_times[node] : row[next], too_long);
        double added = there + dwell + on - visit.leg, warp = 0;
        if constexpr (timing != Timing::none) {
            if (route.bounds[after].leave > closes + most_warp_) break;
        }
        if constexpr (timing == Timing::windows) {
            const Bounds &head = route.bounds[after], &tail = route.bounds[after + 1];
            const double arrival = head.leave + there;
            const double begin = std::min(std::max(arrival, opens), closes);
            warp = std::max(arrival - closes, 0.0) +
                   std::max(begin + dwell + on - tail.latest, 0.0) +
                   (head.warp_before + tail.warp_after - route.warp);
        }
        if constexpr (timing == Timing::full) {
            if (added - sortie.wait_cost * route.waiting >= bound) continue;
            const double waiting = route.waiting_with(team_, after, node, after + 1);
            if (waiting == infinity) continue;
            added += sortie.wait_cost * (waiting - route.waiting);
        }
        const double burden = timing == Timing::windows ? added + warp_weight_ * warp : added;
        if (burden >= bound || (best.after >= 0 && bench_.random.chance(blink_rate))) continue;
        best = {bound = burden, after, node, added, warp};
    }
}

bool TeamSelector::trim(int index, int spared) {
    const TeamRoute& route = plan_[index];
    const RouteTariff& tariff = bench_.prices[index];
    const double warp_price = bench_.prices.warp_price();
    for (bool trimmed = false;; trimmed = true) {
        const double cost = tariff.cost(route.time);
        const double most_price = route.time <= tariff.t_safe ? tariff.below : tariff.above;
        int worst = -1;
        double least_yield = 1;
        for (int stop = 1, last = route.stops(); stop <= last; ++stop) {
            const Visit& visit = route.visits[stop];
            const double score = team_.scores[visit.node], saving = route.saving(team_, stop);
            const double warp_gain = warp_price > 0 ? warp_price * route.warp_saving(stop) : 0;
            if (!(score < least_yield * (most_price * saving + warp_gain))) continue;
            if (visit.task == spared || team_.tasks[visit.task].required) continue;
            const double saved = cost - tariff.cost(route.time - saving) + warp_gain;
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
