// The few operations on dense arrays that the readers, the distributions and the pictures need.
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/monitor.hpp"
#include "bindings/preconditions.hpp"
#include "chains/powers.hpp"
#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

// Returns A^k start as one column for each k up to twice the order, and a few dozen more.
Matrix first_powers(const Matrix& A, const Vector& start) {
  require_order(start.size(), A);
  return run_unlimited(false, [&](Control& control) {
    return grid_powers(A, start, grid_for(A.rows(), 0), control);
  });
}

Matrix propagated_rows(const Vector& initial, const Matrix& generator, const Vector& times,
                       bool continuous) {
  require_order(initial.size(), generator);
  return run_unlimited(false, [&](Control& control) {
    return propagated(initial, generator, times, continuous, control);
  });
}

Matrix solution_for(const Matrix& A, const Matrix& right) {
  require_order(right.rows(), A);
  return run_unlimited(A.rows() <= kBriefUpTo,
                       [&](Control& /*control*/) { return solve_for_columns(A, right); });
}

ComplexVector dense_transform(const Vector& c, const Matrix& A, const Vector& b,
                              const ComplexVector& diagonals, const ComplexVector& factors) {
  require_order(c.size(), A, b);
  precondition(diagonals.size() == factors.size(), "each point must have a diagonal and a factor");
  return run_unlimited(false, [&](Control& control) {
    ComplexVector values(diagonals.size());
    for (Index k = 0; k < values.size(); ++k) {
      control.poll();
      values(k) = resolvent_value(c, A, b, diagonals(k), factors(k));
    }
    return values;
  });
}

Vector singular_values_of(const Matrix& A) {
  return run_unlimited(false, [&](Control& control) { return singular_values(A, control); });
}

ComplexVector eigenvalues_of(const Matrix& A) {
  require_order(A.rows(), A);
  return run_unlimited(A.rows() <= kBriefUpTo,
                       [&](Control& control) { return eigenvalues(A, control); });
}

double error_of_eigenvalues(const Matrix& A, const ComplexVector& lam) {
  require_order(lam.size(), A);
  return run_unlimited(false, [&](Control& control) { return eigenvalue_error(A, lam, control); });
}

ConjugatePairs pairs_of(const ComplexVector& values) {
  require_finite(values);
  return ConjugatePairs(values);
}

// Requires that each of so many rows belongs to a real value or to a pair.
void require_rows(const ConjugatePairs& pairs, Index rows) {
  precondition(pairs.above.size() == pairs.below.size() &&
                   count(pairs.singles) + 2 * count(pairs.above) == rows,
               "there must be a row for each value, and a conjugate for each complex one");
}

}  // namespace

void bind_dense(py::module_& module) {
  module.def("first_powers", &first_powers, arg("A"), arg("start"));
  module.def("propagated", &propagated_rows, arg("initial"), arg("generator"), arg("times"),
             arg("continuous"));
  module.def("solve_linear", &solution_for, arg("A"), arg("right"));
  module.def("dense_transform", &dense_transform, arg("c"), arg("A"), arg("b"), arg("diagonals"),
             arg("factors"));
  module.def("eigenvalues", &eigenvalues_of, arg("A"));
  module.def("singular_values", &singular_values_of, arg("A"));
  module.def("eigenvalue_error", &error_of_eigenvalues, arg("A"), arg("lam"));
  py::class_<ConjugatePairs>(module, "ConjugatePairs", py::module_local())
      .def(py::init(&pairs_of), arg("values"))
      .def_property_readonly("places",
                             [](const ConjugatePairs& self) {
                               return py::make_tuple(copied(self.singles), copied(self.above),
                                                     copied(self.below));
                             })
      .def(
          "real_rows",
          [](const ConjugatePairs& self, const SplitMatrix& P) {
            require_rows(self, P.real.rows());
            return self.real_rows(P);
          },
          arg("P"))
      .def(
          "complex_rows",
          [](const ConjugatePairs& self, const Matrix& rows) {
            require_rows(self, rows.rows());
            return self.complex_rows(rows);
          },
          arg("rows"));
}

}  // namespace sstiep::bindings
