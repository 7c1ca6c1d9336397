// The fast preset's local search: settles a changed tour, then keeps or undoes the change.
#pragma once

#include "chromosome.hpp"
#include "operators.hpp"
#include "selector.hpp"
#include "three_opt.hpp"

class Search {
public:
    Search(const Problem& problem, const Neighbours& neighbours, const Operators& operators);

    // Forgets all earlier work, so that a result depends on nothing but its arguments.
    void begin(const Chromosome& chromosome, Random generator);
    // Shortens the tour and drops and adds nodes around what changed since the last verdict.
    // `spared` is dropped only after all else has settled.
    void settle(int spared = -1);
    // The same for the whole tour, and within T_max if that can be done. Keeps the outcome.
    void settle_everywhere(double noise = 0);
    void shorten_everywhere();
    // Keeps the change if it loses less than `tolerance` score points. Returns whether it gains.
    bool judge(double tolerance);
    // Moves the price of time towards the one at which tours just fit T_max, and ranks the nodes.
    void review();
    void guess_price();
    // From here on, T_max is not exceeded.
    void harden();

    // The best tour that any verdict has seen.
    Chromosome best() const;
    // The tour at the last review.
    const Nodes& route() const { return route_; }
    double price() const { return price_; }
    double score_per_node() const { return tour.score() / tour.size(); }

    Random random{0};
    Tour tour;
    Selector selector;
    Tariff tariff;
    // Nodes that the next settling is to consider adding.
    NodeSet wanted;

private:
    using Ranking = std::vector<std::pair<double, int>>;

    void draw(const Ranking& ranking, double imbalance, NodeSet& pool);
    double value() const { return tour.score() - tariff.cost(tour.time()); }
    void set_price(double price);
    void keep();
    void record();
    void rank_nodes();
    void gather_pools();
    bool shorten_touched();

    const Problem& problem_;
    const Neighbours& neighbours_;
    const Operators& operators_;
    ThreeOpt three_opt_;
    NodeSet doubted_;
    Chromosome best_, candidate_;
    Nodes route_, all_nodes_;
    // By score per second: visited nodes from the worst, and unvisited ones from the best.
    Ranking weakest_, strongest_;
    double price_ = 0, kept_value_ = 0, kept_time_ = 0;
    int verdicts_ = 0, verdicts_over_limit_ = 0, ranked_at_ = 0;
    bool hard_ = false;
};
