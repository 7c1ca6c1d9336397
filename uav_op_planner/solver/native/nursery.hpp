// Whole batches of chromosomes, made on several threads without the GIL.
#pragma once

#include <pybind11/pybind11.h>

#include <memory>
#include <optional>

#include "fast_breeder.hpp"
#include "paper_breeder.hpp"
#include "parallel.hpp"
#include "team_breeder.hpp"

namespace py = pybind11;

using Pairs = std::vector<std::pair<const Chromosome*, const Chromosome*>>;

inline std::atomic<std::uint64_t> nurseries_made{0};

// Each task has random numbers of its own, so the thread that runs it makes no difference.
template <typename Breeder, typename Data = Problem>
class Nursery {
public:
    Nursery(const Data& problem, int threads, std::uint64_t seed, double seconds,
            py::function cancelled)
        : problem(problem),
          threads(std::max(threads, 1)),
          stop(seconds),
          seeds_(seed),
          cancelled_(std::move(cancelled)) {}

    Chromosome adopt(const Nodes& route) {
        problem.check_route(route);
        return batch(1, [&](Breeder& breeder, int, Random random) {
            return breeder.adopt(route, random);
        })[0];
    }

    std::vector<Chromosome> create(int count) {
        return batch(count,
                     [&](Breeder& breeder, int, Random random) { return breeder.create(random); });
    }

    template <typename Effort>
    std::vector<Chromosome> breed(const Pairs& pairs, Effort effort) {
        for (const auto& [first, second] : pairs) {
            if (!first || first->maker != id_ || (second && second->maker != id_)) {
                throw std::invalid_argument("a parent is missing or from another search");
            }
        }
        return batch(pairs.size(), [&](Breeder& breeder, int index, Random random) {
            return breeder.breed(*pairs[index].first, pairs[index].second, effort, random);
        });
    }

protected:
    // Calls task(index, thread) without the GIL. Ctrl-C, or an error in `cancelled`, ends the
    // tasks and is then raised.
    template <typename Task>
    void run(int count, const Task& task) {
        std::optional<py::error_already_set> error;
        const auto watch = [&] {
            py::gil_scoped_acquire acquired;
            if (error) return;
            try {
                if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                if (!cancelled_().template cast<bool>()) return;
            } catch (py::error_already_set& raised) {
                error.emplace(std::move(raised));
            }
            stop.request();
        };
        {
            py::gil_scoped_release released;
            run_parallel(count, threads, task, watch);
        }
        if (error) throw std::move(*error);
    }

    const Data& problem;
    const int threads;
    Stop stop;
    std::vector<std::unique_ptr<Breeder>> breeders;

private:
    // Once the stop is due, only the first task of a batch still runs.
    template <typename Make>
    std::vector<Chromosome> batch(int count, const Make& make) {
        std::vector<std::uint64_t> seeds(std::max(count, 0));
        for (auto& seed : seeds) seed = seeds_.next();
        std::vector<Chromosome> made(seeds.size());
        run(count, [&](int index, int thread) {
            if (index > 0 && stop.due()) return;
            made[index] = make(*breeders[thread], index, Random(seeds[index]));
            made[index].maker = id_;
        });
        const auto skipped = [](const Chromosome& chromosome) { return chromosome.route.empty(); };
        made.erase(std::remove_if(made.begin(), made.end(), skipped), made.end());
        return made;
    }

    const std::uint64_t id_ = ++nurseries_made;
    Random seeds_;
    py::function cancelled_;
};

class PaperNursery : public Nursery<PaperBreeder> {
public:
    PaperNursery(const Problem& problem, int threads, std::uint64_t seed, double seconds,
                 py::function cancelled)
        : Nursery(problem, threads, seed, seconds, std::move(cancelled)) {
        while (static_cast<int>(breeders.size()) < this->threads) {
            breeders.push_back(std::make_unique<PaperBreeder>(problem, stop));
        }
    }
};

class FastNursery : public Nursery<FastBreeder> {
public:
    FastNursery(const Problem& problem, int threads, std::uint64_t seed, double seconds,
                py::function cancelled, const Operators& operators)
        : Nursery(problem, threads, seed, seconds, std::move(cancelled)),
          operators_(operators),
          neighbours_(problem.size) {
        constexpr int block = 16;
        run((problem.size + block - 1) / block, [&](int index, int) {
            const int last = std::min((index + 1) * block, problem.size);
            for (int node = index * block; node < last; ++node) {
                neighbours_[node] = find_neighbours(problem, node, stop);
            }
        });
        while (static_cast<int>(breeders.size()) < this->threads) {
            breeders.push_back(
                std::make_unique<FastBreeder>(problem, neighbours_, operators_, stop));
        }
    }

private:
    const Operators operators_;
    Neighbours neighbours_;
};

class TeamNursery : public Nursery<TeamBreeder, Team> {
public:
    TeamNursery(const Team& team, int threads, std::uint64_t seed, double seconds,
                py::function cancelled)
        : Nursery(team, threads, seed, seconds, std::move(cancelled)), near_(team.tasks.size()) {
        constexpr int block = 16;
        run((team.task_count() + block - 1) / block, [&](int index, int) {
            const int last = std::min((index + 1) * block, team.task_count());
            for (int task = index * block; task < last && !stop.requested(); ++task) {
                near_[task] = find_near_tasks(team, task);
            }
        });
        while (static_cast<int>(breeders.size()) < this->threads) {
            breeders.push_back(std::make_unique<TeamBreeder>(team, near_, stop));
        }
    }

private:
    NearTasks near_;
};
