#include "neighbours.hpp"

#include <limits>
#include <tuple>

namespace {

constexpr std::size_t nearest_count = 20, most_far_links = 8;

constexpr auto closer = [](const Neighbour& first, const Neighbour& second) {
    return std::tie(first.span, first.node) < std::tie(second.span, second.node);
};

// By the quicker direction, so that a leg that is short only one way is not missed.
std::vector<Neighbour> nearest_to(const Problem& problem, int node) {
    std::vector<Neighbour> nearest;
    nearest.reserve(nearest_count + most_far_links);
    double farthest = std::numeric_limits<double>::infinity();
    const auto consider = [&](int other) {
        const double there = problem.leg(node, other);
        const double time = problem.symmetric ? there : std::min(there, problem.leg(other, node));
        if (time >= farthest) return;
        if (nearest.size() < nearest_count) nearest.emplace_back();
        std::size_t place = nearest.size() - 1;
        for (; place > 0 && nearest[place - 1].span > time; --place) {
            nearest[place] = nearest[place - 1];
        }
        nearest[place] = {other, time};
        if (nearest.size() == nearest_count) farthest = nearest.back().span;
    };
    // Nodes that are listed together tend to lie together, so this order soon has a tight bound.
    for (int other = node + 1; other < problem.size; ++other) consider(other);
    for (int other = node - 1; other >= 0; --other) consider(other);
    return nearest;
}

// Keeps those of `others` that are nearer to the centre than to `front`, but not right on it.
void drop_hidden(const Problem& problem, int front, std::vector<Neighbour>& others) {
    std::size_t kept = 0;
    for (const auto [other, time] : others) {
        others[kept] = {other, time};
        kept += (time <= problem.leg(front, other)) & (time > 0) & (other != front);
    }
    others.resize(kept);
}

void add_far_links(const Problem& problem, int node, std::vector<Neighbour>& chosen) {
    std::vector<Neighbour> others(problem.size);
    for (int other = 0; other < problem.size; ++other) {
        others[other] = {other, other == node ? 0 : problem.leg(node, other)};
    }
    for (const Neighbour& near : chosen) drop_hidden(problem, near.node, others);
    for (std::size_t link = 0; link < most_far_links && !others.empty(); ++link) {
        chosen.push_back(*std::min_element(others.begin(), others.end(), closer));
        drop_hidden(problem, chosen.back().node, others);
    }
}

}  // namespace

std::vector<Neighbour> find_neighbours(const Problem& problem, int node, const Stop& stop) {
    if (stop.requested()) return {};
    std::vector<Neighbour> chosen = nearest_to(problem, node);
    if (!chosen.empty() && !stop.due()) add_far_links(problem, node, chosen);
    for (Neighbour& neighbour : chosen) neighbour.span = span(problem, node, neighbour.node);
    std::sort(chosen.begin(), chosen.end(), closer);
    return chosen;
}
