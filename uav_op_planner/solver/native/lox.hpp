// The modified Linear Order Crossover (paper, section 3.4).
#pragma once

#include "chromosome.hpp"
#include "random.hpp"

// The child has the first parent's start, end and a random piece of its route in the same places.
// From the end of that piece on, the other places take the missing nodes in the second parent's
// order, tail included. The child is not evaluated and may not fit T_max.
Chromosome lox(const Problem& problem, const Chromosome& first, const Chromosome& second,
               Random& random);
