// P(t) as the search evaluates it. solver/penalty.py checks every result with the same arithmetic.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

struct Penalty {
    // In the order of PENALTY_TYPES.
    enum class Type { none, linear, ceil, power, table };

    Type type;
    double rate, time_unit, exponent;
    std::vector<double> times, values;  // The table, starting at (0, 0).

    double operator()(double overrun) const {
        if (overrun <= 0) return 0;
        switch (type) {
            case Type::linear: return rate * overrun / time_unit;
            case Type::ceil: return std::ceil(rate * overrun / time_unit);
            case Type::power: return rate * std::pow(overrun / time_unit, exponent);
            case Type::table: return interpolate(overrun);
            default: return 0;
        }
    }

private:
    double interpolate(double overrun) const {
        const auto upper =
            std::lower_bound(times.begin() + 1, times.end() - 1, overrun) - times.begin();
        const double slope =
            (values[upper] - values[upper - 1]) / (times[upper] - times[upper - 1]);
        return values[upper - 1] + slope * (overrun - times[upper - 1]);
    }
};
