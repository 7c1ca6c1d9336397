// The data of a problem with several routes, time windows or groups. It borrows the matrices.
#pragma once

#include <limits>

#include "chromosome.hpp"

constexpr double infinity = std::numeric_limits<double>::infinity();
// Stands for the end of a route: whichever of its ends is cheapest from the last stop.
constexpr int landing = -1;

// When a sortie may fly. `after` is the sortie that must have landed first, or -1.
struct Slot {
    double earliest_departure, latest_departure, latest_landing;
    int after;
    double turnaround;
};

// One route's data, as in solver/team/sortie.py.
struct Sortie {
    // A leg that cannot be flown is merely far too long, so differences of legs stay numbers.
    double leg(int from, int to) const { return std::min(exact_leg(from, to), too_long); }
    double exact_leg(int from, int to) const {
        return to == landing ? landing_times[from] : times[from * size + to];
    }
    // Such a leg takes no time on the clock: its cost alone rules it out.
    double clock_leg(int from, int to) const {
        const double time =
            to == landing ? landing_clock_times[from] : clock_times[from * size + to];
        return time < infinity ? time : 0;
    }

    std::size_t size;
    const double *times, *clock_times;
    std::vector<double> dwell_times, clock_dwell_times;
    int start;
    Nodes ends;
    // Without stops it is not flown.
    bool optional;
    double t_safe, t_max;
    Penalty penalty;
    double wait_cost;
    Slot slot;

    // Team fills in the rest.
    std::vector<double> landing_times = {}, landing_clock_times = {};
    double too_long = 0;
    bool symmetric = false;
    // Any piece of a route takes the same time backwards, with each node's mirror in its place.
    bool reversible = false;
    // The first sortie that could take this one's route with no change to any figure.
    int kind = 0;
};

// What the search must keep track of besides the battery.
enum class Timing {
    none,
    // Windows, on a clock that runs as the battery does. Waiting never matters to the battery.
    // The search may be late, at a price.
    windows,
    // Also a clock of its own, the cost of waiting, and sorties that follow each other.
    full
};

// A group of nodes of which at most one is visited, or a node that is in no group.
struct Task {
    Nodes nodes;
    bool required = false;
    // That of its best node.
    double score = 0;
};

class Team {
public:
    Team(std::vector<Sortie> sorties, std::vector<double> scores, std::vector<double> earliest,
         std::vector<double> latest, const std::vector<Nodes>& groups, const Nodes& required);

    int sortie_count() const { return static_cast<int>(sorties.size()); }
    int task_count() const { return static_cast<int>(tasks.size()); }

    // A chromosome's route is the stops of each sortie in turn. Sortie k's follow the mark
    // size + k, and one more mark closes the list.
    Nodes join(const std::vector<Nodes>& stops) const;
    std::vector<Nodes> split(const Nodes& route) const;
    // Throws unless `route` is such a list.
    void check_route(const Nodes& route) const;
    // Adds the routes up with the same arithmetic as solver/team/schedule.py.
    Chromosome evaluate(std::vector<Nodes> stops) const;

    const int size;
    std::vector<Sortie> sorties;
    const std::vector<double> scores, earliest, latest;
    // Without those that are optional and out of every sortie's range.
    std::vector<Task> tasks;
    // For each node its task, or -1.
    std::vector<int> task_of;
    // For each node the other of a pair with equal scores, which is taken for the same line flown
    // backwards; or the node itself.
    Nodes mirror;
    // One sortie for each matrix.
    std::vector<int> matrix_owners;
    Timing timing = Timing::none;
    bool chained = false;
    int required_count = 0;
    // The scale of scores and of times. Both are above 0, and no route gets further.
    double total_score = 0, horizon = 0;
    // Differences below this are rounding errors of incremental sums.
    double time_noise = 0;

private:
    void check_node(int node) const;
    void find_landings(Sortie& sortie) const;
    std::vector<char> nodes_in_range() const;
    void make_tasks(const std::vector<Nodes>& groups, const Nodes& required);
    bool scan_matrices();
    Timing needed_timing(bool all_legs_finite) const;
    bool alike(int first, int second) const;
};
