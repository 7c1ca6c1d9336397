#include "fast_breeder.hpp"
#include "tune.hpp"

#include <cmath>

namespace {

const int kicks_per_review = tune("KR", 16);
const double hard_share = tune("HS", 0.1);
const double cross_tolerance = tune("CT", 0);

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
        if (!tour.visits(node)) tour.insert(node, search_.selector.anywhere(node).after);
    }
    Chromosome chromosome;
    tour.write(chromosome.route);
    chromosome.evaluate(problem_);
    search_.begin(chromosome, random);
}

Chromosome FastBreeder::adopt(const Nodes& route, Random random) {
    begin(route, random);
    search_.shorten_everywhere();
    search_.settle_everywhere();
    search_.guess_price();
    return search_.best();
}

Chromosome FastBreeder::create(const Effort& effort, Random random) {
    begin({problem_.start, problem_.end}, random);
    Tour& tour = search_.tour;
    static const int most_anchors = tune("AN", 6);
    static const double anchor_share = tune("AS", 0.7);
    for (int anchors = search_.random.below(most_anchors + 1); anchors > 0; --anchors) {
        const int node = search_.random.pick(problem_.reachable);
        if (tour.visits(node)) continue;
        const Insertion insertion = search_.selector.anywhere(node);
        const double share = tour.size() <= 2 ? 1 : anchor_share;
        if (tour.time() + insertion.time <= share * problem_.t_max) tour.insert(node, insertion.after);
    }
    search_.shorten_everywhere();
    search_.settle_everywhere(tune("CN", 0.5) * search_.random.uniform());
    search_.guess_price();
    anneal(effort);
    return search_.best();
}

Chromosome FastBreeder::breed(const Chromosome& first, const Chromosome* second,
                              const Effort& effort, Random random) {
    if (stop_.due()) return first;
    search_.begin(first, random);
    if (second && operators_.crossover) cross(*second, effort.cycles);
    anneal(effort);
    return search_.best();
}

void FastBreeder::cross(const Chromosome& donor, int cycles) {
    const int found = eax_.find_cycles(donor.route);
    for (int cycle = 0, tried = 0; cycle < found && cycles > 0 && !stop_.due(); ++cycle) {
        static const double least_gain = tune("CG", 1);
        if (eax_.gain(cycle, search_.price()) < -least_gain * search_.score_per_node()) continue;
        if (!eax_.apply(cycle, search_.tariff)) continue;
        search_.settle();
        cycles -= search_.judge(cross_tolerance * search_.score_per_node());
        static const int every = tune("CR", 16);
        if (++tried % every == 0) search_.review();
    }
}

void FastBreeder::anneal(const Effort& effort) {
    const double heat = operators_.annealing ? effort.temperature * search_.score_per_node() : 0;
    const int soft_kicks = effort.kicks * (1 - hard_share);
    for (int kick = 0; kick < effort.kicks; ++kick) {
        if (kick % kicks_per_review == kicks_per_review - 1) {
            if (stop_.due()) break;
            search_.review();
        }
        if (kick == soft_kicks) search_.harden();
        search_.settle(kicks_.kick());
        const double temperature = heat * (effort.kicks - kick) / effort.kicks;
        search_.judge(-temperature * std::log(1 - search_.random.uniform()));
    }
    search_.settle_everywhere();
}
