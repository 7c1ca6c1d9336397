#include "lox.hpp"

namespace {

// The chromosome without its start and end.
Nodes genes_of(const Chromosome& chromosome) {
    Nodes genes(chromosome.route.begin() + 1, chromosome.route.end() - 1);
    genes.insert(genes.end(), chromosome.tail.begin(), chromosome.tail.end());
    return genes;
}

}  // namespace

Chromosome lox(const Problem& problem, const Chromosome& first, const Chromosome& second,
               Random& random) {
    Nodes genes = genes_of(first);
    const Nodes donor = genes_of(second);
    const std::size_t visited = first.route.size() - 2;
    const std::size_t begin = random.below(visited);
    const std::size_t end = visited == 0 ? 0 : begin + 1 + random.below(visited - begin);

    std::vector<char> copied(problem.size);
    for (std::size_t place = begin; place < end; ++place) copied[genes[place]] = true;
    std::size_t place = end;
    for (std::size_t step = 0; step < donor.size(); ++step) {
        const int node = donor[(end + step) % donor.size()];
        if (!copied[node]) genes[place++ % genes.size()] = node;
    }

    Chromosome child;
    child.route.push_back(problem.start);
    child.route.insert(child.route.end(), genes.begin(), genes.begin() + visited);
    child.route.push_back(problem.end);
    child.tail.assign(genes.begin() + visited, genes.end());
    return child;
}
