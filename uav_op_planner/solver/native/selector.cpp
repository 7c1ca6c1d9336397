#include "selector.hpp"
#include "tune.hpp"

namespace {

// How many visited neighbours a node is tried next to.
const int breadth = tune("BI", 4), directed_breadth = 8;
// In larger pools, an offer whose leg is gone makes do with the two legs that replace it.
constexpr std::size_t largest_exact_pool = 64;

}  // namespace

Insertion Selector::nearby(int node) const {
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

void Selector::fill(const Nodes& pool, const Tariff& tariff, double noise, bool look_everywhere) {
    touched_.clear();
    offers_.clear();
    for (const int node : pool) {
        if (tour_.visits(node)) continue;
        const double weight = problem_.scores[node] * (1 + noise * random_.uniform());
        offers_.push_back({node, weight + problem_.score_noise,
                           look_everywhere ? anywhere(node) : nearby(node)});
    }
    for (int best = best_offer(tariff); best >= 0; best = best_offer(tariff)) {
        const int node = offers_[best].node, after = offers_[best].insertion.after;
        offers_[best] = offers_.back();
        offers_.pop_back();
        tour_.insert(node, after);
        touched_.insert(touched_.end(), {after, node, tour_.next(node)});
        update_offers(after, node);
    }
}

int Selector::best_offer(const Tariff& tariff) const {
    const double time = tour_.time(), cost = tariff.cost(time);
    int best = -1;
    double least_seconds_per_point = std::numeric_limits<double>::max();
    for (std::size_t index = 0; index < offers_.size(); ++index) {
        const auto& [node, weight, insertion] = offers_[index];
        if (insertion.after < 0 || insertion.time >= least_seconds_per_point * weight) continue;
        if (problem_.scores[node] <= tariff.cost(time + insertion.time) - cost) continue;
        best = index;
        least_seconds_per_point = insertion.time / weight;
    }
    return best;
}

void Selector::update_offers(int after, int inserted) {
    const bool exact = offers_.size() <= largest_exact_pool;
    for (auto& [node, weight, insertion] : offers_) {
        if (insertion.after == after) insertion = exact ? nearby(node) : Insertion{};
        insertion.consider(tour_, node, after);
        insertion.consider(tour_, node, inserted);
    }
}

void Selector::trim(NodeSet& pool, const NodeSet& spared, const Tariff& tariff) {
    touched_.clear();
    while (true) {
        const double time = tour_.time(), cost = tariff.cost(time);
        int worst = -1;
        double most_seconds_per_point = 0;
        for (const int node : pool.nodes()) {
            if (!tour_.visits(node) || !problem_.is_optional(node) || spared.holds(node)) continue;
            const double saving = tour_.removal_saving(node);
            const double weight = problem_.scores[node] + problem_.score_noise;
            if (saving <= most_seconds_per_point * weight) continue;
            if (problem_.scores[node] >= cost - tariff.cost(time - saving)) continue;
            worst = node;
            most_seconds_per_point = saving / weight;
        }
        if (worst < 0) return;
        for (const int node : {tour_.previous(worst), worst, tour_.next(worst)}) {
            pool.add(node);
            touched_.push_back(node);
        }
        tour_.remove(worst);
    }
}
