// Shortens the tour without changing which nodes it visits.
#pragma once

#include "neighbours.hpp"
#include "node_set.hpp"
#include "tour.hpp"

// Sequential 2-opt and 3-opt moves, which include Or-opt, around the nodes in a queue.
class ThreeOpt {
public:
    // Without `three_legs`, only 2-opt.
    ThreeOpt(const Problem& problem, const Neighbours& neighbours, Tour& tour, bool three_legs)
        : problem_(problem),
          neighbours_(neighbours),
          tour_(tour),
          three_legs_(three_legs),
          queue_(problem.size) {}

    void enqueue(int node) { queue_.add(node); }
    // Empties the queue. Returns whether the tour got shorter.
    bool run();

private:
    template <bool forward>
    bool improve(int t2);
    template <bool forward>
    bool extend(int t1, int t2, int t3, int t4, bool closes, double gain);
    bool improve_directed(int node);
    double span_after(int node) const;
    bool try_two_legs(int a, int b);
    bool try_three_legs(int a, int b, int c);
    void exchange(int first, int middle, int last);

    const Problem& problem_;
    const Neighbours& neighbours_;
    Tour& tour_;
    const bool three_legs_;
    NodeSet queue_;
};
