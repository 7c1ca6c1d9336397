#include "team_breeder.hpp"

#include "team_search.hpp"

namespace {

constexpr int most_anchors = 3;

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
    for (int route = 0; route < plan.size() && !team_.tasks.empty(); ++route) {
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
    search_->bench.prices.begin(first.price);
    if (second) cross(*second);
    search_->anneal(annealing.kicks, annealing.temperature);
    return search_->best;
}

// Some of the donor's routes each take the place of the route that they overlap most.
void TeamBreeder::cross(const Chromosome& donor) {
    Workbench& bench = search_->bench;
    Plan& plan = bench.plan;
    const std::vector<Nodes> gifts = team_.split(donor.route);
    const int giver = bench.random.below(gifts.size());
    const Nodes& gift = gifts[giver];
    std::vector<int> shared(plan.size());
    for (const int node : gift) {
        if (const Place place = plan.place(team_.task_of[node]); place.route >= 0)
            ++shared[place.route];
    }
    int taker = giver;
    for (int route = 0; route < plan.size(); ++route) {
        if (team_.sorties[route].kind == team_.sorties[giver].kind && shared[route] > shared[taker])
            taker = route;
    }
    if (plan[taker].stops() > 0) bench.remove(taker, 1, plan[taker].stops());
    for (const int node : gift) {
        const auto [route, index] = plan.place(team_.task_of[node]);
        if (route >= 0) bench.remove(route, index, index);
    }
    plan.assign(taker, gift);
    search_->selector.drop_late();
    search_->kicks.repair();
}
