#include "fast_breeder.hpp"

#include <cmath>

namespace {

// Anchors pull new tours into different regions. All but the first stay within a share of T_max.
constexpr int most_anchors = 15;
constexpr double anchor_share = 0.7;
constexpr double most_growth_noise = 0.5;
// In node values. It falls to 0 over a child's kicks.
constexpr double first_temperature = 0.1;
// The last kicks respect T_max, so that the child ends on a tour that can be flown.
constexpr double soft_share = 0.9;

}  // namespace

FastBreeder::FastBreeder(const Problem& problem, const Neighbours& neighbours,
                         const Operators& operators, const Stop& stop)
    : problem_(problem),
      operators_(operators),
      stop_(stop),
      search_(problem, neighbours, operators),
      kicks_(problem, neighbours, operators, search_),
      eax_(problem, neighbours, search_.tour, search_.selector, search_.random) {}

void FastBreeder::begin(const Nodes& route, Random random) {
    Tour& tour = search_.tour;
    tour.assign(route);
    Nodes required = problem_.required;
    random.shuffle(required);
    for (const int node : required) {
        if (!tour.visits(node)) search_.selector.force(node);
    }
    Chromosome chromosome;
    tour.write(chromosome.route);
    chromosome.evaluate(problem_);
    search_.begin(chromosome, random);
}

Chromosome FastBreeder::adopt(const Nodes& route, Random random) {
    begin(route, random);
    search_.build(0);
    return search_.finish();
}

Chromosome FastBreeder::create(Random random) {
    begin({problem_.start, problem_.end}, random);
    Tour& tour = search_.tour;
    for (int anchors = search_.random.below(most_anchors + 1); anchors > 0; --anchors) {
        const int node = search_.random.pick(problem_.reachable);
        if (tour.visits(node)) continue;
        const auto [after, time] = search_.selector.anywhere(node);
        const double share = tour.size() <= 2 ? 1 : anchor_share;
        if (tour.time() + time <= share * problem_.t_max) tour.insert(node, after);
    }
    search_.build(most_growth_noise * search_.random.uniform());
    return search_.finish();
}

Chromosome FastBreeder::breed(const Chromosome& first, const Chromosome* second, int kicks,
                              Random random) {
    search_.begin(first, random);
    if (second && operators_.crossover) cross(*second);
    anneal(kicks);
    return search_.finish();
}

void FastBreeder::cross(const Chromosome& donor) {
    const int cycles = eax_.find_cycles(donor.route);
    for (int cycle = 0; cycle < cycles && !stop_.due(); ++cycle) {
        const bool promising = eax_.gain(cycle, search_.price()) >= -search_.node_value();
        if (promising && eax_.apply(cycle, search_.tariff())) {
            search_.settle();
            search_.judge(0);
        }
    }
}

void FastBreeder::anneal(int kicks) {
    const double heat = operators_.annealing ? first_temperature * search_.node_value() : 0;
    for (int kick = 0; kick < kicks && !stop_.due(); ++kick) {
        if (kick == static_cast<int>(soft_share * kicks)) search_.harden();
        search_.settle(kicks_.kick());
        const double temperature = heat * (kicks - kick) / kicks;
        search_.judge(-temperature * std::log(1 - search_.random.uniform()));
    }
}
