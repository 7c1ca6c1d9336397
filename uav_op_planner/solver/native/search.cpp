#include "search.hpp"
#include "tune.hpp"

#include <numeric>

namespace {

const double price_below = tune("PB", 0.8), price_above = tune("PA", 1.25);
const double price_step = tune("PS", 1.03);
const double over_share = tune("OS", 0.5);
const double first_price = tune("P0", 0.6);
const int ranked_per_change = tune("RW", 4);
const int neighbours_per_change = tune("NC", 4);
const double wide_legs = tune("WL", 1.5);
const double hard_below = tune("HB", 0.5);

}  // namespace

Search::Search(const Problem& problem, const Neighbours& neighbours, const Operators& operators)
    : tour(problem),
      selector(problem, neighbours, tour, random),
      tariff(problem),
      wanted(problem.size),
      problem_(problem),
      neighbours_(neighbours),
      operators_(operators),
      three_opt_(problem, neighbours, tour, operators.three_opt),
      doubted_(problem.size),
      all_nodes_(problem.size) {
    std::iota(all_nodes_.begin(), all_nodes_.end(), 0);
}

void Search::begin(const Chromosome& chromosome, Random generator) {
    random = generator;
    best_ = chromosome;
    route_ = chromosome.route;
    tour.assign(route_);
    hard_ = !operators_.soft_limit;
    verdicts_ = verdicts_over_limit_ = 0;
    set_price(chromosome.price);
    rank_nodes();
    keep();
}

// A price of 0 asks for a first guess.
void Search::set_price(double price) {
    const double mean_price = (tour.score() + problem_.score_noise) / (tour.time() + problem_.time_noise);
    price_ = std::clamp(price > 0 ? price : first_price * mean_price, 1e-3 * mean_price, 1e3 * mean_price);
    if (hard_) {
        tariff.set_prices(hard_below * price_, 1e9 * mean_price);
    } else {
        tariff.set_prices(price_below * price_, price_above * price_);
    }
    kept_value_ = value();
}

void Search::keep() {
    tour.checkpoint();
    kept_value_ = value();
    kept_time_ = tour.time();
}

void Search::guess_price() {
    set_price(0);
    rank_nodes();
}

void Search::harden() {
    hard_ = true;
    set_price(price_);
}

bool Search::shorten_touched() {
    for (const int node : selector.touched()) three_opt_.enqueue(node);
    three_opt_.run();
    return !selector.touched().empty();
}

void Search::gather_pools() {
    tour.for_each_change([&](int node) {
        (tour.visits(node) ? doubted_ : wanted).add(node);
        const auto& near = neighbours_[node];
        for (int index = 0; index < std::min<int>(neighbours_per_change, near.size()); ++index) {
            if (!tour.visits(near[index].node)) wanted.add(near[index].node);
        }
    });
}

// A few from the top of the ranking, and as many more as it takes to move that much time.
void Search::draw(const Ranking& ranking, double imbalance, NodeSet& pool) {
    const std::size_t top = std::min<std::size_t>(ranking.size(), 6 + problem_.size / 100);
    for (int count = 0; count < ranked_per_change && top > 0; ++count) {
        pool.add(ranking[random.below(top)].second);
    }
    const double legs = wide_legs * imbalance * tour.size() / (kept_time_ + problem_.time_noise);
    for (std::size_t index = 0; index < ranking.size() && index + 1 < legs; ++index) {
        pool.add(ranking[index].second);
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
        gather_pools();
        draw(weakest_, tour.time() - kept_time_, doubted_);
        selector.trim(doubted_.nodes(), tariff, spared);
        for (const int node : selector.touched()) wanted.add(node);
        shorten_touched();
        draw(strongest_, kept_time_ - tour.time(), wanted);
        selector.fill(wanted.nodes(), tariff, 0);
        if (shorten_touched() || spared >= 0) {
            selector.trim(doubted_.nodes(), tariff);
            shorten_touched();
        }
    }
    wanted.clear();
    doubted_.clear();
}

void Search::settle_everywhere(double noise) {
    Tariff limit(problem_);
    limit.set_prices(0, 1e9 * price_);
    for (int round = 0; round < 8; ++round) {
        selector.trim(all_nodes_, limit);
        shorten_touched();
        selector.fill(all_nodes_, limit, noise, tour.size() < 30);
        if (!shorten_touched()) break;
    }
    record();
    keep();
}

void Search::shorten_everywhere() {
    for (const int node : all_nodes_) three_opt_.enqueue(node);
    three_opt_.run();
}

bool Search::judge(double tolerance) {
    record();
    const double gain = value() - kept_value_;
    if (gain >= -tolerance) {
        keep();
    } else {
        tour.roll_back();
    }
    ++verdicts_;
    verdicts_over_limit_ += tour.time() > problem_.t_max + problem_.time_noise;
    return gain > problem_.score_noise;
}

void Search::record() {
    const double time = tour.time();
    const bool shorter = time < best_.time - problem_.time_noise;
    if (time > problem_.t_max + problem_.time_noise) {
        if (!shorter) return;
    } else if (best_.excess == 0) {
        const double gain = tour.score() - problem_.penalty(time - problem_.time_noise) - best_.net_score;
        if (gain <= (shorter ? -problem_.score_noise : problem_.score_noise)) return;
    }
    tour.write(candidate_.route);
    candidate_.evaluate(problem_);
    if (candidate_.better_than(best_)) std::swap(best_, candidate_);
}

void Search::review() {
    if (!hard_) {
        const bool over = verdicts_over_limit_ > over_share * verdicts_;
        set_price(over ? price_ * price_step : price_ / price_step);
    }
    ranked_at_ += verdicts_;
    verdicts_ = verdicts_over_limit_ = 0;
    if (ranked_at_ * 4 >= problem_.size) rank_nodes();
}

void Search::rank_nodes() {
    ranked_at_ = 0;
    tour.write(route_);
    weakest_.clear();
    strongest_.clear();
    for (int node = 0; node < problem_.size; ++node) {
        const double weight = problem_.scores[node] + problem_.score_noise;
        if (!tour.visits(node)) {
            strongest_.emplace_back(selector.nearby(node).time / weight, node);
        } else if (problem_.is_optional(node)) {
            weakest_.emplace_back(-tour.removal_saving(node) / weight, node);
        }
    }
    for (auto* ranking : {&weakest_, &strongest_}) {
        const auto kept = std::min<std::size_t>(ranking->size(), 20 + problem_.size / 20);
        std::partial_sort(ranking->begin(), ranking->begin() + kept, ranking->end());
        ranking->resize(kept);
    }
}

Chromosome Search::best() const {
    Chromosome result = best_;
    result.price = price_;
    return result;
}
