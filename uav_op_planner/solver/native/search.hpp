// The fast preset's local search: settles a changed tour, then keeps or undoes the change.
#pragma once

#include "chromosome.hpp"
#include "operators.hpp"
#include "ranking.hpp"
#include "selector.hpp"
#include "three_opt.hpp"

class Search {
public:
    Search(const Problem& problem, const Neighbours& neighbours, const Operators& operators);

    // Forgets all earlier work, so that a result depends on nothing but its arguments.
    void begin(const Chromosome& chromosome, Random generator);
    // Turns any tour into a local optimum, within T_max if it can, and guesses its price of time.
    void build(double noise);
    // Shortens the tour, and drops and adds nodes, around what changed since the last verdict.
    // `spared` is dropped only after all else has settled.
    void settle(int spared = -1);
    // Keeps the change if it loses no more than `tolerance` score points.
    void judge(double tolerance);
    // From here on, no change that exceeds T_max is kept.
    void harden();
    // Cuts the tour down to T_max or fills it up to there. Returns the best tour since begin().
    Chromosome finish();

    // Makes the next settling consider `node` and its `count` nearest, as far as unvisited.
    void want(int node, int count);
    const Nodes& wanted() const { return wanted_.nodes(); }
    // The tour as it recently was.
    const Nodes& route() const { return route_; }
    const Tariff& tariff() const { return tariff_; }
    double price() const { return price_; }
    // What one node is worth: its mean score, or the cost of a mean leg if that is much less.
    double node_value() const;

    Random random{0};
    Tour tour;
    Selector selector;

private:
    double value() const { return tour.score() - tariff_.cost(tour.time()); }
    double mean_leg() const { return (tour.time() + problem_.time_noise) / tour.size(); }
    bool over_limit() const { return tour.time() > problem_.t_max + problem_.time_noise; }
    double mean_price() const;
    void set_price(double price);
    void adapt_price();
    void rank_nodes();
    bool shorten_touched();
    void fit_limit(double noise);
    void keep();
    void record();

    const Problem& problem_;
    const Neighbours& neighbours_;
    const Operators& operators_;
    ThreeOpt three_opt_;
    Tariff tariff_;
    NodeSet wanted_, doubted_;
    Ranking weakest_, strongest_;
    Chromosome best_, candidate_;
    Nodes route_, all_nodes_;
    double price_ = 0, kept_value_ = 0, kept_time_ = 0;
    int verdicts_ = 0, verdicts_over_limit_ = 0;
    bool hard_ = false;
};
