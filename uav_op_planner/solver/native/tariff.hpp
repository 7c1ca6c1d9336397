// What time costs the fast search, in score points.
#pragma once

#include "problem.hpp"

// The configured penalty, plus a price per second that steps up at T_max. A price below T_max
// makes a shorter tour worth having before another node fits; a finite one above it lets the
// search pass through tours that are slightly too long.
class Tariff {
public:
    explicit Tariff(const Problem& problem) : problem_(problem) {}

    void set_prices(double below, double above) {
        below_ = below;
        above_ = above;
    }

    // The same, but with time below T_max cheaper by a factor.
    Tariff scaled(double factor) const {
        Tariff result = *this;
        result.below_ *= factor;
        return result;
    }

    double cost(double time) const {
        const double excess = time - problem_.t_max - problem_.time_noise;
        return problem_.penalty(time) + below_ * time + (above_ - below_) * std::max(excess, 0.0);
    }

    double change(double time, double added) const { return cost(time + added) - cost(time); }

private:
    const Problem& problem_;
    double below_ = 0, above_ = 0;
};
