#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/watched.hpp"
#include "fit/descent.hpp"

namespace sstiep::bindings {
namespace {

// With no times, `wanted` holds moments.
FitObjective make_objective(const Vector& times, const Vector& is_density, bool discrete,
                            const Vector& wanted, double slowest, double fastest) {
  FitObjective objective{std::nullopt, wanted, slowest, fastest};
  if (times.size() > 0) {
    objective.probes.emplace(times, std::vector<bool>(is_density.begin(), is_density.end()),
                             discrete);
  }
  return objective;
}

py::tuple fitted(const FitObjective& objective, const Vector& rates, const Vector& weights,
                 double power, Index steps, double least_gain, const py::object& watch) {
  const Fit form = watched(watch, [&](Budget& budget) {
    return fit_form(objective, {rates, weights}, {power, steps, least_gain}, budget);
  });
  return py::make_tuple(form.rates, form.weights, form.loss);
}

Matrix basis_at(const FitObjective& objective, const Vector& rates) {
  return watched(py::none(), [&](Budget& budget) {
    return objective.probes ? TimeBasis(*objective.probes, rates, false, budget).values
                            : moment_basis(rates, objective.wanted.size());
  });
}

}  // namespace

void bind_fits(py::module_& module) {
  py::class_<FitObjective>(module, "FitObjective", py::module_local())
      .def(py::init(&make_objective))
      .def("fit", &fitted)
      .def("basis", &basis_at);
}

}  // namespace sstiep::bindings
