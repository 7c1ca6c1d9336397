// Random changes to a plan, each followed by a greedy repair.
#pragma once

#include "team_two_opt.hpp"

class TeamKicks {
public:
    TeamKicks(Workbench& bench, TeamSelector& selector, TwoOpt& two_opt);

    // Changes the plan around the task `centre`, and repairs it.
    void kick(int centre);
    // Offers the wanted tasks a place, shortens the changed routes and trims them.
    void repair(int spared = -1);

private:
    void remove_strings(int centre, double mean_removed);
    void remove_string(Place place, double longest);
    void want_near(int task, int count);
    int force_cluster(int centre);
    int force_string(int centre);
    void swap_tails(int centre);
    void change_whole_route(int centre);
    void put_wanted_in_order(double thrift);

    Workbench& bench_;
    const Team& team_;
    Plan& plan_;
    Random& random_;
    TeamSelector& selector_;
    TwoOpt& two_opt_;
    NodeSet ruined_;
    std::vector<std::pair<double, int>> queue_;
};
