// A set of nodes in order of arrival. Every operation takes constant time per member.
#pragma once

#include <vector>

class NodeSet {
public:
    explicit NodeSet(int node_count) : held_(node_count) { nodes_.reserve(node_count); }

    bool holds(int node) const { return held_[node]; }
    bool empty() const { return nodes_.empty(); }
    const std::vector<int>& nodes() const { return nodes_; }

    void add(int node) {
        if (held_[node]) return;
        held_[node] = true;
        nodes_.push_back(node);
    }

    int pop() {
        const int node = nodes_.back();
        nodes_.pop_back();
        held_[node] = false;
        return node;
    }

    void clear() {
        for (const int node : nodes_) held_[node] = false;
        nodes_.clear();
    }

private:
    std::vector<short> held_;  // Not char, whose stores could alias anything.
    std::vector<int> nodes_;
};
