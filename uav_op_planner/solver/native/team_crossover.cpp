#include "team_crossover.hpp"

namespace {

// The share of children that take a whole route of the donor, whether or not that pays.
constexpr double route_rate = 0.7;
constexpr int longest_piece = 50;

}  // namespace

void TeamCrossover::cross(const std::vector<Nodes>& donor) {
    if (plan_.size() > 1 && bench_.random.chance(route_rate)) {
        const int giver = bench_.random.below(donor.size());
        take_route(donor[giver], giver);
    }
    search_.keep();

    for (Nodes gift : donor) {
        try_pieces(gift);
        if (team_.timing == Timing::windows) continue;
        std::reverse(gift.begin(), gift.end());
        for (int& node : gift) node = team_.mirror[node];
        try_pieces(gift);
    }
}

// The gift takes the place of the route that it overlaps most, of those of the giver's kind.
void TeamCrossover::take_route(const Nodes& gift, int giver) {
    std::vector<int> shared(plan_.size());
    for (const int node : gift) {
        if (const int route = place_of(node).route; route >= 0) ++shared[route];
    }
    int taker = giver;
    for (int route = 0; route < plan_.size(); ++route) {
        const bool alike = team_.sorties[route].kind == team_.sorties[giver].kind;
        if (alike && shared[route] > shared[taker]) taker = route;
    }
    replace(taker, 1, plan_[taker].stops(), gift);
}

void TeamCrossover::try_pieces(const Nodes& gift) {
    for (int fork = 0; fork + 1 < static_cast<int>(gift.size()); ++fork) try_piece(gift, fork);
}

// Where the gift leaves a route and soon joins it again further on, tries the gift's way.
void TeamCrossover::try_piece(const Nodes& gift, int fork) {
    const auto [index, before] = place_of(gift[fork]);
    if (index < 0) return;
    const TeamRoute& route = plan_[index];
    const int size = static_cast<int>(gift.size());
    const bool together = fork == 0 ? before == 1 : route.node(before - 1) == gift[fork - 1];
    if (!together || route.node(before + 1) == gift[fork + 1]) return;
    for (int join = fork + 1; join < std::min(size, fork + longest_piece); ++join) {
        const auto [other, after] = place_of(gift[join]);
        if (other != index || after <= before || after > before + longest_piece) continue;
        if (route.node(after + 1) != (join + 1 < size ? gift[join + 1] : landing)) continue;
        replace(index, before + 1, after, {gift.begin() + fork + 1, gift.begin() + join + 1});
        search_.judge(0);
        return;
    }
}

// Puts `nodes` in the place of the stops first..last, and takes them from wherever else they are.
void TeamCrossover::replace(int route, int first, int last, const Nodes& nodes) {
    if (first <= last) bench_.remove(route, first, last);
    for (const int node : nodes) {
        const auto [other, index] = place_of(node);
        if (other < 0) continue;
        bench_.remove(other, index, index);
        if (other == route && index < first) --first;
    }
    Nodes stops;
    plan_.copy(route, 1, first - 1, stops);
    stops.insert(stops.end(), nodes.begin(), nodes.end());
    plan_.copy(route, first, plan_[route].stops(), stops);
    plan_.assign(route, stops);
    if (team_.timing == Timing::full) search_.selector.drop_late();
    search_.kicks.repair();
}
