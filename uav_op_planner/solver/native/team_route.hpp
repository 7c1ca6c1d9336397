// One sortie's route under search, with the sums that judge a change in constant time.
#pragma once

#include "team.hpp"

struct Visit {
    int node, task;
    // To the next visit.
    double leg, clock_leg;
};

// The earliest that a visit can be left, and the latest that it may be reached. A vehicle that
// comes too late is put back in time, and the sum of that is its warp (Nagata, Bräysy and Dullaert
// 2010).
struct Bounds {
    double leave, latest;
    // Up to this visit, and from it on.
    double warp_before, warp_after;
};

// For Timing::full (after Savelsbergh's forward slack and Vidal et al.'s concatenation).
struct Span {
    // From the departure to leaving this visit, with no waiting.
    double elapsed;
    // The latest departure that the visits so far allow.
    double depart_by;
    // The earliest landing that the windows from this visit on allow.
    double landed;
};

// The start is visit 0, and the last visit is the landing.
struct TeamRoute {
    int stops() const { return static_cast<int>(visits.size()) - 2; }
    bool flown() const { return stops() > 0 || !sortie->optional; }
    int node(int index) const { return visits[index].node; }

    // Brings `time`, `warp` and the bounds up to date with `visits` and `travel`.
    void retime(const Team& team);
    // The waiting that the battery pays for, if `node` (or, for -1, nothing) were all that lay
    // between two visits. Infinite if that is too late for a window. Only for Timing::full.
    double waiting_with(const Team& team, int before, int node, int after) const;
    // The time saved without a stop. For Timing::full, minus infinity if the rest would be late.
    double saving(const Team& team, int index) const;
    // The warp saved without a stop. Only for Timing::windows.
    double warp_saving(int index) const;

    const Sortie* sortie = nullptr;
    std::vector<Visit> visits;
    std::vector<Bounds> bounds;
    std::vector<Span> spans;
    // `time` is `travel` and the cost of `waiting`.
    double travel = 0, waiting = 0, time = 0;
    // The earliest departure and the latest landing that the sorties before and after allow.
    double ready = 0, due = infinity;
    double warp = 0;

private:
    void find_bounds(const Team& team);
    void find_spans(const Team& team);
};

inline double TeamRoute::waiting_with(const Team& team, int before, int added, int after) const {
    double now = bounds[before].leave, elapsed = spans[before].elapsed;
    double depart_by = spans[before].depart_by;
    int from = node(before);
    if (added >= 0) {
        const double leg = sortie->clock_leg(from, added), dwell = sortie->clock_dwell_times[added];
        now = std::max(now + leg, team.earliest[added]);
        if (now > team.latest[added]) return infinity;
        depart_by = std::min(depart_by, team.latest[added] - (elapsed + leg));
        now += dwell;
        elapsed += leg + dwell;
        from = added;
    }
    const double leg = sortie->clock_leg(from, node(after));
    if (now + leg > bounds[after].latest) return infinity;
    depart_by = std::min(depart_by, bounds[after].latest - (elapsed + leg));
    const double rest =
        spans.back().elapsed - spans[after - 1].elapsed - visits[after - 1].clock_leg;
    const double landed = std::max(now + leg + rest, spans[after].landed);
    elapsed += leg + rest;
    if (ready > depart_by || std::max(landed, ready + elapsed) > due) return infinity;
    return std::max(landed - elapsed - depart_by, 0.0);
}

inline double TeamRoute::saving(const Team& team, int index) const {
    const Visit &before = visits[index - 1], &visit = visits[index];
    const double direct = sortie->leg(before.node, node(index + 1));
    const double saved = before.leg + sortie->dwell_times[visit.node] + visit.leg - direct;
    if (team.timing != Timing::full) return saved;
    if (stops() == 1 && sortie->optional) return time;
    const double waits = waiting_with(team, index - 1, -1, index + 1);
    return waits < infinity ? saved + sortie->wait_cost * (waiting - waits) : -infinity;
}

inline double TeamRoute::warp_saving(int index) const {
    if (stops() == 1 && sortie->optional) return warp;
    const Bounds &head = bounds[index - 1], &tail = bounds[index + 1];
    const double arrival = head.leave + sortie->leg(node(index - 1), node(index + 1));
    return warp - head.warp_before - tail.warp_after - std::max(arrival - tail.latest, 0.0);
}
