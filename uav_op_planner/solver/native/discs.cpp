#include "discs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace {

constexpr int neighbour_count = 12;
constexpr int rim_steps = 4;
// Metres that rounding may put a bend outside its disc.
constexpr double rounding = 1e-8;

double length(double east, double north) { return std::sqrt(east * east + north * north) + 1e-12; }

template <typename One, typename Other>
double gap(const One& one, const Other& other) {
    return length(one[0] - other[0], one[1] - other[1]);
}

// How far along the leg its nearest point to a place is, from 0 to 1.
double nearest_share(const Point& from, const Point& to, double x, double y) {
    const double east = to[0] - from[0], north = to[1] - from[1];
    const double along = (x - from[0]) * east + (y - from[1]) * north;
    return std::clamp(along / (east * east + north * north + 1e-12), 0.0, 1.0);
}

// At the best place on the rim, the two legs meet it at equal angles.
Place on_rim(const Disc& disc, Place outward, const Point& from, const Point& to) {
    Place place;
    for (int step = 0;; ++step) {
        const double scale = 1 / length(outward[0], outward[1]);
        for (int axis : {0, 1}) {
            outward[axis] *= scale;
            place[axis] = disc.centre[axis] + disc.reach * outward[axis];
        }
        if (step == rim_steps) return place;
        const double before = gap(from, place), after = gap(to, place);
        Place pull;
        for (int axis : {0, 1}) {
            pull[axis] = (from[axis] - place[axis]) / before + (to[axis] - place[axis]) / after;
        }
        // A Newton step: near ends make the way's length more curved than the rim does.
        const double sideways = pull[1] * outward[0] - pull[0] * outward[1];
        const double curvature = length(pull[0], pull[1]) + disc.reach * (1 / before + 1 / after);
        const double turn = sideways / curvature;
        outward = {outward[0] - turn * outward[1], outward[1] + turn * outward[0]};
    }
}

}  // namespace

Discs::Discs(std::vector<Disc> discs, Speeds speeds) : discs_(std::move(discs)), speeds_(speeds) {
    std::vector<int> all(size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<std::pair<double, int>> others(size());
    const int count = std::min(neighbour_count + 1, size());
    for (const Disc& disc : discs_) {
        for (int other : all) others[other] = {gap(disc.centre, discs_[other].centre), other};
        std::partial_sort(others.begin(), others.begin() + count, others.end());
        neighbours_.emplace_back();
        for (int rank = 0; rank < count; ++rank) neighbours_.back().push_back(others[rank].second);
    }
    std::stable_sort(all.begin(), all.end(), [&](int one, int other) {
        return discs_[one].centre[0] < discs_[other].centre[0];
    });
    for (int disc : all) {
        if (!discs_[disc].passable) continue;
        sorted_.push_back(disc);
        xs_.push_back(discs_[disc].centre[0]);
        ys_.push_back(discs_[disc].centre[1]);
        reaches_.push_back(discs_[disc].reach + rounding);
        widest_ = std::max(widest_, reaches_.back());
    }
}

double Discs::leg_cost(const Point& from, const Point& to) const {
    const double level = gap(from, to) / speeds_.level;
    return std::max(level, std::abs(to[2] - from[2]) / speeds_.upright) + speeds_.corner;
}

Bend Discs::taut(int index, bool turned, const Point& from, const Point& to) const {
    const Disc& disc = discs_[index];
    if (disc.reach == 0) {
        return {index, turned ? disc.exit : disc.centre, turned ? disc.centre : disc.exit, turned};
    }
    const double share = nearest_share(from, to, disc.centre[0], disc.centre[1]);
    Place place{from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])};
    if (!disc.spots.empty()) {
        place = *std::min_element(disc.spots.begin(), disc.spots.end(), [&](auto& a, auto& b) {
            return gap(from, a) + gap(a, to) < gap(from, b) + gap(b, to);
        });
    } else if (gap(place, disc.centre) > disc.reach) {
        place = on_rim(disc, {place[0] - disc.centre[0], place[1] - disc.centre[1]}, from, to);
    }
    const Point point{place[0], place[1], disc.centre[2]};
    return {index, point, point, false};
}

Bend Discs::shifted(Bend bend, double east, double north) const {
    const Disc& disc = discs_[bend.disc];
    if (disc.reach == 0 || !disc.spots.empty()) return bend;
    east += bend.entry[0] - disc.centre[0];
    north += bend.entry[1] - disc.centre[1];
    const double scale = std::min(disc.reach / length(east, north), 1.0);
    bend.entry = {disc.centre[0] + scale * east, disc.centre[1] + scale * north, disc.centre[2]};
    bend.exit = bend.entry;
    return bend;
}

void Discs::touched(const Point& one, const Point& other, std::vector<int>& found) const {
    // The same arithmetic either way round, or a leg might take away what it never gave.
    const Point &from = std::min(one, other), &to = std::max(one, other);
    const double middle = (from[1] + to[1]) / 2, half = std::abs(to[1] - from[1]) / 2 + widest_;
    const int first = std::lower_bound(xs_.begin(), xs_.end(), from[0] - widest_) - xs_.begin();
    const int last = std::upper_bound(xs_.begin(), xs_.end(), to[0] + widest_) - xs_.begin();
    const double east = to[0] - from[0], north = to[1] - from[1], up = to[2] - from[2];
    const double inverse = 1 / (east * east + north * north + 1e-12);
    for (int at = first; at < last; ++at) {
        if (std::abs(ys_[at] - middle) > half) continue;
        const double x = xs_[at] - from[0], y = ys_[at] - from[1];
        const double share = std::min(std::max((x * east + y * north) * inverse, 0.0), 1.0);
        const double off_x = x - share * east, off_y = y - share * north;
        if (off_x * off_x + off_y * off_y > reaches_[at] * reaches_[at]) continue;
        const double above = from[2] + share * up - discs_[sorted_[at]].centre[2];
        if (std::abs(above) <= speeds_.height) found.push_back(sorted_[at]);
    }
}
