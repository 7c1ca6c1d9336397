// Makes chromosomes with the fast preset's operators. One per thread.
#pragma once

#include "eax.hpp"
#include "kicks.hpp"
#include "search.hpp"
#include "stop.hpp"

// How much work a child gets.
struct Effort {
    int cycles;          // The most that it takes from the second parent.
    int kicks;
    double temperature;  // At the first kick, in mean scores of a node. It falls to 0.
};

class FastBreeder {
public:
    FastBreeder(const Problem& problem, const Neighbours& neighbours, const Operators& operators,
                const Stop& stop);

    // The route with the required nodes added, cut down to T_max, filled and shortened.
    Chromosome adopt(const Nodes& route, Random random);
    // Grown greedily around a few random nodes.
    Chromosome create(const Effort& effort, Random random);
    // Never worse than the first parent. There need be no second.
    Chromosome breed(const Chromosome& first, const Chromosome* second, const Effort& effort,
                     Random random);

private:
    void begin(const Nodes& route, Random random);
    void cross(const Chromosome& donor, int cycles);
    void anneal(const Effort& effort);

    const Problem& problem_;
    const Operators& operators_;
    const Stop& stop_;
    Search search_;
    Kicks kicks_;
    Eax eax_;
};
