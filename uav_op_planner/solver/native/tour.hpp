// The route under search: a ring of linked nodes that can take its latest changes back.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "problem.hpp"

// An open route is closed by a leg from end to start that takes minus infinity. No move gains by
// cutting it, so no move has to know about it.
class Tour {
public:
    explicit Tour(const Problem& problem) : problem_(problem), links_(problem.size) {}

    bool visits(int node) const { return links_[node].next >= 0; }
    int next(int node) const { return links_[node].next; }
    int previous(int node) const { return links_[node].previous; }
    double leg_after(int node) const { return links_[node].leg; }
    double time() const { return totals_.time; }
    double score() const { return totals_.score; }
    int size() const { return totals_.size; }

    bool before(int first, int second) const { return links_[first].order < links_[second].order; }
    // Whether `node` lies on the way round from `first` to `last`, both included.
    bool between(int first, int node, int last) const {
        const std::uint64_t origin = links_[first].order;
        return links_[node].order - origin <= links_[last].order - origin;
    }

    double insertion_time(int node, int after) const {
        return problem_.leg(after, node) + problem_.dwell_times[node] +
               problem_.leg(node, next(after)) - leg_after(after);
    }
    double removal_saving(int node) const {
        const int from = previous(node);
        return leg_after(from) + problem_.dwell_times[node] + leg_after(node) -
               problem_.leg(from, next(node));
    }
    // The time that flying first..last backwards adds, apart from the two legs at its ends.
    double reversal_time(int first, int last) const;

    void assign(const Nodes& route);
    void write(Nodes& route) const;
    void insert(int node, int after);
    void insert(const Nodes& nodes, int after);
    void remove(int node);
    // The pieces must not hold the start or the end.
    void reverse(int first, int last);
    void relocate(int first, int last, int after);

    void checkpoint();
    void roll_back();
    // Calls visit(node) for each node that was added, removed or joined to others since the
    // checkpoint.
    template <typename Visit>
    void for_each_change(const Visit& visit) const {
        for (const auto& [node, old] : journal_) {
            const Link& now = links_[node];
            const bool same = (now.next == old.next && now.previous == old.previous) ||
                              (now.next == old.previous && now.previous == old.next);
            if (!same) visit(node);
        }
    }

private:
    struct Link {
        int next = -1, previous = -1;
        double leg = 0;
        // Rises from the start along the route, with gaps for later insertions.
        std::uint64_t order = 0;
        std::uint64_t saved_at = 0;
    };
    struct Totals {
        double time = 0, score = 0;
        int size = 0;
    };
    static constexpr std::uint64_t last_order = std::uint64_t{1} << 62;

    Link& edit(int node) {
        Link& link = links_[node];
        if (link.saved_at != checkpoint_) {
            journal_.emplace_back(node, link);
            link.saved_at = checkpoint_;
        }
        return link;
    }
    double join(int from, int to);
    void number(int first, int count);

    const Problem& problem_;
    std::vector<Link> links_;
    Totals totals_, saved_totals_;
    std::vector<std::pair<int, Link>> journal_;
    std::uint64_t checkpoint_ = 1;
};
