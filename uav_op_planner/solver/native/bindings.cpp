// The module uav_op_planner.solver._native. Checks what Python passes.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "nursery.hpp"

namespace {

using Matrix = py::array_t<double, py::array::c_style>;

bool is_square(const Matrix& matrix, py::ssize_t size) {
    return matrix.ndim() == 2 && matrix.shape(0) == size && matrix.shape(1) == size;
}

std::unique_ptr<Problem> make_problem(const Matrix& times, std::vector<double> scores,
                                      std::vector<double> dwell_times, int start, int end,
                                      const Nodes& required, double t_safe, double t_max,
                                      Penalty penalty) {
    if (!is_square(times, scores.size())) {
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

Sortie make_sortie(const Matrix& times, const Matrix& clock_times, std::vector<double> dwell_times,
                   std::vector<double> clock_dwell_times, int start, Nodes ends, bool optional,
                   double t_safe, double t_max, Penalty penalty, double wait_cost, Slot slot) {
    const std::size_t size = dwell_times.size();
    if (!is_square(times, size) || !is_square(clock_times, size) ||
        clock_dwell_times.size() != size) {
        throw std::invalid_argument("each matrix must have a row and a column per dwell time");
    }
    return {size,
            times.data(),
            clock_times.data(),
            std::move(dwell_times),
            std::move(clock_dwell_times),
            start,
            std::move(ends),
            optional,
            t_safe,
            t_max,
            std::move(penalty),
            wait_cost,
            slot};
}

// A tuple, because the team keeps it alive and with it the matrices.
std::unique_ptr<Team> make_team(const py::tuple& given, std::vector<double> scores,
                                std::vector<double> earliest, std::vector<double> latest,
                                const std::vector<Nodes>& groups, const Nodes& required) {
    auto sorties = given.cast<std::vector<Sortie>>();
    py::gil_scoped_release released;
    return std::make_unique<Team>(std::move(sorties), std::move(scores), std::move(earliest),
                                  std::move(latest), groups, required);
}

std::vector<int> checked_screen(const std::vector<const Chromosome*>& ranked, double threshold) {
    if (std::count(ranked.begin(), ranked.end(), nullptr) > 0) {
        throw std::invalid_argument("a chromosome is missing");
    }
    py::gil_scoped_release released;
    return screen(ranked, threshold);
}

}  // namespace

void bind_bends(py::module_& module);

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
        .def_readonly("excess", &Chromosome::excess);
    py::class_<Operators>(module, "Operators").def(py::init<bool, bool, bool, bool, bool, bool>());
    py::class_<PaperNursery>(module, "PaperNursery")
        .def(py::init<const Problem&, int, std::uint64_t, double, py::function>(),
             py::keep_alive<1, 2>())
        .def("adopt", &PaperNursery::adopt)
        .def("create", &PaperNursery::create)
        .def("breed", &PaperNursery::breed<double>);
    py::class_<FastNursery>(module, "FastNursery")
        .def(py::init<const Problem&, int, std::uint64_t, double, py::function, const Operators&>(),
             py::keep_alive<1, 2>())
        .def("adopt", &FastNursery::adopt)
        .def("create", &FastNursery::create)
        .def("breed", &FastNursery::breed<int>);
    py::class_<Slot>(module, "Slot").def(py::init<double, double, double, int, double>());
    py::class_<Sortie>(module, "Sortie")
        .def(py::init(&make_sortie), py::arg("times").noconvert(),
             py::arg("clock_times").noconvert(), py::arg("dwell_times"),
             py::arg("clock_dwell_times"), py::arg("start"), py::arg("ends"), py::arg("optional"),
             py::arg("t_safe"), py::arg("t_max"), py::arg("penalty"), py::arg("wait_cost"),
             py::arg("slot"), py::keep_alive<1, 2>(), py::keep_alive<1, 3>());
    py::class_<Team>(module, "Team")
        .def(py::init(&make_team), py::keep_alive<1, 2>())
        .def_property_readonly("task_count", &Team::task_count);
    py::class_<Annealing>(module, "Annealing").def(py::init<int, double>());
    py::class_<TeamNursery>(module, "TeamNursery")
        .def(py::init<const Team&, int, std::uint64_t, double, py::function>(),
             py::keep_alive<1, 2>())
        .def("adopt", &TeamNursery::adopt)
        .def("create", &TeamNursery::create)
        .def("breed", &TeamNursery::breed<Annealing>);
    module.def("screen", &checked_screen);
    bind_bends(module);
}
