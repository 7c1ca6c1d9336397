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
    double before = bounds[0].warp_before = 0, after = bounds[last].warp_after = 0;
    for (int forward = 1, back = last - 1; forward < last; ++forward, --back) {
        const int next = node(forward), previous = node(back);
        now = std::max(now + visits[forward - 1].clock_leg, team.earliest[next]);
        const double begin = std::min(now, team.latest[next]);
        bounds[forward].warp_before = before += now - begin;
        bounds[forward].leave = now = begin + dwell_times[next];
        limit = std::min(limit - (visits[back].clock_leg + dwell_times[previous]),
                         team.latest[previous]);
        bounds[back].warp_after = after += std::max(team.earliest[previous] - limit, 0.0);
        bounds[back].latest = limit = std::max(limit, team.earliest[previous]);
    }
    bounds[last].leave = now += visits[last - 1].clock_leg;
    warp = flown() ? before + std::max(now - sortie->slot.latest_landing, 0.0) : 0;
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
    waiting = flown() && warp == 0 ? std::max(bounds[last].leave - elapsed - depart_by, 0.0) : 0;
}
