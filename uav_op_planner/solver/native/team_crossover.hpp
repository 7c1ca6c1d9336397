// Brings what a second parent does differently into the plan under search.
#pragma once

#include "team_search.hpp"

class TeamCrossover {
public:
    explicit TeamCrossover(TeamSearch& search)
        : search_(search), bench_(search.bench), team_(bench_.team), plan_(bench_.plan) {}

    // `donor` holds the stops of each route.
    void cross(const std::vector<Nodes>& donor);

private:
    void take_route(const Nodes& gift, int giver);
    void try_pieces(const Nodes& gift);
    void try_piece(const Nodes& gift, int fork);
    void replace(int route, int first, int last, const Nodes& nodes);
    Place place_of(int node) const { return plan_.place(team_.task_of[node]); }

    TeamSearch& search_;
    Workbench& bench_;
    const Team& team_;
    Plan& plan_;
};
