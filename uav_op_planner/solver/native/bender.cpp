#include "bender.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace {

// Of the price of a second: below the limit, beyond it, and its step after so many moves.
constexpr double cheap = 0.75, dear = 1.6, price_step = 1.01;
constexpr int moves_per_step = 50;
// A trial that could pay only by touching more discs than these by chance is not looked at.
constexpr double lucky_discs = 5;
// What a second is worth between routes of the same score, in usual scores.
constexpr double tie_break = 1e-9;
constexpr int taut_sweeps = 30;

bool same_leg(const Point& from, const Point& to, const Point& one, const Point& other) {
    return (from == one && to == other) || (from == other && to == one);
}

}  // namespace

Bender::Bender(const Discs& discs, Point start, Point goal, Penalty penalty, std::uint64_t seed)
    : discs_(discs),
      start_{discs.size(), start, start, false},
      goal_{discs.size() + 1, goal, goal, false},
      penalty_(std::move(penalty)),
      random_(seed),
      places_(discs.size() + 2) {
    std::vector<double> scores;
    double reaches = 0;
    for (int disc = 0; disc < discs.size(); ++disc) {
        if (discs[disc].score > 0) scores.push_back(discs[disc].score);
        reaches += discs[disc].reach;
    }
    std::sort(scores.begin(), scores.end());
    if (!scores.empty()) usual_score_ = scores[scores.size() / 2];
    usual_reach_ = reaches / std::max(discs.size(), 1);
}

Bender::Route Bender::with_ends(const std::vector<Bend>& bends) const {
    Route route{start_};
    route.insert(route.end(), bends.begin(), bends.end());
    route.push_back(goal_);
    return route;
}

void Bender::tighten(Route& route, int place) const {
    if (place < 1 || place + 1 >= static_cast<int>(route.size())) return;
    const Bend& bend = route[place];
    route[place] =
        discs_.taut(bend.disc, bend.turned, route[place - 1].exit, route[place + 1].entry);
}

std::vector<Bend> Bender::taut(const std::vector<int>& order) const {
    std::vector<Bend> bends;
    for (int disc : order) {
        if (disc < 0 || disc >= discs_.size()) throw std::invalid_argument("there is no such disc");
        bends.push_back({disc, discs_[disc].centre, discs_[disc].exit, false});
    }
    Route route = with_ends(bends);
    for (int sweep = 0; sweep < taut_sweeps; ++sweep) {
        for (int place = 1; place <= static_cast<int>(order.size()); ++place) tighten(route, place);
    }
    return {route.begin() + 1, route.end() - 1};
}

double Bender::cost(const std::vector<Bend>& bends) const {
    double sum = 0;
    Point here = start_.exit;
    for (const Bend& bend : bends) {
        if (bend.disc >= discs_.size()) continue;
        sum += discs_.leg_cost(here, bend.entry) + discs_[bend.disc].stay;
        here = bend.exit;
    }
    return sum + discs_.leg_cost(here, goal_.entry);
}

void Bender::adopt(const std::vector<Bend>& bends, double t_safe, double t_max) {
    t_safe_ = t_safe, t_max_ = t_max;
    route_ = with_ends(bends);
    counts_.assign(discs_.size(), 0);
    score_ = 0, cost_ = cost(route_);
    count(route_, {}, 1);
    const auto scored = std::count_if(counts_.begin(), counts_.end(), [](int n) { return n > 0; });
    price_ = usual_score_ * (scored + 1) / (cost_ + 1e-3) / 2;
    best_.clear();
    note_best();
}

void Bender::anneal(int moves, double temperature) {
    if (discs_.size() == 0) return;
    const double least_price = 0.3 * usual_score_ / (t_max_ + 1e-3);
    for (int move = 1; move <= moves; ++move) {
        const double allowed_loss = -temperature * usual_score_ * std::log(1 - random_.uniform());
        if (propose()) judge(allowed_loss, temperature == 0 && cost_ <= t_max_);
        if (move % moves_per_step == 0) {
            price_ *= cost_ > t_max_ ? price_step : 1 / price_step;
            price_ = std::clamp(price_, least_price, 1e18);
        }
    }
}

bool Bender::propose() {
    trial_ = route_;
    hoped_ = 0;
    const int bends = static_cast<int>(route_.size()) - 2, kind = random_.below(100);
    if (bends == 0 || kind < 6) return insert(random_.below(discs_.size()));
    const int place = 1 + random_.below(bends), disc = route_[place].disc;
    if (kind < 28) return insert(disc_near(place));
    if (kind < 40) return remove(place, 1);
    if (kind < 44) return remove(place, std::min(2 + random_.below(3), bends + 1 - place));
    if (kind < 66) return remove(place, 1) && insert(disc_near(place));
    if (kind < 69) return remove(place, 1) && insert(disc);
    if (kind < 82) return reverse(place);
    return shift(place);
}

// Rather one that is not scored yet.
int Bender::disc_near(int place) {
    int disc = route_[place].disc;
    for (int steps = 1 + random_.below(4); steps > 0; --steps) {
        disc = random_.pick(discs_.neighbours(disc));
        if (counts_[disc] == 0) break;
    }
    return disc;
}

bool Bender::insert(int disc) {
    if (discs_[disc].fixed) return false;
    int best_place = 0;
    double least = INFINITY;
    const Point& centre = discs_[disc].centre;
    double before = discs_.leg_cost(start_.exit, centre);
    for (int place = 1; place < static_cast<int>(trial_.size()); ++place) {
        const Bend& next = trial_[place];
        if (next.disc == disc) return false;
        const double after = discs_.leg_cost(centre, next.entry);
        const double detour = before + after - discs_.leg_cost(trial_[place - 1].exit, next.entry);
        if (detour < least) least = detour, best_place = place;
        before = next.exit == next.entry ? after : discs_.leg_cost(next.exit, centre);
    }
    if (best_place == 0) return false;
    trial_.insert(trial_.begin() + best_place, {disc, centre, centre, false});
    tighten(trial_, best_place);
    tighten_around(best_place);
    hoped_ = discs_[disc].score;
    return true;
}

bool Bender::remove(int place, int count) {
    const auto first = trial_.begin() + place, last = first + count;
    if (std::any_of(first, last, [&](const Bend& bend) { return discs_[bend.disc].fixed; })) {
        return false;
    }
    trial_.erase(first, last);
    if (random_.chance(0.6)) {
        for (int near : {place - 1, place}) tighten(trial_, near);
    }
    return true;
}

bool Bender::shift(int place) {
    if (random_.chance(0.4)) {
        tighten(trial_, place);
    } else {
        const double step = usual_reach_ * std::pow(random_.uniform(), 3);
        const double east = step * (random_.uniform() - 0.5), north = random_.uniform() - 0.5;
        trial_[place] = discs_.shifted(trial_[place], 2 * east, 2 * step * north);
    }
    tighten_around(place);
    return true;
}

// 2-opt, with the nearest of a few other bends.
bool Bender::reverse(int place) {
    const int bends = static_cast<int>(trial_.size()) - 2;
    int other = place;
    double least = INFINITY;
    for (int tries = 1 + random_.below(bends); tries > 0; --tries) {
        const int each = random_.below(bends + 2);
        const double away = discs_.leg_cost(trial_[place].entry, trial_[each].entry);
        if (std::abs(each - place) > 1 && away < least) least = away, other = each;
    }
    const int side = random_.below(2);
    const int first = std::max(std::min(place, other) + side, 1);
    const int last = std::min(std::max(place, other) + side - 1, bends);
    if (first > last) return false;
    std::reverse(trial_.begin() + first, trial_.begin() + last + 1);
    for (int at = first; at <= last; ++at) {
        std::swap(trial_[at].entry, trial_[at].exit);
        trial_[at].turned = !trial_[at].turned;
    }
    if (random_.chance(0.7)) {
        for (int end : {first - 1, first, last, last + 1}) tighten(trial_, end);
    }
    return true;
}

void Bender::tighten_around(int place) {
    if (random_.chance(0.5)) {
        for (int near : {place - 1, place + 1}) tighten(trial_, near);
    }
}

double Bender::worth(double score, double cost) const {
    const double priced = cheap * cost + (dear - cheap) * std::max(cost - t_max_, 0.0);
    return score - penalty_(cost - t_safe_) - price_ * priced;
}

void Bender::judge(double allowed_loss, bool strict) {
    const double trial_cost = cost(trial_), score = score_;
    const double needed = worth(score_, cost_) - allowed_loss;
    if (worth(score_ + hoped_ + lucky_discs * usual_score_, trial_cost) < needed && !strict) return;
    if (strict && trial_cost > t_max_) return;
    count(route_, trial_, -1);
    count(trial_, route_, 1);
    const double gain =
        score_ - score + penalty_(cost_ - t_safe_) - penalty_(trial_cost - t_safe_);
    const bool is_better = gain + tie_break * usual_score_ * (cost_ - trial_cost) > 0;
    if (strict ? is_better : worth(score_, trial_cost) >= needed) {
        route_.swap(trial_);
        cost_ = trial_cost;
        note_best();
        return;
    }
    for (int disc : lowered_) ++counts_[disc];
    for (int disc : raised_) --counts_[disc];
    score_ = score;
}

void Bender::count(const Route& route, const Route& other, int step) {
    const int size = static_cast<int>(other.size());
    for (int place = 0; place < size; ++place) places_[other[place].disc] = place;
    std::vector<int>& changed = step < 0 ? lowered_ : raised_;
    changed.clear();
    for (int place = 1; place < static_cast<int>(route.size()); ++place) {
        const Point &from = route[place - 1].exit, &to = route[place].entry;
        const int disc = route[place].disc, there = places_[disc];
        const bool is_there = there < size && other[there].disc == disc;
        if (!is_there && disc < discs_.size()) changed.push_back(disc);
        const auto has_leg_to = [&](int end, int begin) {
            return 0 <= begin && begin < size && other[begin].disc == route[place - 1].disc &&
                   (begin < end ? same_leg(from, to, other[begin].exit, other[end].entry)
                                : same_leg(from, to, other[end].exit, other[begin].entry));
        };
        if (is_there && (has_leg_to(there, there - 1) || has_leg_to(there, there + 1))) continue;
        discs_.touched(from, to, changed);
    }
    for (int disc : changed) {
        const int before = counts_[disc];
        counts_[disc] += step;
        if (before == 0 || counts_[disc] == 0) score_ += step * discs_[disc].score;
    }
}

void Bender::note_best() {
    const double net = score_ - penalty_(cost_ - t_safe_) - tie_break * usual_score_ * cost_;
    const double now = cost_ <= t_max_ ? net : -1e15 * (1 + cost_ - t_max_);
    if (best_.empty() || now > best_worth_) best_ = route_, best_worth_ = now;
}
