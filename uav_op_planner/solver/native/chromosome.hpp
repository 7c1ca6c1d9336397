// A route, the nodes that it leaves out, and its evaluation (paper, section 3.2).
#pragma once

#include <cstdint>
#include <vector>

#include "problem.hpp"

struct Chromosome {
    // Start to end. A closed tour names its start twice.
    Nodes route;
    // Unvisited nodes, first in line first. The fast preset ranks them afresh and leaves it empty.
    Nodes tail;
    double score = 0, net_score = 0, time = 0;
    // Time beyond T_max. Above 0 only while no way to fit the required nodes is known.
    double excess = 0;
    // What the fast preset found a second to be worth around this route.
    double price = 0;
    // The nursery that made it. In any other, its nodes mean nothing.
    std::uint64_t maker = 0;

    // Adds the route up leg by leg, exactly as Problem.evaluate does in Python.
    void evaluate(const Problem& problem);
    bool better_than(const Chromosome& other) const;
};

// Takes the ranked chromosomes in turn and keeps each whose similarity to all those kept before is
// at most `threshold`. Returns the indices kept. Similarity is the share of legs that two routes
// have in common, in either direction.
std::vector<int> screen(const std::vector<const Chromosome*>& ranked, double threshold);
