// Makes chromosomes with the paper's operators. One per thread.
#pragma once

#include "chromosome.hpp"
#include "random.hpp"
#include "stop.hpp"

class PaperBreeder {
public:
    PaperBreeder(const Problem& problem, const Stop& stop) : problem_(problem), stop_(stop) {}

    // The route, repaired, and then filled by PBIA.
    Chromosome adopt(const Nodes& route, Random random) const;
    // A random order of all nodes, with the end as late as T_max allows.
    Chromosome create(Random random) const;
    // The child of LOX, or for no second parent the first itself, after local search with
    // probability p_m.
    Chromosome breed(const Chromosome& first, const Chromosome* second, double p_m,
                     Random random) const;

private:
    Chromosome with_random_tail(const Nodes& route, Random& random) const;

    const Problem& problem_;
    const Stop& stop_;
};
