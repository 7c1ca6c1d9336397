// For each task, the others that lie nearest.
#pragma once

#include "team.hpp"

struct NearTask {
    int task;
    // The least time between the two: in either direction, by any of their nodes and any sortie.
    float time;
};

// Nearest first.
using NearTasks = std::vector<std::vector<NearTask>>;

std::vector<NearTask> find_near_tasks(const Team& team, int task);
