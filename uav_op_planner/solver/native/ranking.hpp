// The nodes most worth dropping or adding anywhere in the tour. With it, a local change can be
// paid for far away without a scan of all nodes.
#pragma once

#include <algorithm>
#include <vector>

#include "node_set.hpp"
#include "random.hpp"

class Ranking {
public:
    explicit Ranking(int node_count) : top_(6 + node_count / 100), length_(20 + node_count / 20) {}

    void clear() { entries_.clear(); }
    // The lowest key ranks first.
    void add(int node, double key) { entries_.emplace_back(key, node); }

    void sort() {
        const std::size_t kept = std::min(entries_.size(), length_);
        std::partial_sort(entries_.begin(), entries_.begin() + kept, entries_.end());
        entries_.resize(kept);
    }

    // Adds the first `count` nodes to `pool`, and a few at random from near the top.
    void draw(double count, Random& random, NodeSet& pool) const {
        for (int drawn = 0; drawn < 4 && !entries_.empty(); ++drawn) {
            pool.add(entries_[random.below(std::min(entries_.size(), top_))].second);
        }
        for (std::size_t index = 0; index < entries_.size() && index + 1 < count; ++index) {
            pool.add(entries_[index].second);
        }
    }

private:
    const std::size_t top_, length_;
    std::vector<std::pair<double, int>> entries_;
};
