// The routes under search. They can take their latest changes back.
#pragma once

#include "node_set.hpp"
#include "team_route.hpp"

// Where a task is done. The route is -1 if nowhere.
struct Place {
    int route = -1, index = 0;
};

class Plan {
public:
    explicit Plan(const Team& team);

    int size() const { return static_cast<int>(routes_.size()); }
    const TeamRoute& operator[](int route) const { return routes_[route]; }
    Place place(int task) const { return places_[task]; }
    bool does(int task) const { return places_[task].route >= 0; }
    double score() const { return totals_.score; }
    int stops() const { return totals_.stops; }
    bool is_late(int route) const;
    // Required tasks left out and, where lateness has no price, routes that are late.
    int faults() const;
    // The routes changed since the checkpoint.
    const std::vector<int>& changed() const { return changed_.nodes(); }
    bool has_changed(int route) const { return changed_.holds(route); }
    // The stops first..last of a route, appended to `nodes`.
    void copy(int route, int first, int last, Nodes& nodes) const;
    std::vector<Nodes> all_stops() const;

    // Leaves out a node that belongs to no task, or to one that is done already.
    void load(const std::vector<Nodes>& stops);
    void insert(int node, int route, int after);
    // Removes the stops first..last.
    void erase(int route, int first, int last);
    // Flies the stops first..last backwards, each line in its other direction.
    void reverse(int route, int first, int last);
    // No task of `nodes` may be done by another route.
    void assign(int route, const Nodes& nodes);

    void checkpoint();
    void roll_back();

private:
    struct Totals {
        double score = 0;
        int stops = 0, required = 0;
    };

    TeamRoute& edit(int route);
    void count(const Visit& visit, int sign);
    void join(TeamRoute& route, int index) const;
    void settle(int route, int first_moved);
    void link();

    const Team& team_;
    std::vector<TeamRoute> routes_, saved_;
    std::vector<Place> places_;
    std::vector<double> landed_;
    NodeSet changed_;
    Totals totals_, saved_totals_;
};
