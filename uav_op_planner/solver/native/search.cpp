#include "search.hpp"

#include <cmath>
#include <numeric>

namespace {

constexpr int verdicts_per_price = 16;
// The price moves by these factors when the tour ends near T_max, and when it ends far from it.
constexpr double fine_step = 1.03, coarse_step = 1.3;
// The last node added is typically worth this share of the mean score per second.
constexpr double marginal_share = 0.6;
constexpr int wanted_per_change = 4;
// To move the time of one leg, this many ranked nodes are considered.
constexpr double ranked_per_leg = 1.5;
constexpr int most_fitting_rounds = 8;

}  // namespace

Search::Search(const Problem& problem, const Neighbours& neighbours, const Operators& operators)
    : tour(problem),
      selector(problem, neighbours, tour, random),
      problem_(problem),
      neighbours_(neighbours),
      operators_(operators),
      three_opt_(problem, neighbours, tour, operators.three_opt),
      tariff_(Tariff::hard(problem, 0)),
      wanted_(problem.size),
      doubted_(problem.size),
      weakest_(problem.size),
      strongest_(problem.size),
      all_nodes_(problem.size) {
    std::iota(all_nodes_.begin(), all_nodes_.end(), 0);
}

void Search::begin(const Chromosome& chromosome, Random generator) {
    random = generator;
    best_ = chromosome;
    tour.assign(chromosome.route);
    hard_ = !operators_.soft_limit;
    verdicts_ = verdicts_over_limit_ = 0;
    set_price(chromosome.price);
    rank_nodes();
    keep();
}

void Search::build(double noise) {
    for (const int node : all_nodes_) three_opt_.enqueue(node);
    three_opt_.run();
    fit_limit(noise);
    set_price(marginal_share * mean_price());
}

Chromosome Search::finish() {
    fit_limit(0);
    best_.price = price_;
    return best_;
}

void Search::fit_limit(double noise) {
    const Tariff limit = Tariff::hard(problem_, 0);
    for (int round = 0; round < most_fitting_rounds; ++round) {
        selector.trim(all_nodes_, limit);
        shorten_touched();
        selector.fill(all_nodes_, limit, noise);
        if (!shorten_touched()) break;
    }
    record();
    keep();
}

void Search::want(int node, int count) {
    if (!tour.visits(node)) wanted_.add(node);
    for (const Neighbour& neighbour : neighbours_[node]) {
        if (count-- == 0) break;
        if (!tour.visits(neighbour.node)) wanted_.add(neighbour.node);
    }
}

void Search::settle(int spared) {
    bool changed = false;
    tour.for_each_change([&](int node) {
        three_opt_.enqueue(node);
        changed = true;
    });
    if (changed) {
        three_opt_.run();
        record();
        tour.for_each_change([&](int node) {
            if (tour.visits(node)) doubted_.add(node);
            want(node, wanted_per_change);
        });
        weakest_.draw(ranked_per_leg * (tour.time() - kept_time_) / mean_leg(), random, doubted_);
        selector.trim(doubted_.nodes(), tariff_, spared);
        for (const int node : selector.touched()) wanted_.add(node);
        shorten_touched();
        strongest_.draw(ranked_per_leg * (kept_time_ - tour.time()) / mean_leg(), random, wanted_);
        selector.fill(wanted_.nodes(), tariff_, 0);
        if (shorten_touched() || spared >= 0) {
            selector.trim(doubted_.nodes(), tariff_);
            shorten_touched();
        }
    }
    wanted_.clear();
    doubted_.clear();
}

// Returns whether the selector changed anything.
bool Search::shorten_touched() {
    for (const int node : selector.touched()) three_opt_.enqueue(node);
    three_opt_.run();
    return !selector.touched().empty();
}

void Search::judge(double tolerance) {
    record();
    if (value() >= kept_value_ - tolerance) {
        keep();
    } else {
        tour.roll_back();
    }
    verdicts_over_limit_ += over_limit();
    if (++verdicts_ % verdicts_per_price == 0) adapt_price();
    if (verdicts_ % std::max(verdicts_per_price, problem_.size / 4) == 0) rank_nodes();
}

void Search::keep() {
    tour.checkpoint();
    kept_value_ = value();
    kept_time_ = tour.time();
}

// Incremental sums only nominate a new best. It is added up afresh.
void Search::record() {
    const bool shorter = tour.time() < best_.time - problem_.time_noise;
    if (over_limit()) {
        if (!shorter) return;
    } else if (best_.excess == 0) {
        const double net_score = tour.score() - problem_.penalty(tour.time() - problem_.time_noise);
        if (net_score - best_.net_score <= (shorter ? -1 : 1) * problem_.score_noise) return;
    }
    tour.write(candidate_.route);
    candidate_.evaluate(problem_);
    if (candidate_.better_than(best_)) std::swap(best_, candidate_);
}

void Search::harden() {
    hard_ = true;
    set_price(price_);
}

// The floors keep it meaningful for a nearly empty tour.
double Search::mean_price() const {
    return std::max(tour.score(), problem_.total_score / problem_.size) /
           std::max(tour.time(), 0.01 * problem_.horizon);
}

void Search::set_price(double price) {
    price_ = std::clamp(price, 1e-3 * mean_price(), 1e3 * mean_price());
    tariff_ = hard_ ? Tariff::hard(problem_, price_) : Tariff::soft(problem_, price_);
    kept_value_ = value();
}

// Seeks the price at which tours exceed T_max half the time: that limit's Lagrange multiplier.
// Where the penalty keeps tours shorter by itself, the price fades.
void Search::adapt_price() {
    const bool too_cheap = 2 * verdicts_over_limit_ > verdicts_per_price;
    verdicts_over_limit_ = 0;
    if (hard_) return;
    const bool near =
        std::abs(tour.time() - problem_.t_max) <= 1.5 * mean_leg() + 0.02 * problem_.t_max;
    const double step = near ? fine_step : coarse_step;
    set_price(too_cheap ? price_ * step : price_ / step);
}

void Search::rank_nodes() {
    tour.write(route_);
    weakest_.clear();
    strongest_.clear();
    for (const int node : all_nodes_) {
        const double score = problem_.scores[node] + problem_.score_noise;
        if (!tour.visits(node)) {
            strongest_.add(node, selector.nearby(node).time / score);
        } else if (problem_.is_optional(node)) {
            weakest_.add(node, -tour.removal_saving(node) / score);
        }
    }
    weakest_.sort();
    strongest_.sort();
}

double Search::node_value() const {
    const double time = tour.time(), leg = mean_leg();
    const double leg_cost =
        price_ * leg + (problem_.penalty(time + leg) - problem_.penalty(time - leg)) / 2;
    return std::min(tour.score() / tour.size(), leg_cost / marginal_share);
}
