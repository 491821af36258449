// Bindings that evaluate a transfer function, and that realize it as a series of stages.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/watched.hpp"
#include "systems/response.hpp"
#include "systems/series.hpp"

namespace sstiep::bindings {
namespace {

Complexes as_complex_array(const Eigen::VectorXcd& values) {
  return Complexes(values.size(), values.data());
}

// Returns the polynomial whose coefficient k, in descending powers, is the exact sum of the two
// doubles in row k of `parts`.
Polynomial as_polynomial(const Matrix& parts) {
  precondition(
      parts.rows() > 0 && parts.cols() == 2 && parts.allFinite() && parts.row(0).sum() != 0,
      "a polynomial must have finite coefficients, and a first one that is not 0");
  Polynomial p;
  for (Index k = 0; k < parts.rows(); ++k) {
    p.push_back(exact_sum(parts(k, 0), parts(k, 1)));
  }
  return p;
}

// Returns the result of series_form as (weights, A, exits), or None if it finds no series.
py::object series_of(const Matrix& numerator, const Roots& zeros, const Matrix& denominator,
                     const Roots& poles, bool continuous, double origin, bool may_cancel,
                     bool by_time_scale) {
  const SeriesProblem problem{as_polynomial(numerator), zeros, as_polynomial(denominator), poles};
  precondition(poles.empty() || problem.denominator.size() == 1,
               "the poles must be given either as roots or as a polynomial");
  const std::optional<SeriesResult> series = run_without_gil([&](Control& /*control*/) {
    return series_form(problem, {continuous, origin, may_cancel, by_time_scale});
  });
  if (!series) {
    return py::none();
  }
  return py::make_tuple(series->weights, series->A, series->exits);
}

Complexes ratio_values(const Vector& numerator, const Vector& denominator,
                       const Complexes& points) {
  require_order(numerator.size(), denominator);
  return as_complex_array(strictly_proper_values(numerator, denominator, as_complex(points)));
}

Complexes model_values(const Vector& c, const Matrix& A, const Vector& b, const Complexes& points,
                       const py::object& watch) {
  require_order(c.size(), A, b);
  const Eigen::VectorXcd z = as_complex(points);
  return as_complex_array(run_watched(
      watch, [&](Budget& budget) { return frequency_response(c, A, b, z, budget.control()); }));
}

}  // namespace

void bind_systems(py::module_& module) {
  module.def("series_form", &series_of, py::arg("numerator"), py::arg("zeros"),
             py::arg("denominator"), py::arg("poles"), py::arg("continuous"), py::arg("origin"),
             py::arg("may_cancel"), py::arg("by_time_scale"));
  module.def("strictly_proper_values", &ratio_values, py::arg("numerator"), py::arg("denominator"),
             py::arg("points"));
  module.def("frequency_response", &model_values, py::arg("c"), py::arg("A"), py::arg("b"),
             py::arg("points"), py::arg("watch"));
}

}  // namespace sstiep::bindings
