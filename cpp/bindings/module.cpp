// The Python face of the core. Shapes and values are validated in Python before they get here.
#include <pybind11/pybind11.h>

#include <tuple>

#include "bindings/arrays.hpp"
#include "minimize_a.hpp"
#include "minimize_p.hpp"
#include "objective.hpp"
#include "simplex.hpp"

namespace sstiep::bindings {
namespace {

namespace py = pybind11;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

void raise_pending_signal() {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
}

void bind_kernels(py::module_& module) {
  module.def(
      "objective",
      [](const Matrix& A, const Matrix& P, const Vector& lam) {
        return eigen_residual(A, P, lam).squaredNorm();
      },
      WithoutGil());
  module.def("gradients", &gradients, WithoutGil());
  module.def("blocks", [](const Matrix& A, const Vector& lam) {
    Array blocks({lam.size(), A.rows(), A.rows()});
    double* data = blocks.mutable_data();
    {
      const py::gil_scoped_release released;
      write_blocks(A, lam, data);
    }
    return blocks;
  });
  module.def(
      "project_capped_simplex",
      [](Matrix X) {
        project_capped_simplex(X);
        return X;
      },
      WithoutGil());
  module.def(
      "kkt_report",
      [](const Matrix& A, const Matrix& P, const Vector& lam, const Vector& beta) {
        const KktReport report = kkt_report(A, P, lam, beta);
        return std::make_tuple(report.stationarity, report.feasibility, report.complementarity,
                               report.unit_rows, report.start, report.row_sums, report.nonnegative);
      },
      WithoutGil());
  module.def(
      "minimize_P",
      [](const Matrix& A, const Vector& lam, const Vector& beta, const Matrix& P,
         const Vector& multipliers, int threads, double seconds) {
        Control control(threads, seconds, raise_pending_signal);
        return minimize_P(A, lam, beta, P, multipliers, control);
      },
      WithoutGil());
  module.def(
      "minimize_A",
      [](const Matrix& P, const Vector& lam, const Matrix& A, const Vector& multipliers,
         int threads, double seconds) {
        Control control(threads, seconds, raise_pending_signal);
        return minimize_A(P, lam, A, multipliers, control);
      },
      WithoutGil());
}

}  // namespace
}  // namespace sstiep::bindings

PYBIND11_MODULE(SSTIEP_MODULE, module) {
  pybind11::register_local_exception<sstiep::TimeUp>(module, "TimeUp");
  pybind11::register_local_exception<sstiep::NotOptimal>(module, "NotOptimal");
  sstiep::bindings::bind_kernels(module);
}
