#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/watched.hpp"
#include "distribution/evaluator.hpp"
#include "distribution/sampler.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kOperationsPerDraw = 25;
constexpr Index kQuickStates = 48;  // one time then costs less than handing the GIL over and back

template <class Work>
auto released(const Work& work) {
  const GilReleased released;
  Control control(1, kInfinity, Interrupt{});
  return work(control);
}

template <class Built>
Built from_chain(const Vector& alpha, const Matrix& A, const Vector& exits, bool continuous,
                 double at_zero) {
  return released([&](Control& control) {
    return Built(Uniformized(alpha, A, exits, continuous, at_zero), control);
  });
}

// Integrators and optimizers ask for one point at a time, and arrays would slow them.
double at_one(const Evaluator& evaluator, int function, double x) {
  const auto work = [&](Control& control) {
    return evaluator.at(static_cast<Function>(function), Vector::Constant(1, x), control)(0);
  };
  if (evaluator.size() > kQuickStates) {
    return released(work);
  }
  Control control(1, kInfinity, [] {});
  return work(control);
}

template <class Time>
py::object draw_as(const Sampler& sampler, BitGenerator& bits, Index size) {
  ArrayOf<Time> times(size);
  Time* data = times.mutable_data();
  watched(py::none(), [&](Budget& budget) {
    for (Index k = 0; k < size; ++k) {
      data[k] = sampler.draw<Time>(bits);
      budget.spend(kOperationsPerDraw);
    }
  });
  return std::move(times);
}

py::object draw(const Sampler& sampler, const py::capsule& generator, Index size) {
  const auto as = sampler.fits_integers() ? draw_as<std::int64_t> : draw_as<double>;
  return as(sampler, *generator.get_pointer<BitGenerator>(), size);
}

}  // namespace

void bind_distributions(py::module_& module) {
  py::class_<Sampler>(module, "Sampler", py::module_local())
      .def(py::init(&from_chain<Sampler>))
      .def_property_readonly("rate", &Sampler::rate)
      .def("draw", &draw);
  py::class_<Evaluator>(module, "Evaluator", py::module_local())
      .def(py::init(&from_chain<Evaluator>))
      .def("at_one", &at_one)
      .def("at",
           [](const Evaluator& self, int function, const Vector& x) {
             return released([&](Control& control) {
               return self.at(static_cast<Function>(function), x, control);
             });
           })
      .def("values",
           [](const Evaluator& self, const Vector& x) {
             return released([&](Control& control) { return self.values(x, control); });
           })
      .def("quantiles",
           [](const Evaluator& self, const Vector& q, bool upper) {
             return released([&](Control& control) { return self.quantiles(q, upper, control); });
           })
      .def("curvatures", [](const Evaluator& self, const Vector& x) {
        return released([&](Control& control) { return self.curvatures(x, control); });
      });
}

}  // namespace sstiep::bindings
