// Decides which tasks are done, and where: adds those that pay and drops those that do not.
#pragma once

#include "random.hpp"
#include "team_neighbours.hpp"
#include "team_prices.hpp"

// What the operators of one search share.
struct Workbench {
    Workbench(const Team& team, const NearTasks& near)
        : team(team),
          near(near),
          plan(team),
          prices(team, plan),
          wanted(team.task_count()),
          removed(team.task_count()),
          touched(team.task_count()) {}

    // Removes the stops first..last, which become wanted.
    void remove(int route, int first, int last);
    void clear_marks() {
        wanted.clear();
        removed.clear();
        touched.clear();
    }
    // Marks the stop, if the visit is one.
    void touch(int route, int index) {
        if (const int task = plan[route].visits[index].task; task >= 0) touched.add(task);
    }

    const Team& team;
    const NearTasks& near;
    Plan plan;
    Prices prices;
    Random random{0};
    // Tasks to offer a place, tasks that have just lost theirs, and tasks whose legs have changed.
    NodeSet wanted, removed, touched;
};

class TeamSelector {
public:
    explicit TeamSelector(Workbench& bench);

    // Adds a task where it costs least, if that pays or it is required. Time below T_max is
    // charged at `thrift` times its price. In a large plan only places near the task are tried,
    // unless `thorough`.
    bool offer(int task, double thrift, bool thorough = false);
    // The least burden of a gap that offer() would consider for a task, or infinity.
    double detour(int task, double thrift);
    // Adds a task whatever it costs, unless it would be late and lateness has no price.
    bool force(int task) { return place(task, 1, true, true); }
    // Drops the stops that do not pay, the worst first, except the task `spared`.
    bool trim(int route, int spared = -1);
    // Drops optional stops until the route fits T_max, even where no single one helps.
    void cut_to_fit(int route);
    // Drops stops until no route is late.
    void drop_late();

    // A route that is offered nothing, and one that alone is offered anything; or -1.
    int closed = -1, only = -1;

private:
    struct Gap {
        // The time added, with the warp added weighed in by its price.
        double burden;
        int after = -1, node = -1;
        double added = 0, warp = 0;
    };

    bool place(int task, double thrift, bool thorough, bool forced);
    void find_gaps(int task, double thrift, bool thorough, bool forced);
    template <Timing timing>
    void try_task(int task, bool thorough);
    template <Timing timing>
    void try_near_gaps(int task, int node);
    template <Timing timing>
    void try_gaps(int node, int route, int first, int last);
    int first_late_stop(int route) const;

    Workbench& bench_;
    const Team& team_;
    Plan& plan_;
    // For each route, the best so far.
    std::vector<Gap> gaps_;
    // For the task at hand: the most warp that it may add, and that warp's weight beside time.
    double most_warp_ = 0, warp_weight_ = 0;
};
