// How a chromosome holds several routes, and their exact evaluation.
#include <stdexcept>

#include "team.hpp"

namespace {

struct Flight {
    double time = 0, landed = 0;
    bool late = false;
};

Flight fly(const Team& team, const Sortie& sortie, const Nodes& stops, double ready) {
    double cost = 0, now = ready, waited = 0, delay = sortie.slot.latest_departure - ready;
    bool late = delay < 0;
    int from = sortie.start;
    for (const int node : stops) {
        cost += sortie.leg(from, node) + sortie.dwell_times[node];
        const double arrival = now + sortie.clock_leg(from, node);
        const double begin = std::max(arrival, team.earliest[node]);
        waited += begin - arrival;
        late |= begin > team.latest[node];
        delay = std::min(delay, team.latest[node] - begin + waited);
        now = begin + sortie.clock_dwell_times[node];
        from = node;
    }
    cost += sortie.leg(from, landing);
    now += sortie.clock_leg(from, landing);
    delay = std::max(std::min(delay, waited), 0.0);
    return {cost + sortie.wait_cost * (waited - delay), now,
            late || now > sortie.slot.latest_landing};
}

// Among sorties of one kind the first has the most stops, so equal plans look equal.
void put_in_order(const Team& team, std::vector<Nodes>& stops) {
    for (int first = 0; first < team.sortie_count(); ++first) {
        for (int second = first + 1; second < team.sortie_count(); ++second) {
            Nodes &one = stops[first], &other = stops[second];
            const bool behind =
                one.size() == other.size() ? one > other : one.size() < other.size();
            if (behind && team.sorties[first].kind == team.sorties[second].kind) one.swap(other);
        }
    }
}

}  // namespace

Nodes Team::join(const std::vector<Nodes>& stops) const {
    Nodes route{size};
    for (int index = 0; index < sortie_count(); ++index) {
        route.insert(route.end(), stops[index].begin(), stops[index].end());
        route.push_back(size + index + 1);
    }
    return route;
}

std::vector<Nodes> Team::split(const Nodes& route) const {
    std::vector<Nodes> stops;
    for (auto node = route.begin(); node != route.end() - 1; ++node) {
        if (*node >= size) {
            stops.emplace_back();
        } else {
            stops.back().push_back(*node);
        }
    }
    return stops;
}

void Team::check_route(const Nodes& route) const {
    int mark = size;
    for (const int node : route) {
        if (node == mark) {
            ++mark;
        } else {
            check_node(node);
        }
    }
    if (mark != size + sortie_count() + 1 || route.front() != size || route.back() != mark - 1) {
        throw std::invalid_argument("a route has one mark per sortie, and one more");
    }
}

Chromosome Team::evaluate(std::vector<Nodes> stops) const {
    put_in_order(*this, stops);
    Chromosome chromosome;
    std::vector<double> landed(sorties.size()), collected(tasks.size());
    double penalty = 0;
    int faults = required_count;
    for (int index = 0; index < sortie_count(); ++index) {
        const Sortie& sortie = sorties[index];
        const Slot& slot = sortie.slot;
        landed[index] = slot.after < 0 ? -infinity : landed[slot.after];
        if (sortie.optional && stops[index].empty()) continue;
        const double ready = std::max(slot.earliest_departure, landed[index] + slot.turnaround);
        const Flight flight = fly(*this, sortie, stops[index], ready);
        landed[index] = flight.landed;
        penalty += sortie.penalty(flight.time - sortie.t_safe);
        chromosome.excess += std::max(flight.time - sortie.t_max, 0.0);
        // Of two plans with one score, that with fewer sorties ranks first.
        chromosome.time += flight.time + sortie_count() * horizon;
        faults += flight.late;
        for (const int node : stops[index]) {
            collected[task_of[node]] = scores[node];
            faults -= tasks[task_of[node]].required;
        }
    }
    // In one order, so that rounding does not rank plans that do the same tasks.
    for (const double score : collected) chromosome.score += score;
    chromosome.net_score = chromosome.score - penalty;
    chromosome.excess += faults * 2 * size * horizon;
    chromosome.route = join(stops);
    return chromosome;
}
