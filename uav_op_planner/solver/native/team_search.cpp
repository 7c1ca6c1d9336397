#include "team_search.hpp"

#include <cmath>
#include <numeric>

namespace {

constexpr int kicks_per_price = 16;
// T_max hardens over this last share of the kicks.
constexpr double hardening_share = 0.35;
constexpr double last_temperature = 0.02;
// The very last kicks are judged by the net score itself.
constexpr double exact_share = 0.1;
// Time is then all but free, so that it only breaks ties.
constexpr double tie_price = 1e-6;
// A plan is built in rounds, at a price of time that falls from each to the next.
constexpr int filling_rounds = 7;
constexpr double filling_step = 0.6;
constexpr int most_tasks_filled_thoroughly = 400;

}  // namespace

TeamSearch::TeamSearch(const Team& team, const NearTasks& near, const Stop& stop)
    : bench(team, near),
      selector(bench),
      two_opt(bench),
      kicks(bench, selector, two_opt),
      team_(team),
      stop_(stop),
      plan_(bench.plan),
      prices_(bench.prices),
      all_tasks_(team.tasks.size()) {}

void TeamSearch::begin(const Nodes& route, Random random) {
    bench.random = random;
    bench.clear_marks();
    plan_.load(team_.split(route));
    std::iota(all_tasks_.begin(), all_tasks_.end(), 0);
    bench.random.shuffle(all_tasks_);
    best = {};
    best.excess = infinity;
}

void TeamSearch::build() {
    record();
    selector.drop_late();
    if (team_.chained && plan_.stops() == 0) {
        for (int route = 0; route < plan_.size(); ++route) grow_in_turn(route);
    }
    prices_.begin(0);
    for (const int task : all_tasks_) {
        if (team_.tasks[task].required && !plan_.does(task)) selector.force(task);
        bench.touched.add(task);
    }
    two_opt.run();
    fit();
    grow(all_tasks_);
    polish();
    prices_.begin(0);
    best.price = prices_.price();
}

void TeamSearch::grow(const std::vector<int>& tasks) {
    double gaps = team_.time_noise;
    for (const auto& near : bench.near) {
        if (!near.empty()) gaps += std::min<double>(near[0].time, team_.horizon);
    }
    for (const Task& task : team_.tasks) gaps += team_.sorties[0].dwell_times[task.nodes[0]];
    double price = 2 * team_.total_score / gaps;
    for (int round = 0; round < filling_rounds; ++round, price *= filling_step) fill(tasks, price);
}

// A sortie that waits for a late window holds up all that follow it, so each begins with what opens
// next: the required tasks that fit, a random anchor, and then the rest.
void TeamSearch::grow_in_turn(int route) {
    const std::vector<int> tasks = next_to_open(route);
    const auto force_if_it_fits = [&](int task) {
        plan_.checkpoint();
        if (selector.force(task) && plan_[route].time > team_.sorties[route].t_max)
            plan_.roll_back();
    };
    selector.only = route;
    prices_.begin(0);
    std::vector<int> optional;
    for (const int task : tasks) {
        if (team_.tasks[task].required) {
            force_if_it_fits(task);
        } else {
            optional.push_back(task);
        }
    }
    if (!optional.empty()) force_if_it_fits(bench.random.pick(optional));
    grow(optional);
    fill(optional, tie_price * prices_.yield());
    selector.only = -1;
}

// The tasks left that are open at some time during a sortie that departs as soon as any is.
std::vector<int> TeamSearch::next_to_open(int route) {
    const double ready = plan_[route].ready;
    const auto opening = [&](int task) {
        const int node = team_.tasks[task].nodes[0];
        const bool over = plan_.does(task) || team_.latest[node] < ready;
        return over ? infinity : std::max(team_.earliest[node], ready);
    };
    double first = infinity;
    for (const int task : all_tasks_) first = std::min(first, opening(task));
    const double until = first + (0.5 + bench.random.uniform()) * team_.sorties[route].t_max;
    std::vector<int> tasks;
    for (const int task : all_tasks_) {
        if (opening(task) < until) tasks.push_back(task);
    }
    return tasks;
}

void TeamSearch::fit() {
    prices_.harden(tie_price * prices_.yield());
    for (int route = 0; route < plan_.size(); ++route) {
        selector.trim(route);
        selector.cut_to_fit(route);
    }
    selector.drop_late();
    two_opt.run();
    record();
}

void TeamSearch::fill(const std::vector<int>& tasks, double price) {
    const bool thorough = team_.task_count() <= most_tasks_filled_thoroughly;
    prices_.harden(price);
    for (const int task : tasks) {
        // As if it had just lost its place, so that every route is asked.
        bench.removed.add(task);
        if (!plan_.does(task) && !stop_.requested()) selector.offer(task, 1, thorough);
    }
    two_opt.run();
}

void TeamSearch::polish() {
    fit();
    fill(all_tasks_, 0.3 * prices_.yield());
    fill(all_tasks_, tie_price * prices_.yield());
    record();
    bench.clear_marks();
    keep();
}

void TeamSearch::anneal(int count, double temperature) {
    if (team_.tasks.empty()) return;
    const int exact = static_cast<int>(exact_share * count), soft = count - exact;
    const double seconds = stop_.seconds_left();
    for (int kick = 0; kick < soft; kick += kicks_per_price) {
        double done = static_cast<double>(kick) / soft;
        if (seconds < infinity) {
            done = std::max(done, (1 - stop_.seconds_left() / seconds) / (1 - exact_share));
        }
        if (stop_.due() || done >= 1) break;
        const double hardness = std::max(0.0, 1 - (1 - done) / hardening_share);
        if (hardness == 0) prices_.adapt();
        prices_.set_hardness(hardness);
        keep();
        const double heat =
            prices_.stop_value() * (temperature + done * (last_temperature - temperature));
        for (int step = 0; step < kicks_per_price; ++step) {
            try_kick(-heat * std::log(1 - bench.random.uniform()));
            prices_.observe();
        }
    }
    polish();
    for (int kick = 0; kick < exact && !stop_.due(); ++kick) try_kick(0);
    best.price = prices_.price();
}

void TeamSearch::try_kick(double tolerance) {
    kicks.kick(bench.random.below(team_.tasks.size()));
    judge(tolerance);
}

void TeamSearch::judge(double tolerance) {
    if (promising()) record();
    const int mended = kept_faults_ - plan_.faults();
    if (mended > 0 || (mended == 0 && prices_.value() >= kept_value_ - tolerance)) {
        keep();
    } else {
        plan_.roll_back();
    }
}

void TeamSearch::keep() {
    plan_.checkpoint();
    kept_value_ = prices_.value();
    kept_faults_ = plan_.faults();
}

// Whether the plan may be a new best, as far as the search's own sums tell.
bool TeamSearch::promising() const {
    const double noise = 1e-12 * team_.total_score;
    if (best.excess == 0 && plan_.score() < best.net_score - noise) return false;
    double net_score = plan_.score(), time = 0;
    for (int index = 0; index < plan_.size(); ++index) {
        const TeamRoute& route = plan_[index];
        if (route.time > prices_[index].t_max || route.warp > 0) return false;
        net_score -= route.sortie->penalty(route.time - route.sortie->t_safe - team_.time_noise);
        if (route.flown()) time += route.time + plan_.size() * team_.horizon;
    }
    if (plan_.faults() > 0) return false;
    return best.excess > 0 || net_score > best.net_score + noise ||
           (net_score >= best.net_score - noise && time < best.time - team_.time_noise);
}

void TeamSearch::record() {
    Chromosome chromosome = team_.evaluate(plan_.all_stops());
    if (chromosome.better_than(best)) best = std::move(chromosome);
}
