#include "paper_breeder.hpp"

#include "lox.hpp"
#include "mutation.hpp"
#include "pbia.hpp"

Chromosome PaperBreeder::with_random_tail(const Nodes& route, Random& random) const {
    Chromosome chromosome;
    chromosome.route = route;
    std::vector<char> visited(problem_.size);
    for (const int node : route) visited[node] = true;
    for (int node = 0; node < problem_.size; ++node) {
        if (!visited[node]) chromosome.tail.push_back(node);
    }
    random.shuffle(chromosome.tail);
    return chromosome;
}

Chromosome PaperBreeder::adopt(const Nodes& route, Random random) const {
    Chromosome chromosome = with_random_tail(route, random);
    make_feasible(problem_, chromosome);
    pbia(problem_, chromosome, chromosome.tail.size(), random, stop_);
    return chromosome;
}

Chromosome PaperBreeder::create(Random random) const {
    Chromosome chromosome = with_random_tail({problem_.start, problem_.end}, random);
    Nodes& route = chromosome.route;
    route.insert(route.begin() + 1, chromosome.tail.begin(), chromosome.tail.end());
    chromosome.tail.clear();
    make_feasible(problem_, chromosome);
    return chromosome;
}

Chromosome PaperBreeder::breed(const Chromosome& first, const Chromosome* second, double p_m,
                               Random random) const {
    Chromosome child = second ? lox(problem_, first, *second, random) : first;
    make_feasible(problem_, child);
    if (random.chance(p_m)) mutate(problem_, child, random, stop_);
    return child;
}
