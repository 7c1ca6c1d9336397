// Makes chromosomes of several routes. One per thread.
#pragma once

#include <memory>

#include "random.hpp"
#include "stop.hpp"
#include "team_neighbours.hpp"

// How long a child is annealed, and from what temperature, in values of one stop.
struct Annealing {
    int kicks;
    double temperature;
};

class TeamSearch;

class TeamBreeder {
public:
    TeamBreeder(const Team& team, const NearTasks& near, const Stop& stop);
    ~TeamBreeder();

    // The routes with the required tasks added, cut down to fit, filled and shortened.
    Chromosome adopt(const Nodes& route, Random random);
    // Grown greedily from a few random tasks.
    Chromosome create(Random random);
    // The first parent with routes of the second, annealed. Never worse than the first parent.
    // There need be no second.
    Chromosome breed(const Chromosome& first, const Chromosome* second, Annealing annealing,
                     Random random);

private:
    const Team& team_;
    std::unique_ptr<TeamSearch> search_;
};
