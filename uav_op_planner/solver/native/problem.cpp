#include "problem.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>

Problem::Problem(const double* times, std::vector<double> node_scores, std::vector<double> dwells,
                 int start, int end, const Nodes& required_nodes, double t_safe, double t_max,
                 Penalty penalty)
    : size(static_cast<int>(node_scores.size())),
      start(start),
      end(end),
      scores(std::move(node_scores)),
      dwell_times(std::move(dwells)),
      t_safe(t_safe),
      t_max(t_max),
      times_(times),
      penalty_(std::move(penalty)),
      pinned_(size) {
    if (dwell_times.size() != scores.size()) throw std::invalid_argument("one dwell time per node");
    check_node(start);
    check_node(end);
    pinned_[start] = pinned_[end] = true;
    for (const int node : required_nodes) {
        check_node(node);
        if (!pinned_[node]) required.push_back(node);
        pinned_[node] = true;
    }
    for (int node = 0; node < size; ++node) {
        const double time = exact_leg(start, node) + dwell_times[node] + exact_leg(node, end);
        if (is_terminal(node) || time <= t_max) reachable.push_back(node);
    }
    const double longest_route =
        std::accumulate(dwell_times.begin(), dwell_times.end(), size * scan_matrix());
    horizon = this->t_max = std::min(t_max, 1.01 * longest_route);
    total_score = std::accumulate(scores.begin(), scores.end(), 0.0);
    if (!(horizon > 0)) horizon = 1;
    if (!(total_score > 0)) total_score = 1;
    too_long_ = 2 * horizon;
    time_noise = 1e-11 * horizon;
    score_noise = 1e-13 * total_score;
}

void Problem::check_node(int node) const {
    if (node < 0 || node >= size) throw std::out_of_range("no node " + std::to_string(node));
}

void Problem::check_route(const Nodes& route) const {
    if (route.size() < 2 || route.front() != start || route.back() != end) {
        throw std::invalid_argument("a route leads from the start to the end");
    }
    std::vector<char> seen(size);
    for (auto node = route.begin() + 1; node != route.end() - 1; ++node) {
        check_node(*node);
        if (seen[*node]++ || is_terminal(*node)) {
            throw std::invalid_argument("a route visits no node twice");
        }
    }
}

// Sets `symmetric`, and returns the longest leg that can be flown. Tiles keep columns in cache.
double Problem::scan_matrix() {
    constexpr int tile = 32;
    double longest = 0;
    for (int top = 0; top < size; top += tile) {
        for (int left = top; left < size; left += tile) {
            for (int from = top; from < std::min(top + tile, size); ++from) {
                for (int to = std::max(left, from); to < std::min(left + tile, size); ++to) {
                    const double there = exact_leg(from, to), back = exact_leg(to, from);
                    symmetric &= there == back;
                    if (there > longest && std::isfinite(there)) longest = there;
                    if (back > longest && std::isfinite(back)) longest = back;
                }
            }
        }
    }
    return longest;
}
