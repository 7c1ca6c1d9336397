// Chooses which nodes the tour visits, by score per second.
#pragma once

#include "neighbours.hpp"
#include "random.hpp"
#include "tariff.hpp"
#include "tour.hpp"

struct Insertion {
    int after = -1;
    double time = std::numeric_limits<double>::infinity();

    void consider(const Tour& tour, int node, int candidate) {
        const double added = tour.insertion_time(node, candidate);
        if (added < time) *this = {candidate, added};
    }
};

class Selector {
public:
    Selector(const Problem& problem, const Neighbours& neighbours, Tour& tour, Random& random)
        : problem_(problem), neighbours_(neighbours), tour_(tour), random_(random) {}

    // Next to one of the node's neighbours; none if the tour visits none of them.
    Insertion nearby(int node) const;
    Insertion anywhere(int node) const;
    // Inserts the node whatever that costs.
    void force(int node);

    // Inserts unvisited nodes of `pool`, and then their neighbours, best score per second first,
    // while the tariff lets them pay. Each score is weighted by a factor from 1 to 1 + noise.
    void fill(const Nodes& pool, const Tariff& tariff, double noise);
    // Removes visited nodes of `pool`, and then those beside them, worst first, while that pays.
    void trim(const Nodes& pool, const Tariff& tariff, int spared = -1);

    // Every node that the last fill or trim inserted or removed, and those beside it.
    const Nodes& touched() const { return touched_; }

private:
    // To insert or remove `node` between two others. Void once they have other neighbours.
    struct Offer {
        double priority, time;
        int node, from, to;

        bool operator<(const Offer& other) const { return priority < other.priority; }
    };

    void offer_insertion(int node, const Insertion& insertion, const Tariff& tariff);
    void offer_removal(int node, const Tariff& tariff);
    void push(const Offer& offer);
    Offer pop();

    const Problem& problem_;
    const Neighbours& neighbours_;
    Tour& tour_;
    Random& random_;
    std::vector<Offer> offers_;  // A heap.
    Nodes touched_;
    double noise_ = 0;
    std::uint64_t noise_seed_ = 0;
};
