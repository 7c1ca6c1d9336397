#include "mutation.hpp"

#include <array>
#include <tuple>

#include "pbia.hpp"

namespace {

constexpr int idle_rounds = 3;

// The best of the moves offered, judged by their change of score and time.
class BestMove {
public:
    BestMove(const Problem& problem, const Chromosome& chromosome)
        : problem_(problem), chromosome_(chromosome), rank_(rank(0, -problem.time_noise)) {}

    void offer(int from, int to, double added_score, double added_time) {
        const Rank offered = rank(added_score, added_time);
        if (offered < rank_) std::tie(rank_, first, second) = std::tie(offered, from, to);
    }

    bool found() const { return first > 0; }

    // Places in the chromosome: those of the route, then those of the tail.
    int first = 0, second = 0;

private:
    using Rank = std::tuple<double, double, double>;

    Rank rank(double added_score, double added_time) const {
        const double time = chromosome_.time + added_time;
        const double excess = std::max(0.0, time - problem_.t_max - problem_.time_noise);
        return {excess, problem_.penalty(time) - added_score, time};
    }

    const Problem& problem_;
    const Chromosome& chromosome_;
    Rank rank_;
};

// Moves one node of the route to another place in it, or out of it.
void shift(const Problem& problem, Chromosome& chromosome, Random&, const Stop& stop) {
    Nodes& route = chromosome.route;
    const int size = route.size();
    BestMove best(problem, chromosome);
    for (int from = 1; from < size - 1 && !stop.due(); ++from) {
        const int node = route[from];
        const double saved = problem.detour(route[from - 1], node, route[from + 1]);
        if (problem.is_optional(node)) best.offer(from, size, -problem.scores[node], -saved);
        for (int to = 1; to < size; ++to) {
            if (to == from || to == from + 1) continue;
            best.offer(from, to, 0, problem.detour(route[to - 1], node, route[to]) - saved);
        }
    }
    if (!best.found()) return;
    const int node = route[best.first];
    route.erase(route.begin() + best.first);
    if (best.second == size) {
        chromosome.tail.insert(chromosome.tail.begin(), node);
    } else {
        route.insert(route.begin() + best.second - (best.second > best.first), node);
    }
}

// Exchanges a node of the route with a later one, or with one of the tail.
void swap(const Problem& problem, Chromosome& chromosome, Random&, const Stop& stop) {
    Nodes &route = chromosome.route, &tail = chromosome.tail;
    const int size = route.size();
    const auto replaced = [&](int place, int node) {
        const int before = route[place - 1], after = route[place + 1];
        return problem.detour(before, node, after) - problem.detour(before, route[place], after);
    };
    const auto path = [&](int a, int b, int c, int d) {
        return problem.leg(a, b) + problem.leg(b, c) + problem.leg(c, d);
    };
    BestMove best(problem, chromosome);
    for (int place = 1; place < size - 1 && !stop.due(); ++place) {
        const int node = route[place];
        if (place + 2 < size) {
            const int before = route[place - 1], next = route[place + 1], after = route[place + 2];
            best.offer(place, place + 1, 0,
                       path(before, next, node, after) - path(before, node, next, after));
        }
        for (int other = place + 2; other < size - 1; ++other) {
            best.offer(place, other, 0, replaced(place, route[other]) + replaced(other, node));
        }
        if (!problem.is_optional(node)) continue;
        for (std::size_t index = 0; index < tail.size(); ++index) {
            best.offer(place, size + index, problem.scores[tail[index]] - problem.scores[node],
                       replaced(place, tail[index]));
        }
    }
    if (!best.found()) return;
    std::swap(route[best.first],
              best.second < size ? route[best.second] : tail[best.second - size]);
}

// Sends random nodes to the back of the tail. PBIA then refills the route, first from a random
// share of the tail's head, which is what gives its order a meaning, and then from all of it.
void destroy_and_repair(const Problem& problem, Chromosome& chromosome, Random& random,
                        const Stop& stop) {
    Nodes &route = chromosome.route, &tail = chromosome.tail;
    const std::size_t first_in_line = 1 + random.below(tail.size());
    for (int left = 1 + random.below(route.size() / 2); left > 0 && route.size() > 2; --left) {
        const auto place = route.begin() + 1 + random.below(route.size() - 2);
        tail.push_back(*place);
        route.erase(place);
    }
    make_feasible(problem, chromosome);
    pbia(problem, chromosome, first_in_line, random, stop);
    pbia(problem, chromosome, tail.size(), random, stop);
}

}  // namespace

void mutate(const Problem& problem, Chromosome& chromosome, Random& random, const Stop& stop) {
    std::array operations{shift, swap, destroy_and_repair};
    random.shuffle(operations);
    Chromosome trial;
    for (int idle = 0; idle < idle_rounds; ++idle) {
        for (const auto operation : operations) {
            if (stop.due()) return;
            trial = chromosome;
            operation(problem, trial, random, stop);
            trial.evaluate(problem);
            if (trial.better_than(chromosome)) {
                std::swap(chromosome, trial);
                idle = -1;
            }
        }
    }
}
