// The paper's objective, its two subproblems, and the alternation between them.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <tuple>

#include "bindings/arrays.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/watched.hpp"
#include "subproblems/alternation.hpp"
#include "subproblems/objective.hpp"
#include "subproblems/simplex.hpp"

// Converts the pair of arrays (real, imag), in which Python passes the poles, to a Poles.
template <>
struct pybind11::detail::type_caster<sstiep::Poles> {
  PYBIND11_TYPE_CASTER(sstiep::Poles, const_name("tuple"));

  bool load(handle source, bool /*convert*/) {
    auto [real, imag] = source.cast<std::pair<sstiep::Vector, sstiep::Vector>>();
    value = {std::move(real), std::move(imag)};
    return value.singles() >= 0;
  }
};

namespace sstiep::bindings {
namespace {

// Requires at least two poles, vectors and square matrices of that order, and only finite numbers.
template <class... Arguments>
void require_subproblem(const Poles& lam, const Arguments&... arguments) {
  require_order(lam.size(), arguments...);
  precondition(lam.size() >= 2, "there must be two poles or more");
  precondition(lam.real.allFinite() && lam.imag.allFinite() && (arguments.allFinite() && ...),
               "every number must be finite");
}

void bind_kernels(py::module_& module) {
  module.def(
      "objective",
      [](const Matrix& A, const Matrix& P, const Poles& lam) {
        require_order(lam.size(), A, P);
        return eigen_residual(A, P, lam).squaredNorm();
      },
      WithoutGil());
  module.def(
      "gradients",
      [](const Matrix& A, const Matrix& P, const Poles& lam) {
        require_order(lam.size(), A, P);
        return gradients(A, P, lam);
      },
      WithoutGil());
  module.def("blocks", [](const Matrix& A, const Vector& lam) {
    require_order(lam.size(), A);
    Array blocks({lam.size(), A.rows(), A.rows()});
    double* data = blocks.mutable_data();
    {
      const GilReleased released;
      write_blocks(A, lam, data);
    }
    return blocks;
  });
  module.def(
      "project_capped_simplex",
      [](Matrix X) {
        precondition(X.size() > 0, "the matrix must not be empty");
        project_capped_simplex(X);
        return X;
      },
      WithoutGil());
  module.def(
      "kkt_report",
      [](const Matrix& A, const Matrix& P, const Poles& lam, const Vector& beta) {
        require_order(lam.size(), A, P, beta);
        const KktReport report = kkt_report(A, P, lam, beta);
        return std::make_tuple(report.stationarity, report.feasibility, report.complementarity,
                               report.unit_rows, report.start, report.row_sums, report.nonnegative);
      },
      WithoutGil());
  module.def(
      "minimize_P",
      [](const Matrix& A, const Poles& lam, const Vector& beta) {
        require_subproblem(lam, A, beta);
        Control control(1, kInfinity, Interrupt{});
        return optimal_P(A, lam, beta, control);
      },
      WithoutGil());
  module.def(
      "minimize_A",
      [](const Matrix& P, const Poles& lam) {
        require_subproblem(lam, P);
        Control control(1, kInfinity, Interrupt{});
        return optimal_A(P, lam, control);
      },
      WithoutGil());
}

// Runs the alternating minimization from the matrix `start`. Returns (A, P, objective, history of
// the objective, code of the reason for stopping, message of any failure).
auto run_alternation(const Poles& lam, const Vector& beta, const Matrix& start, double tolerance,
                     Index iterations, py::handle after_step, int threads, double seconds) {
  require_subproblem(lam, start, beta);
  precondition(threads > 0, "there must be a thread");
  Control control(threads, seconds, Interrupt{});
  Run run = alternate(lam, beta, start, tolerance, iterations, as_after_step(after_step), control);
  return std::make_tuple(std::move(run.A), std::move(run.P), run.objective, std::move(run.history),
                         static_cast<int>(run.reason), std::move(run.failure));
}

}  // namespace

void bind_paper(py::module_& module) {
  py::register_local_exception<NotOptimal>(module, "NotOptimal");
  bind_kernels(module);
  module.def("alternate", &run_alternation, WithoutGil());
}

}  // namespace sstiep::bindings
