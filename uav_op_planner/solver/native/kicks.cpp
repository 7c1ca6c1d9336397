#include "kicks.hpp"

namespace {

// All other kicks rebuild strings.
constexpr double cluster_share = 0.35, stretch_share = 0.05;
constexpr int most_strings = 3, longest_string = 6, longest_stretch = 40, largest_cluster = 12;
// A cluster grows through this many neighbours of each member, and takes each with this chance.
constexpr int cluster_breadth = 8;
constexpr double cluster_density = 0.7;
// How often a cluster lies anywhere in reach, not near the tour.
constexpr double far_share = 0.2;
constexpr int wanted_per_removal = 5;
constexpr double refill_noise = 1;

}  // namespace

Kicks::Kicks(const Problem& problem, const Neighbours& neighbours, const Operators& operators,
             Search& search)
    : problem_(problem),
      neighbours_(neighbours),
      operators_(operators),
      search_(search),
      tour_(search.tour),
      random_(search.random),
      cluster_(problem.size) {}

// 1 to `most`, small sizes most often.
int Kicks::random_size(int most) {
    const double draw = random_.uniform();
    return 1 + static_cast<int>(most * draw * draw * draw);
}

int Kicks::kick() {
    const double draw = random_.uniform();
    if (draw < cluster_share) {
        const int seed = insert_cluster(random_size(largest_cluster));
        if (seed >= 0) return seed;
    }
    if (draw >= 1 - stretch_share || !operators_.string_removal) return remove_stretch();
    rebuild_strings(random_.pick(search_.route()));
    return -1;
}

// Mostly one near the tour. -1 if none turns up.
int Kicks::unvisited_seed() {
    for (int attempt = 0; attempt < 4; ++attempt) {
        const auto& near = neighbours_[random_.pick(search_.route())];
        const bool far = near.empty() || random_.chance(far_share);
        const int node = far ? random_.pick(problem_.reachable) : random_.pick(near).node;
        if (!tour_.visits(node)) return node;
    }
    return -1;
}

// Inserts up to `count` unvisited nodes that lie together, whatever that costs.
int Kicks::insert_cluster(int count) {
    const int seed = operators_.cluster_insertion ? unvisited_seed() : -1;
    if (seed < 0) return seed;
    cluster_.add(seed);
    const Nodes& members = cluster_.nodes();
    for (std::size_t index = 0; index < members.size(); ++index) {
        int tries = cluster_breadth;
        for (const Neighbour& neighbour : neighbours_[members[index]]) {
            if (static_cast<int>(members.size()) >= count || tries-- == 0) break;
            if (tour_.visits(neighbour.node) || !random_.chance(cluster_density)) continue;
            cluster_.add(neighbour.node);
        }
        search_.selector.force(members[index]);
    }
    cluster_.clear();
    return seed;
}

// Up to `length` nodes in a row, among them `node`.
void Kicks::remove_string(int node, int length) {
    for (int back = random_.below(length); back > 0 && node != problem_.start; --back) {
        node = tour_.previous(node);
    }
    for (; length > 0 && tour_.size() > 1; --length) {
        const int next = tour_.next(node);
        if (!problem_.is_terminal(node)) {
            tour_.remove(node);
            removed_.push_back(node);
        }
        node = next;
    }
}

// After Christiaens and Vanden Berghe 2020: short strings that pass near one node make room.
void Kicks::rebuild_strings(int seed) {
    removed_.clear();
    int strings = 1 + random_.below(most_strings);
    if (tour_.visits(seed)) remove_string(seed, 1 + random_.below(longest_string));
    for (const Neighbour& neighbour : neighbours_[seed]) {
        if (strings == 1) break;
        if (!tour_.visits(neighbour.node) || random_.chance(0.5)) continue;
        remove_string(neighbour.node, 1 + random_.below(longest_string));
        --strings;
    }
    restore_required();
    for (const int node : removed_) search_.want(node, wanted_per_removal);
    // The first node of a string seldom pays by itself, so time is cheaper here.
    const Tariff lenient = search_.tariff().discounted(random_.uniform());
    search_.selector.fill(search_.wanted(), lenient, refill_noise);
}

void Kicks::restore_required() {
    random_.shuffle(removed_);
    for (const int node : removed_) {
        if (!problem_.is_optional(node)) search_.selector.force(node);
    }
}

// Gives up a piece of the tour, so that its time can be spent elsewhere.
int Kicks::remove_stretch() {
    const int seed = random_.pick(search_.route());
    if (!tour_.visits(seed)) return -1;
    removed_.clear();
    remove_string(seed, random_size(std::min(tour_.size() / 2, longest_stretch)));
    restore_required();
    return insert_cluster(1 + random_.below(removed_.size()));
}
