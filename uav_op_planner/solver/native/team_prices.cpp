#include "team_prices.hpp"

namespace {

// The last stop added is typically worth this share of the mean score per second.
constexpr double marginal_share = 0.65;
// The least price, as a share of that mean. Where windows bind, T_max may never raise it.
constexpr double least_share = 0.02, least_share_with_windows = 0.3;
// The shares of the price that time costs below and above a limit, and the same once hardened.
constexpr double below_share = 0.7, above_share = 1.45;
constexpr double hard_below_share = 0.3, hard_above_share = 5;
// The price of lateness, in mean scores per second, and how much it grows as limits harden.
constexpr double least_warp_share = 0.8, warp_share_range = 1.5, hard_warp_factor = 5;
// The price and a route's surcharge rise while routes are too long more often than this.
constexpr double too_long_share = 0.4, surcharged_share = 0.7;
constexpr double price_step = 0.04, surcharge_step = 0.1;
constexpr double legs_per_stop_value = 2;

}  // namespace

Prices::Prices(const Team& team, const Plan& plan)
    : team_(team), plan_(plan), surcharges_(team.sorties.size()), too_long_(team.sorties.size()) {
    for (const Sortie& sortie : team.sorties) {
        const double t_max = sortie.t_max + team.time_noise;
        const double t_safe = sortie.t_safe < sortie.t_max ? sortie.t_safe : t_max;
        tariffs_.push_back({&sortie.penalty, t_safe, t_max, 0, 0});
    }
}

double Prices::value() const {
    double value = plan_.score();
    for (int route = 0; route < plan_.size(); ++route) {
        value -= tariffs_[route].cost(plan_[route].time) + warp_price_ * plan_[route].warp;
    }
    return value;
}

double Prices::total_time() const {
    double time = 0;
    for (int route = 0; route < plan_.size(); ++route) time += plan_[route].time + team_.time_noise;
    return time;
}

double Prices::yield() const {
    const double score = plan_.score(), time = total_time();
    const bool telling = score > 1e-9 * team_.total_score && time > 1e-6 * team_.horizon;
    return telling ? score / time : team_.total_score / team_.horizon;
}

double Prices::stop_value() const {
    const double worth = std::min(yield(), legs_per_stop_value * price_);
    return worth * total_time() / std::max(plan_.stops(), 1);
}

void Prices::begin(double price, double strictness) {
    warp_share_ = least_warp_share + warp_share_range * strictness * strictness;
    const double share =
        team_.timing == Timing::windows ? least_share_with_windows : marginal_share;
    price_ = price > 0 ? price : share * yield();
    std::fill(surcharges_.begin(), surcharges_.end(), 1);
    std::fill(too_long_.begin(), too_long_.end(), observed_ = 0);
    set_hardness(0);
}

void Prices::observe() {
    ++observed_;
    for (int route = 0; route < plan_.size(); ++route) {
        too_long_[route] += tariffs_[route].undercharges(plan_[route].time);
    }
}

void Prices::adapt() {
    if (observed_ == 0) return;
    const double usual = yield();
    const double least =
        usual * (team_.timing == Timing::none ? least_share : least_share_with_windows);
    double time_too_long = 0;
    for (int route = 0; route < plan_.size(); ++route) {
        const double share = static_cast<double>(too_long_[route]) / observed_;
        time_too_long += share * plan_[route].time;
        const double surcharge =
            surcharges_[route] * (1 + surcharge_step * (share - surcharged_share));
        surcharges_[route] = std::clamp(surcharge, 1.0, 1e6);
    }
    price_ *= 1 + price_step * (time_too_long / total_time() - too_long_share);
    price_ = std::clamp(price_, least, 1e6 * usual);
    std::fill(too_long_.begin(), too_long_.end(), observed_ = 0);
}

void Prices::set_hardness(double hardness) {
    const double warp = warp_share_ * (1 + hardness * hardness * hard_warp_factor);
    warp_price_ = team_.timing == Timing::windows ? warp * yield() : 0;
    const double below = below_share + hardness * (hard_below_share - below_share);
    const double above = above_share + hardness * hardness * (hard_above_share - above_share);
    for (int route = 0; route < plan_.size(); ++route) {
        tariffs_[route].below = below * price_;
        tariffs_[route].above = above * price_ * surcharges_[route];
    }
}

void Prices::harden(double price) {
    warp_price_ = team_.timing == Timing::windows ? team_.total_score / team_.time_noise : 0;
    for (RouteTariff& tariff : tariffs_) {
        tariff.below = price;
        tariff.above = price + team_.total_score / team_.time_noise;
    }
}
