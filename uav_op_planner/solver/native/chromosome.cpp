#include "chromosome.hpp"

#include <tuple>

void Chromosome::evaluate(const Problem& problem) {
    score = problem.scores[problem.start];
    time = problem.dwell_times[problem.start];
    double finite_time = time;
    for (std::size_t index = 1; index < route.size(); ++index) {
        const int from = route[index - 1], to = route[index];
        const double dwell_time = to == problem.start ? 0 : problem.dwell_times[to];
        time += problem.exact_leg(from, to) + dwell_time;
        finite_time += problem.leg(from, to) + dwell_time;
        if (to != problem.start) score += problem.scores[to];
    }
    excess = 0;
    if (time > problem.t_max) {
        excess = std::max(finite_time - problem.t_max, problem.time_noise);
        time = finite_time;
    }
    net_score = score - problem.penalty(time);
}

bool Chromosome::better_than(const Chromosome& other) const {
    return std::tie(excess, other.net_score, time) < std::tie(other.excess, net_score, other.time);
}

namespace {

double similarity(const Nodes& route, const Nodes& other_successors, std::size_t other_size) {
    int shared = 0;
    for (std::size_t index = 1; index < route.size(); ++index) {
        const int from = route[index - 1], to = route[index];
        shared += (other_successors[from] == to) | (other_successors[to] == from);
    }
    return static_cast<double>(shared) / (std::max(route.size(), other_size) - 1);
}

}  // namespace

std::vector<int> screen(const std::vector<const Chromosome*>& ranked, double threshold) {
    int last_node = 0;
    for (const Chromosome* chromosome : ranked) {
        for (const int node : chromosome->route) last_node = std::max(last_node, node);
    }
    Nodes successors(last_node + 1, -1);
    std::vector<int> kept;
    for (std::size_t candidate = 0; candidate < ranked.size(); ++candidate) {
        const Nodes& route = ranked[candidate]->route;
        for (std::size_t index = 1; index < route.size(); ++index) {
            successors[route[index - 1]] = route[index];
        }
        const auto too_similar = [&](int other) {
            return similarity(ranked[other]->route, successors, route.size()) > threshold;
        };
        if (std::none_of(kept.begin(), kept.end(), too_similar)) kept.push_back(candidate);
        for (const int node : route) successors[node] = -1;
    }
    return kept;
}
