// Waypoints that are done from a distance, and the geometry of straight legs among them.
#pragma once

#include <array>
#include <vector>

using Place = std::array<double, 2>;
using Point = std::array<double, 3>;

struct Disc {
    Point centre;
    Point exit;  // Of a line; otherwise the centre.
    double reach, score, stay;
    bool passable;             // Any leg that touches it scores it, not only a bend in it.
    bool fixed;                // It is never dropped, nor added.
    std::vector<Place> spots;  // The only places allowed; empty for all within its reach.
};

// Where a route turns for the sake of one disc.
struct Bend {
    int disc;
    Point entry, exit;
    bool turned;  // A line is flown from its far end.
};

struct Speeds {
    double level, upright;  // Metres in a second of budget.
    double corner;          // Seconds that a leg takes on top.
    double height;          // Metres by which a leg may pass above or below a disc.
};

class Discs {
public:
    Discs(std::vector<Disc> discs, Speeds speeds);

    int size() const { return static_cast<int>(discs_.size()); }
    const Disc& operator[](int disc) const { return discs_[disc]; }
    const std::vector<int>& neighbours(int disc) const { return neighbours_[disc]; }

    double leg_cost(const Point& from, const Point& to) const;
    // The bend in a disc that makes the way between two points shortest.
    Bend taut(int disc, bool turned, const Point& from, const Point& to) const;
    // The bend moved by a step, as far as its disc allows.
    Bend shifted(Bend bend, double east, double north) const;
    // Appends the passable discs that a leg touches.
    void touched(const Point& from, const Point& to, std::vector<int>& found) const;

private:
    std::vector<Disc> discs_;
    Speeds speeds_;
    std::vector<std::vector<int>> neighbours_;
    // The passable ones from west to east.
    std::vector<int> sorted_;
    std::vector<double> xs_, ys_, reaches_;
    double widest_ = 0;
};
