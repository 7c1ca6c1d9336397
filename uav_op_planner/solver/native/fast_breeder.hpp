// Makes chromosomes with the fast preset's operators. One per thread.
#pragma once

#include "eax.hpp"
#include "kicks.hpp"
#include "search.hpp"
#include "stop.hpp"

class FastBreeder {
public:
    FastBreeder(const Problem& problem, const Neighbours& neighbours, const Operators& operators,
                const Stop& stop);

    // The route with the required nodes added, cut down to T_max, filled and shortened.
    Chromosome adopt(const Nodes& route, Random random);
    // Grown greedily from a few random nodes.
    Chromosome create(Random random);
    // The first parent with what it can use of the second, after that many kicks. Never worse
    // than the first parent. There need be no second.
    Chromosome breed(const Chromosome& first, const Chromosome* second, int kicks, Random random);

private:
    void begin(const Nodes& route, Random random);
    void cross(const Chromosome& donor);
    void anneal(int kicks);

    const Problem& problem_;
    const Operators& operators_;
    const Stop& stop_;
    Search search_;
    Kicks kicks_;
    Eax eax_;
};
