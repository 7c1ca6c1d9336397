// Building and mending the paper's chromosomes by insertion (section 3.3).
#pragma once

#include "chromosome.hpp"
#include "random.hpp"
#include "stop.hpp"

// Prioritized Best Insertion: moves nodes from the first `candidates` of the tail into the route,
// least added time per score first, for as long as the net score rises.
void pbia(const Problem& problem, Chromosome& chromosome, std::size_t candidates, Random& random,
          const Stop& stop);

// Brings the required nodes into the route, then moves its last optional nodes to the head of the
// tail until it fits T_max. Evaluates the chromosome.
void make_feasible(const Problem& problem, Chromosome& chromosome);
