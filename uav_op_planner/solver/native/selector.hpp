// Chooses which nodes the tour visits, by score per second.
#pragma once

#include "neighbours.hpp"
#include "node_set.hpp"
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

    // Inserts unvisited nodes of `pool`, best score per second first, while the tariff lets them
    // pay. Each score is weighted by a random factor from 1 to 1 + noise.
    void fill(const Nodes& pool, const Tariff& tariff, double noise, bool look_everywhere = false);
    // Removes visited nodes of `pool`, worst first, while that pays. Their neighbours along the
    // tour join the pool.
    void trim(NodeSet& pool, const NodeSet& spared, const Tariff& tariff);

    // Every node that the last fill or trim inserted or removed, and those beside it.
    const Nodes& touched() const { return touched_; }

private:
    struct Offer {
        int node;
        double weight;
        Insertion insertion;
    };

    int best_offer(const Tariff& tariff) const;
    void update_offers(int after, int inserted);

    const Problem& problem_;
    const Neighbours& neighbours_;
    Tour& tour_;
    Random& random_;
    std::vector<Offer> offers_;
    Nodes touched_;
};
