#include "bindings/prover.hpp"

#include "bindings/monitor.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/record.hpp"

namespace sstiep::bindings {
namespace {

py::tuple model_as_tuple(const Model& model) {
  return py::make_tuple(model.c, model.A, model.b, model.d);
}

// Each row of the matrix is one coefficient, as two doubles that add up to it.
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

Roots as_roots(py::handle values) {
  const auto roots = values.cast<ComplexVector>();
  require_finite(roots);
  return {roots.begin(), roots.end()};
}

}  // namespace

std::optional<Refutation> refutation_from(const Place& place, const py::object& answer) {
  if (answer.is_none()) {
    return std::nullopt;
  }
  const py::tuple parts = answer;
  return Refutation{place, parts[0].cast<bool>(), parts[1].cast<std::string>()};
}

std::optional<Refutation> PythonProver::refutation(const Place& place, Index order, double rate,
                                                   double margin) {
  const GilHeld gil;
  const py::tuple arguments =
      py::make_tuple(place.kind, bindings::as_tuple(place.indices), order, rate, margin);
  return refutation_from(place, call(proofs_.attr("refutation"), arguments));
}

std::optional<Bound> PythonProver::size_bound(std::string_view kind, double rate, double margin) {
  const GilHeld gil;
  const py::object bound = call(proofs_.attr("size_bound"), py::make_tuple(kind, rate, margin));
  if (bound.is_none()) {
    return std::nullopt;
  }
  return Bound{kind, bound.attr("states").cast<Index>(), bound.attr("reason").cast<std::string>()};
}

Index PythonProver::degree(Index wanted) {
  const GilHeld gil;
  return call(proofs_.attr("degree"), py::make_tuple(wanted)).cast<Index>();
}

double PythonProver::law_tolerance() {
  const GilHeld gil;
  return call(proofs_.attr("law_tolerance"), py::tuple()).cast<double>();
}

std::optional<Agreement> PythonProver::compare_transfer(const Model& model, bool is_limited) {
  const GilHeld gil;
  const py::object found =
      call(proofs_.attr("compare_transfer"), py::make_tuple(model_as_tuple(model), is_limited));
  if (found.is_none()) {
    return std::nullopt;
  }
  return Agreement{found.attr("assumes_long_run").cast<bool>(),
                   found.attr("has_other_long_run").cast<bool>(),
                   found.attr("needs_rounding").cast<bool>()};
}

bool PythonProver::has_step_response(const Model& model, double gain) {
  const GilHeld gil;
  return call(proofs_.attr("has_step_response"), py::make_tuple(model_as_tuple(model), gain))
      .cast<bool>();
}

bool PythonProver::cancels_within_rounding(bool is_limited) {
  const GilHeld gil;
  return call(proofs_.attr("cancels_within_rounding"), py::make_tuple(is_limited)).cast<bool>();
}

std::optional<SeriesProblem> PythonProver::factors(bool is_limited) {
  const GilHeld gil;
  const py::object found = call(proofs_.attr("factors"), py::make_tuple(is_limited));
  if (found.is_none()) {
    return std::nullopt;
  }
  SeriesProblem problem{as_polynomial(found.attr("numerator").cast<Matrix>()),
                        as_roots(found.attr("zeros")),
                        as_polynomial(found.attr("denominator").cast<Matrix>()),
                        as_roots(found.attr("poles")), found.attr("centre").cast<double>()};
  precondition(problem.poles.empty() || problem.denominator.size() == 1,
               "the poles must be given either as roots or as a polynomial");
  return problem;
}

}  // namespace sstiep::bindings
