#include "team_prices.hpp"

#include <cmath>
#include <numeric>

namespace {

// The last stop added is typically worth this share of the mean score per second.
constexpr double marginal_share = 0.5;
// The least price, as a share of that mean. Where windows bind, T_max may never raise it.
constexpr double least_share = 0.02;
constexpr double least_share_with_windows = 0.2;
constexpr double below_share = 0.8;
constexpr double above_share = 1.25;
constexpr double hard_below_share = 0.3;
constexpr double hard_above_share = 5;
constexpr double too_long_share = 0.4;
constexpr double step = 0.1;
constexpr double legs_per_stop_value = 2;
constexpr double shared_price = 0;

}  // namespace

Prices::Prices(const Team& team, const Plan& plan)
    : team_(team), plan_(plan), prices_(team.sorties.size()), too_long_(team.sorties.size()) {
    for (const Sortie& sortie : team.sorties) {
        const double t_max = sortie.t_max + team.time_noise;
        const double t_safe = sortie.t_safe < sortie.t_max ? sortie.t_safe : t_max;
        tariffs_.push_back({&sortie.penalty, t_safe, t_max, 0, 0});
    }
}

double Prices::value() const {
    double value = plan_.score();
    for (int route = 0; route < plan_.size(); ++route) {
        value -= tariffs_[route].cost(plan_[route].time);
    }
    return value;
}

double Prices::mean() const {
    double sum = 0;
    for (int route = 0; route < plan_.size(); ++route) {
        sum += prices_[route] * (plan_[route].time + team_.time_noise);
    }
    return sum / total_time();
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
    const double worth = std::min(yield(), legs_per_stop_value * mean());
    return worth * total_time() / std::max(plan_.stops(), 1);
}

void Prices::begin(double price) {
    std::fill(prices_.begin(), prices_.end(), price > 0 ? price : marginal_share * yield());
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
    const double all = mean();
    for (int route = 0; route < plan_.size(); ++route) {
        const double share = static_cast<double>(too_long_[route]) / observed_;
        prices_[route] += shared_price * (all - prices_[route]);
        const double price = prices_[route] * (1 + step * (share - too_long_share));
        prices_[route] = std::clamp(price, least, 1e6 * usual);
    }
    std::fill(too_long_.begin(), too_long_.end(), observed_ = 0);
}

void Prices::set_hardness(double hardness) {
    const double below = below_share + hardness * (hard_below_share - below_share);
    const double above = above_share + hardness * hardness * (hard_above_share - above_share);
    for (int route = 0; route < plan_.size(); ++route) {
        tariffs_[route].below = below * prices_[route];
        tariffs_[route].above = above * prices_[route];
    }
}

void Prices::harden(double price) {
    for (RouteTariff& tariff : tariffs_) {
        tariff.below = price;
        tariff.above = price + team_.total_score / team_.time_noise;
    }
}
