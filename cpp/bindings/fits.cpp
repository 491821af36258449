#include "bindings/fits.hpp"

#include "bindings/arrays.hpp"
#include "bindings/watched.hpp"
#include "fit/series_fit.hpp"

namespace sstiep::bindings {
namespace {

// With no times, `wanted` holds moments.
Goal make_goal(const Vector& times, const Vector& is_density, bool discrete, const Vector& wanted,
               double slowest, double fastest) {
  Goal goal{std::nullopt, wanted, slowest, fastest};
  if (times.size() > 0) {
    goal.probes.emplace(times, std::vector<bool>(is_density.begin(), is_density.end()), discrete);
  }
  return goal;
}

py::tuple fitted(const Goal& goal, const Vector& rates, const Vector& weights, double power,
                 Index steps, double least_gain, const py::object& watch) {
  const FittedSeries series = watched(watch, [&](Budget& budget) {
    return fit_series(goal, {rates, weights}, {power, steps, least_gain}, budget);
  });
  return py::make_tuple(series.rates, series.weights, series.loss);
}

Matrix basis_at(const Goal& goal, const Vector& rates) {
  return watched(py::none(), [&](Budget& budget) {
    return goal.probes ? TimeBasis(*goal.probes, rates, false, budget).values
                       : moment_basis(rates, goal.wanted.size());
  });
}

}  // namespace

void bind_fits(py::module_& module) {
  py::class_<Goal>(module, "Goal", py::module_local())
      .def(py::init(&make_goal))
      .def("fit", &fitted)
      .def("basis", &basis_at);
}

}  // namespace sstiep::bindings
