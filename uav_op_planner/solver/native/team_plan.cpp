#include "team_plan.hpp"

Plan::Plan(const Team& team)
    : team_(team),
      routes_(team.sorties.size()),
      saved_(team.sorties.size()),
      places_(team.tasks.size()),
      landed_(team.sorties.size()),
      changed_(team.sortie_count()) {
    load(std::vector<Nodes>(routes_.size()));
}

bool Plan::is_late(int index) const {
    const TeamRoute& route = routes_[index];
    return route.warp > 0 ||
           (team_.chained && route.flown() && route.ready > route.spans.back().depart_by);
}

int Plan::faults() const {
    int faults = team_.required_count - totals_.required;
    if (team_.timing != Timing::full) return faults;
    for (int route = 0; route < size(); ++route) faults += is_late(route);
    return faults;
}

void Plan::copy(int route, int first, int last, Nodes& nodes) const {
    for (int index = first; index <= last; ++index) nodes.push_back(routes_[route].node(index));
}

std::vector<Nodes> Plan::all_stops() const {
    std::vector<Nodes> stops(routes_.size());
    for (int route = 0; route < size(); ++route) {
        stops[route].reserve(routes_[route].stops());
        copy(route, 1, routes_[route].stops(), stops[route]);
    }
    return stops;
}

void Plan::load(const std::vector<Nodes>& stops) {
    totals_ = {};
    std::fill(places_.begin(), places_.end(), Place{});
    for (int index = 0; index < size(); ++index) {
        TeamRoute& route = routes_[index];
        route.sortie = &team_.sorties[index];
        route.ready = route.sortie->slot.earliest_departure;
        route.visits = {{route.sortie->start, -1, 0, 0}, {landing, -1, 0, 0}};
        route.retime(team_);
    }
    for (int route = 0; route < size(); ++route) {
        Nodes nodes;
        for (const int node : stops[route]) {
            const int task = team_.task_of[node];
            if (task < 0 || does(task)) continue;
            places_[task].route = route;
            nodes.push_back(node);
        }
        assign(route, nodes);
    }
    checkpoint();
}

void Plan::insert(int node, int index, int after) {
    TeamRoute& route = edit(index);
    const auto visit =
        route.visits.insert(route.visits.begin() + after + 1, {node, team_.task_of[node], 0, 0});
    count(*visit, 1);
    route.travel += route.sortie->dwell_times[node];
    join(route, after);
    join(route, after + 1);
    settle(index, after + 1);
}

void Plan::erase(int index, int first, int last) {
    TeamRoute& route = edit(index);
    const auto begin = route.visits.begin() + first, end = route.visits.begin() + last + 1;
    for (auto visit = begin; visit != end; ++visit) {
        count(*visit, -1);
        places_[visit->task].route = -1;
        route.travel -= route.sortie->dwell_times[visit->node] + visit->leg;
    }
    route.visits.erase(begin, end);
    join(route, first - 1);
    settle(index, first);
}

void Plan::reverse(int index, int first, int last) {
    TeamRoute& route = edit(index);
    const Sortie& sortie = *route.sortie;
    const auto visits = route.visits.begin();
    std::reverse(visits + first, visits + last + 1);
    for (int stop = first; stop <= last; ++stop) {
        int& node = visits[stop].node;
        route.travel += sortie.dwell_times[team_.mirror[node]] - sortie.dwell_times[node];
        node = team_.mirror[node];
    }
    for (int stop = first - 1; stop <= last; ++stop) join(route, stop);
    settle(index, first);
}

void Plan::assign(int index, const Nodes& nodes) {
    TeamRoute& route = edit(index);
    for (int stop = 1; stop <= route.stops(); ++stop) {
        count(route.visits[stop], -1);
        Place& place = places_[route.visits[stop].task];
        if (place.route == index) place.route = -1;
    }
    route.visits.resize(1);
    route.visits[0].leg = route.travel = 0;
    for (const int node : nodes) {
        count(route.visits.emplace_back(Visit{node, team_.task_of[node], 0, 0}), 1);
        route.travel += route.sortie->dwell_times[node];
    }
    route.visits.push_back({landing, -1, 0, 0});
    for (int stop = 0; stop <= route.stops(); ++stop) join(route, stop);
    settle(index, 1);
}

void Plan::checkpoint() {
    changed_.clear();
    saved_totals_ = totals_;
}

void Plan::roll_back() {
    for (const int index : changed()) {
        const TeamRoute& route = routes_[index];
        for (int stop = 1; stop <= route.stops(); ++stop)
            places_[route.visits[stop].task].route = -1;
    }
    for (const int index : changed()) {
        TeamRoute& route = routes_[index];
        std::swap(route, saved_[index]);
        for (int stop = 1; stop <= route.stops(); ++stop) {
            places_[route.visits[stop].task] = {index, stop};
        }
    }
    changed_.clear();
    totals_ = saved_totals_;
    if (team_.chained) link();
}

TeamRoute& Plan::edit(int route) {
    if (!changed_.holds(route)) {
        changed_.add(route);
        saved_[route] = routes_[route];
    }
    return routes_[route];
}

void Plan::count(const Visit& visit, int sign) {
    totals_.score += sign * team_.scores[visit.node];
    totals_.stops += sign;
    totals_.required += sign * team_.tasks[visit.task].required;
}

// Renews the leg that leaves a visit.
void Plan::join(TeamRoute& route, int index) const {
    Visit& visit = route.visits[index];
    const int next = route.node(index + 1);
    const double leg = route.sortie->leg(visit.node, next);
    route.travel += leg - visit.leg;
    visit.leg = leg;
    if (team_.timing != Timing::none) visit.clock_leg = route.sortie->clock_leg(visit.node, next);
}

void Plan::settle(int index, int first_moved) {
    TeamRoute& route = routes_[index];
    for (int stop = first_moved, last = route.stops(); stop <= last; ++stop) {
        places_[route.visits[stop].task] = {index, stop};
    }
    route.retime(team_);
    if (team_.chained) link();
}

// Passes landings on to the sorties that follow, and latest departures back to those before.
void Plan::link() {
    for (int index = 0; index < size(); ++index) {
        TeamRoute& route = routes_[index];
        const Slot& slot = route.sortie->slot;
        landed_[index] = slot.after < 0 ? -infinity : landed_[slot.after];
        route.ready = std::max(slot.earliest_departure, landed_[index] + slot.turnaround);
        route.due = infinity;
        if (!route.flown()) continue;
        landed_[index] =
            std::max(route.bounds.back().leave, route.ready + route.spans.back().elapsed);
    }
    for (int index = size() - 1; index >= 0; --index) {
        const TeamRoute& route = routes_[index];
        const Slot& slot = route.sortie->slot;
        if (slot.after < 0) continue;
        const Span& whole = route.spans.back();
        const double depart_by = std::min(whole.depart_by, route.due - whole.elapsed);
        double& due = routes_[slot.after].due;
        due = std::min(due, route.flown() ? depart_by - slot.turnaround : route.due);
    }
}
