#include "team_kicks.hpp"

namespace {

// The chance of each kick, if none before it is drawn. All others remove strings near one centre.
constexpr double whole_route_rate = 0.02, tails_rate = 0.03, cluster_rate = 0.1;
constexpr double second_centre_rate = 0.25;
// A blind guess is likely to be right only among few tasks, so its chance is this over their
// number.
constexpr double guesses = 0.5;
// String removal, after Christiaens and Vanden Berghe.
constexpr double mean_removed = 6, longest_string = 10, split_rate = 0.3;
constexpr int largest_cluster = 8;
// Tasks that are not done are offered a place if they are among these nearest to the centre or to
// a stop that was removed, and a few are drawn from anywhere.
constexpr int wanted_near_centre = 16, wanted_near_stop = 4, wanted_anywhere = 4;
// They take turns by score per added second or, of the other times, at random, by score or by
// their distance from a start.
constexpr double yield_order = 0.3, yield_noise = 0.7;
constexpr double random_order = 0.4, score_order = 0.5;
// A required task may need another to be in reach, so it does not always go first.
constexpr double required_first_rate = 0.8;

}  // namespace

TeamKicks::TeamKicks(Workbench& bench, TeamSelector& selector, TwoOpt& two_opt)
    : bench_(bench),
      team_(bench.team),
      plan_(bench.plan),
      random_(bench.random),
      selector_(selector),
      two_opt_(two_opt),
      ruined_(bench.plan.size()) {}

void TeamKicks::kick(int centre) {
    int spared = -1;
    if (random_.chance(whole_route_rate)) {
        change_whole_route(centre);
    } else if (random_.chance(guesses / team_.task_count())) {
        spared = force_string(centre);
    } else if (random_.chance(tails_rate)) {
        swap_tails(centre);
    } else if (!plan_.does(centre) && random_.chance(cluster_rate)) {
        spared = force_cluster(centre);
    } else if (random_.chance(second_centre_rate)) {
        remove_strings(centre, mean_removed / 2);
        remove_strings(random_.below(team_.tasks.size()), mean_removed / 2);
    } else {
        remove_strings(centre, mean_removed);
    }
    if (team_.timing == Timing::full) selector_.drop_late();
    for (std::size_t index = 0, removed = bench_.wanted.nodes().size(); index < removed; ++index) {
        want_near(bench_.wanted.nodes()[index], wanted_near_stop);
    }
    want_near(centre, wanted_near_centre);
    for (int drawn = 0; drawn < wanted_anywhere; ++drawn) {
        want_near(random_.below(team_.tasks.size()), 0);
    }
    repair(spared);
    selector_.closed = -1;
}

void TeamKicks::repair(int spared) {
    // The first stop in a gap seldom pays alone, so time is cheap until the routes are trimmed.
    const double thrift = random_.uniform();
    put_wanted_in_order(thrift);
    for (const auto& [key, task] : queue_) {
        if (!plan_.does(task) && key < infinity) selector_.offer(task, thrift);
    }
    bool changed = two_opt_.run();
    for (const int route : plan_.changed()) changed |= selector_.trim(route, spared);
    if (changed) {
        for (const auto& [key, task] : queue_) {
            if (!plan_.does(task) && !bench_.wanted.holds(task)) selector_.offer(task, 1);
        }
        two_opt_.run();
    }
    bench_.clear_marks();
}

void TeamKicks::put_wanted_in_order(double thrift) {
    const bool by_yield = random_.chance(yield_order);
    const double order = random_.uniform();
    const bool required_first = team_.required_count > 0 && random_.chance(required_first_rate);
    const Sortie& sortie = random_.pick(team_.sorties);
    const double direction = random_.chance(0.67) ? -1 : 1;
    queue_.clear();
    for (const int index : bench_.wanted.nodes()) {
        const Task& task = team_.tasks[index];
        double key = random_.uniform();
        if (required_first && task.required) {
            key = -1e200 * (1 + key);
        } else if (by_yield) {
            const double detour = selector_.detour(index, thrift);
            key = detour == infinity ? infinity
                                     : detour / (task.score + 1e-300) * (1 + yield_noise * key);
        } else if (order > random_order + score_order) {
            key = direction * sortie.leg(sortie.start, task.nodes[0]);
        } else if (order > random_order) {
            key = -task.score * (1 + key);
        }
        queue_.emplace_back(key, index);
    }
    std::sort(queue_.begin(), queue_.end());
    bench_.wanted.clear();
}

void TeamKicks::want_near(int task, int count) {
    if (!plan_.does(task)) bench_.wanted.add(task);
    for (const NearTask& near : bench_.near[task]) {
        if (count-- == 0) break;
        if (!plan_.does(near.task)) bench_.wanted.add(near.task);
    }
}

// One string from each of the routes that pass nearest. A route that is alone may lose several.
void TeamKicks::remove_strings(int centre, double mean) {
    const double mean_stops = static_cast<double>(plan_.stops()) / plan_.size();
    const double longest = std::clamp(mean_stops, 2.0, longest_string);
    int strings = 1 + static_cast<int>(random_.uniform() * (4 * mean / (1 + longest) - 1));
    const bool once_per_route = plan_.size() > 1 && random_.chance(0.7);
    ruined_.clear();
    const auto ruin = [&](int task) {
        const Place place = plan_.place(task);
        if (place.route < 0 || (once_per_route && ruined_.holds(place.route))) return;
        ruined_.add(place.route);
        remove_string(place, longest);
        --strings;
    };
    ruin(centre);
    for (const NearTask& near : bench_.near[centre]) {
        if (strings <= 0) break;
        ruin(near.task);
    }
}

// A split string leaves a piece in its middle.
void TeamKicks::remove_string(Place place, double longest) {
    const int stops = plan_[place.route].stops();
    const int length = 1 + random_.below(std::min(stops, static_cast<int>(longest)));
    const bool split = length > 1 && length < stops && random_.chance(split_rate);
    const int kept = split ? 1 + random_.below(std::min(stops - length, length)) : 0;
    const int lowest = std::max(1, place.index - (length + kept) + 1);
    const int highest = std::min(place.index, stops - (length + kept) + 1);
    const int first = lowest + random_.below(highest - lowest + 1);
    const int head = split ? 1 + random_.below(length - 1) : length;
    if (split) bench_.remove(place.route, first + head + kept, first + length + kept - 1);
    bench_.remove(place.route, first, first + head - 1);
}

// No single task of a distant cluster pays for the way there.
int TeamKicks::force_cluster(int centre) {
    if (team_.timing != Timing::none || random_.chance(0.5)) {
        remove_strings(centre, mean_removed / 2);
    }
    if (!selector_.force(centre)) return -1;
    int left = random_.below(largest_cluster);
    for (const NearTask& near : bench_.near[centre]) {
        if (left-- == 0) break;
        if (!plan_.does(near.task)) selector_.force(near.task);
    }
    return centre;
}

// Puts a few tasks in a row, anywhere. Without the triangle inequality, one may be in reach or in
// time only by way of another.
int TeamKicks::force_string(int centre) {
    remove_strings(centre, mean_removed);
    const int route = random_.below(plan_.size());
    int after = random_.below(plan_[route].stops() + 1);
    for (int left = 2 + random_.below(2); left > 0; --left) {
        const int task = left == 1 ? centre : random_.below(team_.tasks.size());
        if (!plan_.does(task)) plan_.insert(random_.pick(team_.tasks[task].nodes), route, after++);
    }
    return centre;
}

void TeamKicks::swap_tails(int centre) {
    const Place one = plan_.place(centre);
    for (const NearTask& near : bench_.near[centre]) {
        const Place other = plan_.place(near.task);
        if (one.route < 0 || other.route < 0 || other.route == one.route) continue;
        two_opt_.swap_tails(one, {other.route, other.index - random_.below(2)});
        break;
    }
    remove_strings(centre, mean_removed);
}

// Reverses a route, gives it to another sortie, or shares a short one out among the others.
void TeamKicks::change_whole_route(int centre) {
    const int route = random_.below(plan_.size()), other = random_.below(plan_.size());
    const int stops = plan_[route].stops();
    if (stops == 0) return;
    if (team_.sorties[route].kind != team_.sorties[other].kind && random_.chance(0.5)) {
        two_opt_.swap_tails({route, 0}, {other, 0});
    } else if (stops <= 2 * longest_string && random_.chance(0.5)) {
        bench_.remove(route, 1, stops);
        if (other != route) selector_.closed = route;
        if (random_.chance(0.5)) remove_strings(centre, mean_removed);
    } else {
        plan_.reverse(route, 1, stops);
    }
}
