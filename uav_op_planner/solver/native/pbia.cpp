#include "pbia.hpp"

#include <limits>

namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Before route[position].
struct Insertion {
    int position = 0;
    double added_time = infinity;

    void consider(const Problem& problem, const Nodes& route, int node, int candidate) {
        const double detour = problem.detour(route[candidate - 1], node, route[candidate]);
        if (detour < added_time) *this = {candidate, detour};
    }
};

Insertion cheapest(const Problem& problem, const Nodes& route, int node) {
    Insertion best;
    for (int position = 1; position < static_cast<int>(route.size()); ++position) {
        best.consider(problem, route, node, position);
    }
    return best;
}

// The paper's cost_z. Infinite for an insertion that does not fit or does not pay.
double insertion_cost(const Problem& problem, double time, int node, double added_time) {
    const double later = time + added_time;
    if (later > problem.t_max + problem.time_noise && added_time >= 0) return infinity;
    const double gain = problem.scores[node] - problem.penalty(later) + problem.penalty(time);
    // The paper ranks negative costs last. Only such a shortcut can pay without any score.
    if (added_time < -problem.time_noise) return std::numeric_limits<double>::max();
    return gain > 0 ? added_time / problem.scores[node] : infinity;
}

}  // namespace

void pbia(const Problem& problem, Chromosome& chromosome, std::size_t candidates, Random& random,
          const Stop& stop) {
    Nodes &route = chromosome.route, &tail = chromosome.tail;
    std::vector<Insertion> insertions;
    for (std::size_t index = 0; index < std::min(candidates, tail.size()) && !stop.due(); ++index) {
        insertions.push_back(cheapest(problem, route, tail[index]));
    }
    for (double time = chromosome.time; !stop.due();) {
        int chosen = -1, ties = 0;
        double least = infinity;
        for (std::size_t index = 0; index < insertions.size(); ++index) {
            const double cost =
                insertion_cost(problem, time, tail[index], insertions[index].added_time);
            if (cost == infinity || cost > least) continue;
            ties = cost < least ? 1 : ties + 1;
            least = cost;
            if (random.below(ties) == 0) chosen = index;
        }
        if (chosen < 0) break;

        const auto [position, added_time] = insertions[chosen];
        route.insert(route.begin() + position, tail[chosen]);
        time += added_time;
        tail.erase(tail.begin() + chosen);
        insertions.erase(insertions.begin() + chosen);
        for (std::size_t index = 0; index < insertions.size(); ++index) {
            Insertion& insertion = insertions[index];
            if (insertion.position == position) {
                if (stop.due()) break;
                insertion = cheapest(problem, route, tail[index]);
                continue;
            }
            insertion.position += insertion.position > position;
            insertion.consider(problem, route, tail[index], position);
            insertion.consider(problem, route, tail[index], position + 1);
        }
    }
    make_feasible(problem, chromosome);
}

void make_feasible(const Problem& problem, Chromosome& chromosome) {
    Nodes &route = chromosome.route, &tail = chromosome.tail;
    const auto first_required = std::stable_partition(
        tail.begin(), tail.end(), [&](int node) { return problem.is_optional(node); });
    for (auto node = first_required; node != tail.end(); ++node) {
        route.insert(route.begin() + cheapest(problem, route, *node).position, *node);
    }
    tail.erase(first_required, tail.end());

    chromosome.evaluate(problem);
    Nodes dropped;
    for (std::size_t position = route.size() - 2; position > 0 && chromosome.excess > 0;
         --position) {
        const int node = route[position];
        if (!problem.is_optional(node)) continue;
        chromosome.excess -= problem.detour(route[position - 1], node, route[position + 1]);
        route.erase(route.begin() + position);
        dropped.push_back(node);
        if (chromosome.excess <= problem.time_noise) chromosome.evaluate(problem);
    }
    tail.insert(tail.begin(), dropped.rbegin(), dropped.rend());
    if (!dropped.empty()) chromosome.evaluate(problem);
}
