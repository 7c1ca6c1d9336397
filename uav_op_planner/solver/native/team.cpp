#include "team.hpp"

#include <numeric>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>

namespace {

// Dijkstra's algorithm from all nodes with a finite entry in `times`, as far as `limit`.
template <typename Leg>
void spread(std::vector<double>& times, double limit, const Leg& leg) {
    Nodes open(times.size());
    std::iota(open.begin(), open.end(), 0);
    const auto sooner = [&](int first, int second) { return times[first] < times[second]; };
    while (!open.empty()) {
        const auto nearest = std::min_element(open.begin(), open.end(), sooner);
        const int node = *nearest;
        if (times[node] > limit) return;
        open.erase(nearest);
        for (const int next : open)
            times[next] = std::min(times[next], times[node] + leg(node, next));
    }
}

struct Scan {
    double longest = 0;
    bool finite = true, symmetric = true, reversible = true;
};

// Tiles keep columns in cache.
Scan scan_matrix(const Team& team, const Sortie& sortie) {
    constexpr int tile = 32;
    Scan scan;
    const auto look = [&](int from, int to) {
        const double there = sortie.exact_leg(from, to);
        if (there < infinity) scan.longest = std::max(scan.longest, there);
        if (from == to || to == team.mirror[from]) return;
        scan.finite &= there < infinity;
        if (scan.symmetric) scan.symmetric = there == sortie.exact_leg(to, from);
        if (scan.reversible && team.task_of[from] >= 0 && team.task_of[to] >= 0) {
            scan.reversible = there == sortie.exact_leg(team.mirror[to], team.mirror[from]);
        }
    };
    for (int top = 0; top < team.size; top += tile) {
        for (int left = 0; left < team.size; left += tile) {
            for (int from = top; from < std::min(top + tile, team.size); ++from) {
                for (int to = left; to < std::min(left + tile, team.size); ++to) look(from, to);
            }
        }
    }
    return scan;
}

}  // namespace

Team::Team(std::vector<Sortie> given, std::vector<double> node_scores, std::vector<double> opens,
           std::vector<double> closes, const std::vector<Nodes>& groups, const Nodes& required)
    : size(static_cast<int>(node_scores.size())),
      sorties(std::move(given)),
      scores(std::move(node_scores)),
      earliest(std::move(opens)),
      latest(std::move(closes)),
      task_of(size, -1),
      mirror(size) {
    if (sorties.empty() || earliest.size() != scores.size() || latest.size() != scores.size()) {
        throw std::invalid_argument("a sortie is needed, and one window per node");
    }
    for (int index = 0; index < sortie_count(); ++index) {
        Sortie& sortie = sorties[index];
        if (sortie.size != scores.size() || sortie.slot.after >= index || sortie.ends.empty()) {
            throw std::invalid_argument("a sortie does not fit the problem");
        }
        find_landings(sortie);
        const auto shares = [&](int owner) { return sorties[owner].times == sortie.times; };
        if (std::none_of(matrix_owners.begin(), matrix_owners.end(), shares)) {
            matrix_owners.push_back(index);
        }
    }
    make_tasks(groups, required);
    timing = needed_timing(scan_matrices());
    for (int index = 0; index < sortie_count(); ++index) {
        Sortie& sortie = sorties[index];
        chained |= timing == Timing::full && sortie.slot.after >= 0;
        while (sortie.kind < index && !alike(sortie.kind, index)) ++sortie.kind;
    }
}

void Team::check_node(int node) const {
    if (node < 0 || node >= size) throw std::out_of_range("no node " + std::to_string(node));
}

void Team::find_landings(Sortie& sortie) const {
    check_node(sortie.start);
    for (const int end : sortie.ends) check_node(end);
    for (int node = 0; node < size; ++node) {
        const int end = *std::min_element(
            sortie.ends.begin(), sortie.ends.end(),
            [&](int a, int b) { return sortie.exact_leg(node, a) < sortie.exact_leg(node, b); });
        const bool stays = sortie.optional && node == sortie.start;
        sortie.landing_times.push_back(stays ? 0 : sortie.exact_leg(node, end));
        sortie.landing_clock_times.push_back(stays ? 0
                                                   : sortie.clock_times[node * sortie.size + end]);
    }
    sortie.dwell_times[sortie.start] = sortie.clock_dwell_times[sortie.start] = 0;
}

// By the quickest ways, since a node may be in range only through others.
std::vector<char> Team::nodes_in_range() const {
    std::vector<char> in_range(size);
    for (const int owner : matrix_owners) {
        const Sortie& first = sorties[owner];
        std::vector<double> out(size, infinity), back(size, infinity), dwell(size, infinity);
        double limit = 0;
        for (const Sortie& sortie : sorties) {
            if (sortie.times != first.times) continue;
            limit = std::max(limit, sortie.t_max * (1 + 1e-9));
            for (int node = 0; node < size; ++node) {
                out[node] = std::min(out[node], sortie.exact_leg(sortie.start, node));
                back[node] = std::min(back[node], sortie.exact_leg(node, landing));
                dwell[node] = std::min(dwell[node], sortie.dwell_times[node]);
            }
        }
        const auto fits = [&](int node) { return out[node] + dwell[node] + back[node] <= limit; };
        int node = 0;
        while (node < size && fits(node)) ++node;
        if (node < size) {
            spread(out, limit, [&](int a, int b) { return dwell[a] + first.exact_leg(a, b); });
            spread(back, limit, [&](int a, int b) { return dwell[a] + first.exact_leg(b, a); });
        }
        for (node = 0; node < size; ++node) in_range[node] |= fits(node);
    }
    return in_range;
}

void Team::make_tasks(const std::vector<Nodes>& groups, const Nodes& required) {
    std::vector<char> usable = nodes_in_range(), wanted(size), taken(size);
    for (const Sortie& sortie : sorties) {
        taken[sortie.start] = true;
        for (const int end : sortie.ends) taken[end] = true;
    }
    for (const int node : required) {
        check_node(node);
        wanted[node] = true;
    }
    std::iota(mirror.begin(), mirror.end(), 0);
    const auto add = [&](const Nodes& nodes) {
        Task task;
        for (const int node : nodes) {
            check_node(node);
            if (std::exchange(taken[node], true)) continue;
            task.required |= wanted[node];
            if (!usable[node]) continue;
            task.nodes.push_back(node);
            task.score = std::max(task.score, scores[node]);
            task_of[node] = task_count();
        }
        required_count += task.required;
        if (task.nodes.empty()) return;
        if (task.nodes.size() == 2 && scores[task.nodes[0]] == scores[task.nodes[1]]) {
            std::swap(mirror[task.nodes[0]], mirror[task.nodes[1]]);
        }
        total_score += task.score;
        tasks.push_back(std::move(task));
    };
    for (const Nodes& group : groups) add(group);
    for (int node = 0; node < size; ++node) add({node});
    if (!(total_score > 0)) total_score = 1;
}

// Lowers each T_max to the longest route possible, so that a leg that cannot be flown never fits.
// Returns whether there is no such leg.
bool Team::scan_matrices() {
    bool finite = true;
    const double last_opening = *std::max_element(earliest.begin(), earliest.end());
    for (const int owner : matrix_owners) {
        const Scan scan = scan_matrix(*this, sorties[owner]);
        finite &= scan.finite;
        for (Sortie& sortie : sorties) {
            if (sortie.times != sorties[owner].times) continue;
            const auto& dwell = sortie.dwell_times;
            const double longest = std::accumulate(dwell.begin(), dwell.end(), size * scan.longest);
            sortie.t_max =
                std::min(sortie.t_max, 1.01 * (longest + sortie.wait_cost * last_opening));
            sortie.symmetric = scan.symmetric;
            sortie.reversible = scan.reversible;
            for (int node = 0; node < size; ++node) {
                sortie.reversible &= dwell[node] == dwell[mirror[node]];
            }
            horizon = std::max(horizon, sortie.t_max);
        }
    }
    if (!(horizon > 0)) horizon = 1;
    for (Sortie& sortie : sorties) sortie.too_long = 2 * horizon;
    time_noise = 1e-11 * horizon;
    return finite;
}

Timing Team::needed_timing(bool all_legs_finite) const {
    bool timed = false, simple = all_legs_finite;
    for (const Task& task : tasks) {
        for (const int node : task.nodes) timed |= earliest[node] > 0 || latest[node] < infinity;
    }
    for (const Sortie& sortie : sorties) {
        const Slot& slot = sortie.slot;
        timed |= slot.latest_landing < infinity;
        timed |= slot.after >= 0 && slot.latest_departure < infinity;
        const bool lands_in_time = slot.latest_landing - slot.earliest_departure <= sortie.t_safe;
        simple &= sortie.wait_cost == 0 || (sortie.wait_cost <= 1 && lands_in_time);
        simple &= slot.after < 0 && sortie.clock_times == sortie.times &&
                  sortie.clock_dwell_times == sortie.dwell_times;
    }
    if (!timed) return Timing::none;
    return simple ? Timing::windows : Timing::full;
}

bool Team::alike(int first, int second) const {
    const auto battery = [](const Sortie& sortie) {
        const Penalty& penalty = sortie.penalty;
        return std::tie(sortie.times, sortie.dwell_times, sortie.start, sortie.ends,
                        sortie.optional, sortie.t_safe, sortie.t_max, penalty.type, penalty.rate,
                        penalty.time_unit, penalty.exponent, penalty.times, penalty.values);
    };
    const auto clock = [](const Sortie& sortie) {
        const Slot& slot = sortie.slot;
        return std::tie(sortie.clock_times, sortie.clock_dwell_times, sortie.wait_cost,
                        slot.earliest_departure, slot.latest_departure, slot.latest_landing);
    };
    if (battery(sorties[first]) != battery(sorties[second])) return false;
    if (timing == Timing::none) return true;
    const auto follows = [&](const Sortie& sortie) { return sortie.slot.after >= 0; };
    return clock(sorties[first]) == clock(sorties[second]) &&
           std::none_of(sorties.begin(), sorties.end(), follows);
}
