#include "team_search.hpp"

#include <cmath>
#include <numeric>

namespace {

constexpr int kicks_per_price = 16;
// T_max hardens over this last share of the kicks.
constexpr double hardening_share = 0.2;
constexpr double last_temperature = 0.02;
// The very last kicks are judged by the net score itself.
constexpr double exact_share = 0.03;
// Time is then all but free, so that it only breaks ties.
constexpr double tie_price = 1e-6;
constexpr int filling_rounds = 7;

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
    bench.wanted.clear();
    bench.touched.clear();
    plan_.load(team_.split(route));
    std::iota(all_tasks_.begin(), all_tasks_.end(), 0);
    bench.random.shuffle(all_tasks_);
    best = {};
    best.excess = infinity;
}

void TeamSearch::build() {
    record();
    selector.drop_late();
    prices_.begin(0);
    for (const int task : all_tasks_) {
        if (team_.tasks[task].required && !plan_.does(task)) selector.force(task);
        bench.touched.add(task);
    }
    two_opt.run();
    fit();
    double gaps = team_.time_noise;
    for (const auto& near : bench.near) {
        if (!near.empty()) gaps += std::min<double>(near[0].time, team_.horizon);
    }
    for (const Task& task : team_.tasks) gaps += team_.sorties[0].dwell_times[task.nodes[0]];
    double price = 2 * team_.total_score / gaps;
    for (int round = 0; round < filling_rounds && !stop_.due(); ++round, price *= 0.6) fill(price);
    polish();
    prices_.begin(0);
    best.price = prices_.mean();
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

void TeamSearch::fill(double price) {
    prices_.harden(price);
    for (const int task : all_tasks_) {
        if (!plan_.does(task) && !stop_.requested()) selector.offer(task, 1, true);
    }
    two_opt.run();
}

void TeamSearch::polish() {
    fit();
    fill(0.3 * prices_.yield());
    fill(tie_price * prices_.yield());
    record();
    bench.wanted.clear();
    plan_.checkpoint();
}

void TeamSearch::anneal(int count, double temperature) {
    if (team_.tasks.empty()) return;
    plan_.checkpoint();
    const int exact = static_cast<int>(exact_share * count), soft = count - exact;
    double heat = 0;
    for (int kick = 0; kick < soft; ++kick) {
        if (kick % kicks_per_price == 0) {
            if (stop_.due()) break;
            const double done = static_cast<double>(kick) / soft;
            const double hardness = std::max(0.0, 1 - (1 - done) / hardening_share);
            if (hardness == 0) prices_.adapt();
            prices_.set_hardness(hardness);
            heat = prices_.stop_value() * (temperature + done * (last_temperature - temperature));
        }
        try_kick(-heat * std::log(1 - bench.random.uniform()));
        prices_.observe();
    }
    polish();
    for (int kick = 0; kick < exact && !stop_.due(); ++kick) try_kick(0);
    best.price = prices_.mean();
}

// Keeps the change if it loses no more than `tolerance` score points.
void TeamSearch::try_kick(double tolerance) {
    const double value = prices_.value();
    const int faults = plan_.faults();
    kicks.kick(bench.random.below(team_.tasks.size()));
    if (promising()) record();
    const int mended = faults - plan_.faults();
    if (mended > 0 || (mended == 0 && prices_.value() >= value - tolerance)) {
        plan_.checkpoint();
    } else {
        plan_.roll_back();
    }
}

// Whether the plan may be a new best, as far as the search's own sums tell.
bool TeamSearch::promising() const {
    const double noise = 1e-12 * team_.total_score;
    if (best.excess == 0 && plan_.score() < best.net_score - noise) return false;
    double net_score = plan_.score(), time = 0;
    for (int index = 0; index < plan_.size(); ++index) {
        const TeamRoute& route = plan_[index];
        if (route.time > prices_[index].t_max) return false;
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
