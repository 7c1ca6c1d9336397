// The close-enough search's part of the module. Checks what Python passes.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "bender.hpp"

namespace py = pybind11;

namespace {

std::unique_ptr<Discs> make_discs(std::vector<Disc> discs, double level, double upright,
                                  double corner, double height) {
    py::gil_scoped_release released;
    return std::make_unique<Discs>(std::move(discs), Speeds{level, upright, corner, height});
}

}  // namespace

void bind_bends(py::module_& module) {
    py::class_<Disc>(module, "Disc")
        .def(py::init<Point, Point, double, double, double, bool, bool, std::vector<Place>>());
    py::class_<Discs>(module, "Discs").def(py::init(&make_discs));
    py::class_<Bend>(module, "Bend")
        .def_readonly("disc", &Bend::disc)
        .def_readonly("entry", &Bend::entry)
        .def_readonly("turned", &Bend::turned);
    py::class_<Bender>(module, "Bender")
        .def(py::init<const Discs&, Point, Point, Penalty, std::uint64_t>(), py::keep_alive<1, 2>())
        .def("taut", &Bender::taut)
        .def("cost", &Bender::cost)
        .def("adopt", &Bender::adopt)
        .def("anneal", &Bender::anneal, py::call_guard<py::gil_scoped_release>())
        .def("best", &Bender::best)
        .def("best_worth", &Bender::best_worth);
}
