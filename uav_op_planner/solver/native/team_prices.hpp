// What time costs the search for several routes, in score points.
#pragma once

#include "team_plan.hpp"

// The sortie's penalty with its slope held between two prices per second, the higher of which
// also applies beyond T_max. The lower makes a shorter route worth having before another stop
// fits; a finite higher one lets the search pass through routes that are slightly too long.
struct RouteTariff {
    double cost(double time) const {
        if (time <= t_safe) return below * time;
        const double overrun = std::min(time, t_max) - t_safe;
        const double beyond = below * t_safe + above * std::max(time - t_max, 0.0);
        if (overrun <= 0) return beyond;
        return beyond + std::clamp((*penalty)(overrun), below * overrun, above * overrun);
    }
    double change(double time, double added) const { return cost(time + added) - cost(time); }
    // No more added time than this is worth `score`, with that below T_safe at `thrift` its price.
    double most_time(double time, double score, double thrift) const {
        const double free = std::max(t_safe - time, 0.0), spent = thrift * below * free;
        if (score < spent) return free * score / spent;
        return free + (score - spent) / (t_safe < t_max && time < t_max ? below : above);
    }
    // Whether the route costs more than it is charged.
    bool undercharges(double time) const {
        return time > t_max ||
               (time > t_safe && (*penalty)(time - t_safe) > above * (time - t_safe));
    }

    const Penalty* penalty;
    double t_safe, t_max, below, above;
};

// The price of a second. It adapts until routes are too long for some of the time. All routes
// share it, or the cheaper would take tasks from the others however far away they lie. Only a route
// that stays too long pays more for its excess.
class Prices {
public:
    Prices(const Team& team, const Plan& plan);

    const RouteTariff& operator[](int route) const { return tariffs_[route]; }
    // The plan's score less the cost of its time.
    double value() const;
    double price() const { return price_; }
    // What a second of lateness costs, for Timing::windows.
    double warp_price() const { return warp_price_; }
    // What one stop is worth: its mean score, or the cost of a mean leg if that is much less.
    double stop_value() const;

    // Starts from this price or, for 0, a guess. `strictness`, 0 to 1, sets the price of lateness.
    void begin(double price, double strictness = 0);
    // Notes which routes are too long, for the next adapt().
    void observe();
    void adapt();
    // From 0, where T_max is soft, to 1, where it is all but hard.
    void set_hardness(double hardness);
    // No score pays for lateness or for exceeding T_max, and a second below it costs `price`.
    void harden(double price);
    // Score per second, over the whole plan.
    double yield() const;

private:
    double total_time() const;

    const Team& team_;
    const Plan& plan_;
    std::vector<RouteTariff> tariffs_;
    double price_ = 0, warp_price_ = 0, warp_share_ = 0;
    std::vector<double> surcharges_;
    std::vector<int> too_long_;
    int observed_ = 0;
};
