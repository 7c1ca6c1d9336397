// Simulated annealing for the close-enough orienteering problem: one route, as a list of bends.
// Time has a price that rises while the route is too long and falls while it is not, so that the
// search stays about the limit.
#pragma once

#include <cstdint>
#include <vector>

#include "discs.hpp"
#include "penalty.hpp"
#include "random.hpp"

class Bender {
public:
    // The discs must outlive it.
    Bender(const Discs& discs, Point start, Point goal, Penalty penalty, std::uint64_t seed);

    // A route through these discs, pulled taut.
    std::vector<Bend> taut(const std::vector<int>& order) const;
    double cost(const std::vector<Bend>& route) const;
    // Goes on from this route, and forgets the best so far.
    void adopt(const std::vector<Bend>& route, double t_safe, double t_max);
    // The temperature is in usual scores. At 0 only a shorter or better route is taken.
    void anneal(int moves, double temperature);

    std::vector<Bend> best() const { return {best_.begin() + 1, best_.end() - 1}; }
    // What the best is worth; a route that is too long is worth less than any that is not.
    double best_worth() const { return best_worth_; }

private:
    using Route = std::vector<Bend>;  // With the start and the goal as its ends.

    Route with_ends(const std::vector<Bend>& bends) const;
    void tighten(Route& route, int place) const;

    bool propose();
    bool insert(int disc);
    bool remove(int place, int count);
    bool shift(int place);
    bool reverse(int place);
    int disc_near(int place);
    void tighten_around(int place);

    void judge(double allowed_loss, bool strict);
    // Adds the legs and bends of one route that the other lacks to the counts, or takes them off.
    void count(const Route& route, const Route& other, int step);
    double worth(double score, double cost) const;
    void note_best();

    const Discs& discs_;
    const Bend start_, goal_;
    const Penalty penalty_;
    Random random_;
    double t_safe_ = 0, t_max_ = 0, usual_score_ = 1, usual_reach_ = 1, price_ = 1;

    Route route_, trial_, best_;
    double score_ = 0, cost_ = 0, best_worth_ = 0;
    // The most that the disc that a trial adds can bring.
    double hoped_ = 0;
    // By disc, how many legs and bends score it, and its place in the route last looked at.
    std::vector<int> counts_, places_;
    // The discs whose counts a trial has lowered, and raised.
    std::vector<int> lowered_, raised_;
};
