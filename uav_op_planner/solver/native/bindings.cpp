// The module uav_op_planner.solver._native. Checks what Python passes, and releases the GIL.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>

#include "fast_breeder.hpp"
#include "paper_breeder.hpp"
#include "parallel.hpp"

namespace py = pybind11;

namespace {

using Matrix = py::array_t<double, py::array::c_style>;
using Pairs = std::vector<std::pair<const Chromosome*, const Chromosome*>>;

std::unique_ptr<Problem> make_problem(const Matrix& times, std::vector<double> scores,
                                      std::vector<double> dwell_times, int start, int end,
                                      const Nodes& required, double t_safe, double t_max,
                                      Penalty penalty) {
    const auto size = static_cast<py::ssize_t>(scores.size());
    if (times.ndim() != 2 || times.shape(0) != size || times.shape(1) != size) {
        throw std::invalid_argument("times must have a row and a column per score");
    }
    py::gil_scoped_release released;
    return std::make_unique<Problem>(times.data(), std::move(scores), std::move(dwell_times), start,
                                     end, required, t_safe, t_max, std::move(penalty));
}

Penalty make_penalty(int type, double rate, double time_unit, double exponent,
                     std::vector<double> times, std::vector<double> values) {
    const auto kind = static_cast<Penalty::Type>(type);
    if (kind == Penalty::Type::table && (times.size() < 2 || times.size() != values.size())) {
        throw std::invalid_argument("a table needs two points");
    }
    return {kind, rate, time_unit, exponent, std::move(times), std::move(values)};
}

// Runs one preset's breeders on whole batches of chromosomes. Each task has random numbers of its
// own, so the thread that happens to run it makes no difference.
template <typename Breeder>
class Nursery {
public:
    Nursery(const Problem& problem, int threads, std::uint64_t seed, double seconds,
            py::function cancelled)
        : problem(problem),
          threads(std::max(threads, 1)),
          stop(seconds),
          seeds_(seed),
          cancelled_(std::move(cancelled)) {}

    Chromosome adopt(const Nodes& route) {
        check_route(route);
        return batch(1, [&](Breeder& breeder, int, Random random) {
            return breeder.adopt(route, random);
        })[0];
    }

    template <typename... Effort>
    std::vector<Chromosome> create(int count, Effort... effort) {
        return batch(count, [&](Breeder& breeder, int, Random random) {
            return breeder.create(effort..., random);
        });
    }

    template <typename Effort>
    std::vector<Chromosome> breed(const Pairs& pairs, Effort effort) {
        for (const auto& pair : pairs) {
            if (!pair.first) throw std::invalid_argument("a parent is missing");
        }
        return batch(pairs.size(), [&](Breeder& breeder, int index, Random random) {
            return breeder.breed(*pairs[index].first, pairs[index].second, effort, random);
        });
    }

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

    const Problem& problem;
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
        });
        const auto skipped = [](const Chromosome& chromosome) { return chromosome.route.empty(); };
        made.erase(std::remove_if(made.begin(), made.end(), skipped), made.end());
        return made;
    }

    void check_route(const Nodes& route) const {
        if (route.size() < 2 || route.front() != problem.start || route.back() != problem.end) {
            throw std::invalid_argument("a route leads from the start to the end");
        }
        std::vector<char> seen(problem.size);
        for (auto node = route.begin() + 1; node != route.end() - 1; ++node) {
            problem.check_node(*node);
            if (seen[*node]++ || problem.is_terminal(*node)) {
                throw std::invalid_argument("a route visits no node twice");
            }
        }
    }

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
                neighbours_[node] = find_neighbours(problem, node);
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

std::vector<int> checked_screen(const std::vector<const Chromosome*>& ranked, double threshold) {
    if (std::count(ranked.begin(), ranked.end(), nullptr) > 0) {
        throw std::invalid_argument("a chromosome is missing");
    }
    py::gil_scoped_release released;
    return screen(ranked, threshold);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
    py::class_<Penalty>(module, "Penalty").def(py::init(&make_penalty));
    py::class_<Problem>(module, "Problem")
        .def(py::init(&make_problem), py::arg("times").noconvert(), py::arg("scores"),
             py::arg("dwell_times"), py::arg("start"), py::arg("end"), py::arg("required"),
             py::arg("t_safe"), py::arg("t_max"), py::arg("penalty"), py::keep_alive<1, 2>())
        .def_readonly("reachable", &Problem::reachable);
    py::class_<Chromosome>(module, "Chromosome")
        .def_readonly("route", &Chromosome::route)
        .def_readonly("tail", &Chromosome::tail)
        .def_readonly("net_score", &Chromosome::net_score)
        .def_readonly("time", &Chromosome::time)
        .def_readonly("price", &Chromosome::price)
        .def_readonly("excess", &Chromosome::excess);
    py::class_<Operators>(module, "Operators").def(py::init<bool, bool, bool, bool, bool, bool>());
    py::class_<Effort>(module, "Effort").def(py::init<int, int, double>());
    py::class_<PaperNursery>(module, "PaperNursery")
        .def(py::init<const Problem&, int, std::uint64_t, double, py::function>(),
             py::keep_alive<1, 2>())
        .def("adopt", &PaperNursery::adopt)
        .def("create", &PaperNursery::create<>)
        .def("breed", &PaperNursery::breed<double>);
    py::class_<FastNursery>(module, "FastNursery")
        .def(py::init<const Problem&, int, std::uint64_t, double, py::function, const Operators&>(),
             py::keep_alive<1, 2>())
        .def("adopt", &FastNursery::adopt)
        .def("create", &FastNursery::create<Effort>)
        .def("breed", &FastNursery::breed<Effort>);
    module.def("screen", &checked_screen);
}
