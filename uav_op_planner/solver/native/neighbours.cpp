#include "neighbours.hpp"

#include <limits>
#include <tuple>

namespace {

constexpr std::size_t nearest_count = 20;
constexpr std::size_t most_far_links = 8;

bool closer(const Neighbour& first, const Neighbour& second) {
    return std::tie(first.span, first.node) < std::tie(second.span, second.node);
}

// By the quicker direction, so that a leg that is short only one way is not missed.
std::vector<Neighbour> all_others(const Problem& problem, int node) {
    std::vector<Neighbour> others(problem.size);
    for (int other = 0; other < problem.size; ++other) {
        const double there = problem.leg(node, other);
        others[other] = {other,
                         problem.symmetric ? there : std::min(there, problem.leg(other, node))};
    }
    others[node] = others.back();
    others.pop_back();
    return others;
}

std::vector<Neighbour> nearest_of(const std::vector<Neighbour>& others) {
    std::vector<Neighbour> nearest(std::min(nearest_count, others.size()));
    std::partial_sort_copy(others.begin(), others.end(), nearest.begin(), nearest.end(), closer);
    return nearest;
}

// Keeps those of `others` that are nearer to the centre than to `front`, but not right on it.
void drop_hidden(const Problem& problem, int front, std::vector<Neighbour>& others) {
    std::size_t kept = 0;
    for (const Neighbour other : others) {
        others[kept] = other;
        kept += (other.span <= problem.leg(front, other.node)) & (other.span > 0) &
                (other.node != front);
    }
    others.resize(kept);
}

}  // namespace

std::vector<Neighbour> find_neighbours(const Problem& problem, int node) {
    std::vector<Neighbour> others = all_others(problem, node);
    std::vector<Neighbour> chosen = nearest_of(others);
    for (const Neighbour& near : chosen) drop_hidden(problem, near.node, others);
    for (std::size_t link = 0; link < most_far_links && !others.empty(); ++link) {
        chosen.push_back(*std::min_element(others.begin(), others.end(), closer));
        drop_hidden(problem, chosen.back().node, others);
    }
    for (Neighbour& neighbour : chosen) neighbour.span = span(problem, node, neighbour.node);
    std::sort(chosen.begin(), chosen.end(), closer);
    return chosen;
}
