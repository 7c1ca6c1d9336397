// For each node, the few others worth joining it to. The fast operators look no further.
#pragma once

#include <vector>

#include "problem.hpp"
#include "stop.hpp"

struct Neighbour {
    int node;
    double span;
};

// The time between two nodes without regard to direction.
inline double span(const Problem& problem, int first, int second) {
    const double there = problem.leg(first, second);
    return problem.symmetric ? there : (there + problem.leg(second, first)) / 2;
}

// Sorted by span.
using Neighbours = std::vector<std::vector<Neighbour>>;

// The nearest nodes, and those further away that no nearer one stands in front of. The latter
// link clusters, whose members' nearest nodes all lie inside.
// Past the deadline only the nearest are found, and after a cancel none.
std::vector<Neighbour> find_neighbours(const Problem& problem, int node, const Stop& stop);
