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
          touched(team.task_count()) {}

    // Removes the stops first..last, which become wanted.
    void remove(int route, int first, int last);
    // Marks the stop, if the visit is one.
    void touch(int route, int index) {
        if (const int task = plan[route].visits[index].task; task >= 0) touched.add(task);
    }

    const Team& team;
    const NearTasks& near;
    Plan plan;
    Prices prices;
    Random random{0};
    // Tasks to offer a place, and tasks whose legs have changed.
    NodeSet wanted, touched;
};

class TeamSelector {
public:
    explicit TeamSelector(Workbench& bench);

    // Adds a task where it costs least, if that pays or it is required. Time below T_max is
    // charged at `thrift` times its price. In a large plan only places near the task are tried,
    // unless `thorough`.
    bool offer(int task, double thrift, bool thorough = false);
    // Adds a task whatever it costs, as long as no window forbids it.
    bool force(int task);
    // Drops the stops that do not pay, the worst first, except the task `spared`.
    bool trim(int route, int spared = -1);
    // Drops optional stops until the route fits T_max, even where no single one helps.
    void cut_to_fit(int route);
    // Drops stops until no route is late.
    void drop_late();

private:
    struct Gap {
        double added;
        int after, node;
    };

    bool place(int task, double thrift, bool thorough, bool forced);
    template <Timing timing>
    void find_gaps(int task, bool thorough);
    template <Timing timing>
    void try_gaps(int node, int route, int first, int last);
    int first_late_stop(int route) const;

    Workbench& bench_;
    const Team& team_;
    Plan& plan_;
    // For each route, the best so far.
    std::vector<Gap> gaps_;
};
