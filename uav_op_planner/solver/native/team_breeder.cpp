#include "team_breeder.hpp"

#include "team_crossover.hpp"

namespace {

// Anchors pull new routes into different regions.
constexpr int most_anchors = 3;
// Sorties that follow each other mostly get none here, and are grown one after another.
constexpr double in_turn_rate = 0.8;

}  // namespace

TeamBreeder::TeamBreeder(const Team& team, const NearTasks& near, const Stop& stop)
    : team_(team), search_(std::make_unique<TeamSearch>(team, near, stop)) {}

TeamBreeder::~TeamBreeder() = default;

Chromosome TeamBreeder::adopt(const Nodes& route, Random random) {
    search_->begin(route, random);
    search_->build();
    return search_->best;
}

Chromosome TeamBreeder::create(Random generator) {
    search_->begin(team_.join(std::vector<Nodes>(team_.sorties.size())), generator);
    Plan& plan = search_->bench.plan;
    Random& random = search_->bench.random;
    const bool anchored = !team_.tasks.empty() && !(team_.chained && random.chance(in_turn_rate));
    for (int route = 0; anchored && route < plan.size(); ++route) {
        for (int anchors = 1 + random.below(most_anchors); anchors > 0; --anchors) {
            const int node = random.pick(random.pick(team_.tasks).nodes);
            if (plan.does(team_.task_of[node])) continue;
            plan.checkpoint();
            plan.insert(node, route, plan[route].stops());
            if (plan[route].time > team_.sorties[route].t_safe || plan.is_late(route))
                plan.roll_back();
        }
    }
    search_->build();
    return search_->best;
}

Chromosome TeamBreeder::breed(const Chromosome& first, const Chromosome* second,
                              Annealing annealing, Random random) {
    search_->begin(first.route, random);
    search_->best = first;
    search_->bench.prices.begin(first.price, search_->bench.random.uniform());
    if (second) TeamCrossover(*search_).cross(team_.split(second->route));
    search_->anneal(annealing.kicks, annealing.temperature);
    return search_->best;
}
