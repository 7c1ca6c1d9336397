#include "selector.hpp"

namespace {

// How many visited neighbours a node is tried next to.
constexpr int breadth = 4, directed_breadth = 8;
// Up to this size, trying every leg of the tour is quicker.
constexpr int largest_scanned_tour = 10;
// How many neighbours of an inserted node are offered the two new legs.
constexpr int followers = 8;

}  // namespace

Insertion Selector::nearby(int node) const {
    if (tour_.size() <= largest_scanned_tour) return anywhere(node);
    Insertion best;
    int tries = problem_.symmetric ? breadth : directed_breadth;
    for (const Neighbour& neighbour : neighbours_[node]) {
        if (!tour_.visits(neighbour.node)) continue;
        best.consider(tour_, node, neighbour.node);
        best.consider(tour_, node, tour_.previous(neighbour.node));
        if (--tries == 0) break;
    }
    return best;
}

Insertion Selector::anywhere(int node) const {
    Insertion best;
    int after = problem_.start;
    do {
        best.consider(tour_, node, after);
        after = tour_.next(after);
    } while (after != problem_.end);
    return best;
}

void Selector::force(int node) {
    const Insertion insertion = nearby(node);
    tour_.insert(node, insertion.after >= 0 ? insertion.after : anywhere(node).after);
}

void Selector::push(const Offer& offer) {
    offers_.push_back(offer);
    std::push_heap(offers_.begin(), offers_.end());
}

Selector::Offer Selector::pop() {
    std::pop_heap(offers_.begin(), offers_.end());
    const Offer offer = offers_.back();
    offers_.pop_back();
    return offer;
}

void Selector::offer_insertion(int node, const Insertion& insertion, const Tariff& tariff) {
    const double score = problem_.scores[node];
    if (insertion.after < 0 || score <= tariff.change(tour_.time(), insertion.time)) return;
    const double weight = score * (1 + noise_ * Random(noise_seed_ + node).uniform());
    push({-insertion.time / (weight + problem_.score_noise), insertion.time, node, insertion.after,
          tour_.next(insertion.after)});
}

void Selector::fill(const Nodes& pool, const Tariff& tariff, double noise) {
    touched_.clear();
    noise_ = noise;
    noise_seed_ = random_.next();
    const auto offer = [&](int node) { offer_insertion(node, nearby(node), tariff); };
    for (const int node : pool) {
        if (!tour_.visits(node)) offer(node);
    }
    while (!offers_.empty()) {
        const auto [priority, time, node, from, to] = pop();
        if (tour_.visits(node) || problem_.scores[node] <= tariff.change(tour_.time(), time))
            continue;
        if (tour_.next(from) != to) {
            offer(node);
            continue;
        }
        tour_.insert(node, from);
        touched_.insert(touched_.end(), {from, node, to});
        int tries = followers;
        for (const Neighbour& neighbour : neighbours_[node]) {
            if (!tour_.visits(neighbour.node)) {
                Insertion insertion;
                insertion.consider(tour_, neighbour.node, from);
                insertion.consider(tour_, neighbour.node, node);
                offer_insertion(neighbour.node, insertion, tariff);
            }
            if (--tries == 0) break;
        }
    }
}

void Selector::offer_removal(int node, const Tariff& tariff) {
    if (!tour_.visits(node) || !problem_.is_optional(node)) return;
    const double score = problem_.scores[node], saving = tour_.removal_saving(node);
    if (score >= -tariff.change(tour_.time(), -saving)) return;
    push({saving / (score + problem_.score_noise), saving, node, tour_.previous(node),
          tour_.next(node)});
}

void Selector::trim(const Nodes& pool, const Tariff& tariff, int spared) {
    touched_.clear();
    for (const int node : pool) offer_removal(node, tariff);
    while (!offers_.empty()) {
        const auto [priority, saving, node, from, to] = pop();
        if (node == spared || tour_.previous(node) != from || tour_.next(node) != to) continue;
        if (problem_.scores[node] >= -tariff.change(tour_.time(), -saving)) continue;
        tour_.remove(node);
        touched_.insert(touched_.end(), {from, node, to});
        offer_removal(from, tariff);
        offer_removal(to, tariff);
    }
}
