// Simulated annealing over kicks, which remembers the best plan that can be flown.
#pragma once

#include "stop.hpp"
#include "team_kicks.hpp"

class TeamSearch {
public:
    TeamSearch(const Team& team, const NearTasks& near, const Stop& stop);

    // Forgets all earlier work, so that a result depends on nothing but its arguments.
    void begin(const Nodes& route, Random random);
    // Adds the required tasks, cuts the routes down to fit, and fills them, richest places first.
    void build();
    // Cools faster if the deadline would come first.
    void anneal(int kicks, double temperature);
    // Keeps what has changed if it loses no more than `tolerance` score points, or undoes it.
    void judge(double tolerance);
    // Keeps what has changed.
    void keep();
    // Cuts the routes down to T_max or fills them up to there.
    void polish();
    // Makes the plan the best so far, if it is better.
    void record();

    Workbench bench;
    TeamSelector selector;
    TwoOpt two_opt;
    TeamKicks kicks;
    Chromosome best;

private:
    void try_kick(double tolerance);
    bool promising() const;
    void fit();
    void fill(const std::vector<int>& tasks, double price);
    void grow(const std::vector<int>& tasks);
    void grow_in_turn(int route);
    std::vector<int> next_to_open(int route);

    const Team& team_;
    const Stop& stop_;
    Plan& plan_;
    Prices& prices_;
    std::vector<int> all_tasks_;
    double kept_value_ = 0;
    int kept_faults_ = 0;
};
