// Edge Assembly Crossover (Nagata and Kobayashi 2013), for routes that visit different nodes.
#pragma once

#include <array>

#include "neighbours.hpp"
#include "random.hpp"
#include "selector.hpp"
#include "tariff.hpp"
#include "tour.hpp"

// An unvisited node counts as joined to itself. Every node then has two edges in either parent, so
// the edges that the parents do not share fall into cycles that alternate between the two.
// Exchanging the edges of one cycle moves one of the donor's ideas into the tour.
class Eax {
public:
    Eax(const Problem& problem, const Neighbours& neighbours, Tour& tour, Selector& selector,
        Random& random);

    // Finds the cycles between the tour and the donor, in random order. Returns their number.
    int find_cycles(const Nodes& donor);
    // The score that the cycle brings, less the price of its time, before any mending.
    double gain(int cycle, double price) const;
    // Returns false, and changes nothing, if the tour no longer has the cycle's edges.
    bool apply(int cycle, const Tariff& tariff);

private:
    using Edges = std::vector<std::array<int, 2>>;

    void read_edges(const Nodes& route, Edges& edges) const;
    void trace_from(int origin);
    bool exchange_edges(int cycle);
    void take_ring(int origin, int not_towards, Nodes& ring);
    void orient(Nodes& route) const;
    void splice(const Nodes& ring, const Tariff& tariff);

    const Problem& problem_;
    const Neighbours& neighbours_;
    Tour& tour_;
    Selector& selector_;
    Random& random_;

    std::array<Edges, 2> unshared_;  // The tour's, then the donor's.
    Edges child_;
    std::vector<std::array<int, 2>> place_in_path_;  // For even and for odd places.
    Nodes path_, route_, ring_, ring_route_;
    // Each cycle is a range of cycle_nodes_ that starts with an edge of the tour.
    Nodes cycle_nodes_;
    std::vector<std::pair<int, int>> cycles_;
};
