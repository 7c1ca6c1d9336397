// The paper's local search, its mutation operator (section 3.5).
#pragma once

#include "chromosome.hpp"
#include "random.hpp"
#include "stop.hpp"

// Shift, swap and destroy/repair in a random order, until three rounds in a row improve nothing.
void mutate(const Problem& problem, Chromosome& chromosome, Random& random, const Stop& stop);
