#include "team_neighbours.hpp"

#include <tuple>

namespace {

constexpr std::size_t nearest_count = 64;

}  // namespace

std::vector<NearTask> find_near_tasks(const Team& team, int task) {
    std::vector<double> times(team.tasks.size(), std::numeric_limits<float>::max());
    for (const int owner : team.matrix_owners) {
        const Sortie& sortie = team.sorties[owner];
        for (const int node : team.tasks[task].nodes) {
            for (int other = 0; other < team.size; ++other) {
                if (team.task_of[other] < 0) continue;
                double& time = times[team.task_of[other]];
                time = std::min(time, sortie.exact_leg(node, other));
                if (!sortie.symmetric) time = std::min(time, sortie.exact_leg(other, node));
            }
        }
    }
    std::vector<NearTask> all;
    all.reserve(times.size());
    for (int other = 0; other < team.task_count(); ++other) {
        if (other != task) all.push_back({other, static_cast<float>(times[other])});
    }
    const auto closer = [](const NearTask& first, const NearTask& second) {
        return std::tie(first.time, first.task) < std::tie(second.time, second.task);
    };
    const auto last = all.begin() + std::min(all.size(), nearest_count);
    std::nth_element(all.begin(), last, all.end(), closer);
    std::sort(all.begin(), last, closer);
    return {all.begin(), last};
}
