// What time costs the fast search, in score points.
#pragma once

#include "problem.hpp"

// The configured penalty, plus a price per second that steps up at T_max. A price below T_max
// makes a shorter tour worth having before another node fits; a finite one above it lets the
// search pass through tours that are slightly too long.
class Tariff {
public:
    static Tariff soft(const Problem& problem, double price) {
        return {problem, 0.87 * price, 1.15 * price};
    }

    // No score pays for exceeding T_max.
    static Tariff hard(const Problem& problem, double price) {
        return {problem, 0.5 * price, problem.total_score / problem.time_noise};
    }

    // The same, but with time below T_max cheaper by a factor.
    Tariff discounted(double factor) const { return {*problem_, factor * below_, above_}; }

    double cost(double time) const {
        const double excess = time - problem_->t_max - problem_->time_noise;
        return problem_->penalty(time) + below_ * time + (above_ - below_) * std::max(excess, 0.0);
    }

    double change(double time, double added) const { return cost(time + added) - cost(time); }

private:
    Tariff(const Problem& problem, double below, double above)
        : problem_(&problem), below_(below), above_(above) {}

    const Problem* problem_;
    double below_, above_;
};
