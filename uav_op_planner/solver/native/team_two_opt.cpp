#include "team_two_opt.hpp"

namespace {

constexpr int most_near_tasks = 16;

}  // namespace

TwoOpt::TwoOpt(Workbench& bench)
    : bench_(bench), team_(bench.team), plan_(bench.plan), sums_(bench.plan.size()) {}

bool TwoOpt::run() {
    for (Sums& sums : sums_) sums.fresh = false;
    bool improved = false;
    while (!bench_.touched.empty()) {
        const int task = bench_.touched.pop();
        if (plan_.does(task) && improve(task)) improved = true;
    }
    return improved;
}

// One of the two new legs must be shorter than the old one beside it.
bool TwoOpt::improve(int task) {
    const auto [route, index] = plan_.place(task);
    const double legs[] = {plan_[route].visits[index].leg, plan_[route].visits[index - 1].leg};
    const double longer = std::max(legs[0], legs[1]);
    int left = most_near_tasks;
    for (const NearTask& near : bench_.near[task]) {
        if (near.time >= longer || left-- == 0) break;
        const auto [other_route, other] = plan_.place(near.task);
        if (other_route < 0) continue;
        for (const int back : {0, 1}) {
            if (near.time >= legs[back]) continue;
            const bool moved =
                other_route == route
                    ? try_reversal(route, std::min(index, other) - back,
                                   std::max(index, other) - back)
                    : try_tails({route, index - back}, {other_route, other - 1 + back});
            if (moved) return true;
        }
    }
    return false;
}

bool TwoOpt::try_reversal(int index, int before, int last) {
    const TeamRoute& route = plan_[index];
    const Sortie& sortie = *route.sortie;
    const int first = before + 1;
    double added = sortie.leg(route.node(before), team_.mirror[route.node(last)]) +
                   sortie.leg(team_.mirror[route.node(first)], route.node(last + 1)) -
                   route.visits[before].leg - route.visits[last].leg;
    if (!sortie.reversible) {
        const Sums& sum = sums(index);
        const int head = route.node(first);
        added += sum.backward[last] - sum.backward[first] - sum.forward[last] + sum.forward[first] +
                 sortie.dwell_times[team_.mirror[head]] - sortie.dwell_times[head];
    }
    if (added >= -team_.time_noise || reversal_is_late(index, before, last)) return false;
    const double time = route.time, warp = route.warp;
    const int faults = plan_.faults();
    reverse(index, first, last);
    if (route.time < time - team_.time_noise / 2 && route.warp <= warp &&
        plan_.faults() <= faults) {
        for (const int end : {before, first, last, last + 1}) bench_.touch(index, end);
        return true;
    }
    reverse(index, first, last);
    return false;
}

bool TwoOpt::reversal_is_late(int index, int before, int last) const {
    if (team_.timing == Timing::none) return false;
    const TeamRoute& route = plan_[index];
    double now = route.bounds[before].leave;
    int from = route.node(before);
    for (int stop = last; stop > before; --stop) {
        const int node = team_.mirror[route.node(stop)];
        now = std::max(now + route.sortie->clock_leg(from, node), team_.earliest[node]);
        if (now > team_.latest[node]) return true;
        now += route.sortie->clock_dwell_times[node];
        from = node;
    }
    return now + route.sortie->clock_leg(from, route.node(last + 1)) >
           route.bounds[last + 1].latest;
}

void TwoOpt::reverse(int route, int first, int last) {
    plan_.reverse(route, first, last);
    sums_[route].fresh = false;
}

bool TwoOpt::try_tails(Place one, Place other) {
    double added = 0;
    for (const auto& [head, tail] : {std::pair{one, other}, std::pair{other, one}}) {
        const double time = time_with_tail(head, tail);
        if (time == infinity) return false;
        const RouteTariff& tariff = bench_.prices[head.route];
        added += tariff.cost(time) - tariff.cost(plan_[head.route].travel);
    }
    const double noise = 1e-9 * team_.total_score;
    if (added >= -noise) return false;
    const double value = bench_.prices.value();
    const int faults = plan_.faults();
    swap_tails(one, other);
    if (bench_.prices.value() > value + noise / 2 && plan_.faults() <= faults) {
        for (const auto& [route, index] : {one, other}) {
            bench_.touch(route, index);
            bench_.touch(route, index + 1);
        }
        return true;
    }
    swap_tails(one, other);
    return false;
}

// An estimate: it leaves waiting out, and takes the tail to cost what it costs its own sortie.
double TwoOpt::time_with_tail(Place head, Place tail) {
    const TeamRoute &front = plan_[head.route], &rear = plan_[tail.route];
    const Sortie& sortie = *front.sortie;
    const int from = front.node(head.index), to = rear.node(tail.index + 1);
    if (team_.timing != Timing::none && to != landing &&
        front.bounds[head.index].leave + sortie.clock_leg(from, to) >
            rear.bounds[tail.index + 1].latest) {
        return infinity;
    }
    const double time = sums(head.route).forward[head.index] + sortie.leg(from, to);
    if (to == landing) return time;
    const int last = rear.stops();
    const Sums& sum = sums(tail.route);
    return time + sortie.dwell_times[to] + sum.forward[last] - sum.forward[tail.index + 1] +
           sortie.leg(rear.node(last), landing);
}

void TwoOpt::swap_tails(Place one, Place other) {
    one_.clear();
    other_.clear();
    plan_.copy(one.route, 1, one.index, one_);
    plan_.copy(other.route, other.index + 1, plan_[other.route].stops(), one_);
    plan_.copy(other.route, 1, other.index, other_);
    plan_.copy(one.route, one.index + 1, plan_[one.route].stops(), other_);
    plan_.assign(one.route, one_);
    plan_.assign(other.route, other_);
    sums_[one.route].fresh = sums_[other.route].fresh = false;
}

const TwoOpt::Sums& TwoOpt::sums(int index) {
    Sums& sums = sums_[index];
    if (sums.fresh) return sums;
    const TeamRoute& route = plan_[index];
    const Sortie& sortie = *route.sortie;
    const int last = route.stops();
    sums.forward.resize(last + 1);
    double sum = sums.forward[0] = 0;
    for (int stop = 1; stop <= last; ++stop) {
        sums.forward[stop] = sum +=
            route.visits[stop - 1].leg + sortie.dwell_times[route.node(stop)];
    }
    if (!sortie.reversible) {
        sums.backward.assign(last + 1, sum = 0);
        for (int stop = 2; stop <= last; ++stop) {
            const int from = team_.mirror[route.node(stop)],
                      to = team_.mirror[route.node(stop - 1)];
            sums.backward[stop] = sum += sortie.dwell_times[from] + sortie.leg(from, to);
        }
    }
    sums.fresh = true;
    return sums;
}
