// The data of one orienteering problem. It borrows the matrix and never changes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "penalty.hpp"

using Nodes = std::vector<int>;

class Problem {
public:
    Problem(const double* times, std::vector<double> scores, std::vector<double> dwell_times,
            int start, int end, const Nodes& required, double t_safe, double t_max,
            Penalty penalty);

    // A leg that cannot be flown is merely far too long, so differences of legs stay numbers.
    double leg(int from, int to) const { return std::min(exact_leg(from, to), too_long_); }
    double exact_leg(int from, int to) const {
        return times_[static_cast<std::size_t>(from) * size + to];
    }

    // The time that visiting `node` adds between two others.
    double detour(int from, int node, int to) const {
        return leg(from, node) + dwell_times[node] + leg(node, to) - leg(from, to);
    }

    double penalty(double time) const { return penalty_(time - t_safe); }
    bool is_terminal(int node) const { return node == start || node == end; }
    bool is_optional(int node) const { return !pinned_[node]; }
    // Throws unless `node` is an index into the matrix.
    void check_node(int node) const;
    // Throws unless `route` leads from the start to the end and visits no node twice.
    void check_route(const Nodes& route) const;

    const int size, start, end;
    const std::vector<double> scores, dwell_times;
    const double t_safe;
    // Lowered to the longest route possible, so that a leg that cannot be flown never fits.
    double t_max;
    Nodes required;   // Without start and end.
    Nodes reachable;  // Those that some route can visit, as far as the direct legs tell.
    bool symmetric = true;
    // The scale of scores and of times. Both are above 0, and no route gets further.
    double total_score, horizon;
    // Differences below these are rounding errors of incremental sums.
    double time_noise, score_noise;

private:
    double scan_matrix();

    const double* times_;
    Penalty penalty_;
    std::vector<char> pinned_;
    double too_long_;
};
