#include "team_route.hpp"

void TeamRoute::retime(const Team& team) {
    if (team.timing != Timing::none) find_bounds(team);
    if (team.timing == Timing::full) find_spans(team);
    time = travel + sortie->wait_cost * waiting;
}

// Both directions in one loop, so that the processor can work on them at once.
void TeamRoute::find_bounds(const Team& team) {
    const int last = stops() + 1;
    const double* dwell_times = sortie->clock_dwell_times.data();
    bounds.resize(visits.size());
    double now = bounds[0].leave = sortie->slot.earliest_departure;
    double limit = bounds[last].latest = sortie->slot.latest_landing;
    bool missed = false;
    for (int forward = 1, back = last - 1; forward < last; ++forward, --back) {
        const int next = node(forward), previous = node(back);
        now = std::max(now + visits[forward - 1].clock_leg, team.earliest[next]);
        missed |= now > team.latest[next];
        bounds[forward].leave = now += dwell_times[next];
        limit -= visits[back].clock_leg + dwell_times[previous];
        bounds[back].latest = limit = std::min(limit, team.latest[previous]);
    }
    bounds[last].leave = now + visits[last - 1].clock_leg;
    late = flown() && (missed || bounds[last].leave > sortie->slot.latest_landing);
}

void TeamRoute::find_spans(const Team& team) {
    const int last = stops() + 1;
    const double* dwell_times = sortie->clock_dwell_times.data();
    spans.resize(visits.size());
    double elapsed = spans[0].elapsed = 0, rest = 0;
    double depart_by = spans[0].depart_by = sortie->slot.latest_departure;
    double landed = spans[last].landed = -infinity;
    for (int forward = 1, back = last - 1; forward < last; ++forward, --back) {
        elapsed += visits[forward - 1].clock_leg;
        depart_by = std::min(depart_by, team.latest[node(forward)] - elapsed);
        spans[forward].depart_by = depart_by;
        spans[forward].elapsed = elapsed += dwell_times[node(forward)];
        rest += dwell_times[node(back)] + visits[back].clock_leg;
        spans[back].landed = landed = std::max(landed, team.earliest[node(back)] + rest);
    }
    spans[last].elapsed = elapsed += visits[last - 1].clock_leg;
    spans[last].depart_by = depart_by = std::min(depart_by, sortie->slot.latest_landing - elapsed);
    waiting = flown() && !late ? std::max(bounds[last].leave - elapsed - depart_by, 0.0) : 0;
}
