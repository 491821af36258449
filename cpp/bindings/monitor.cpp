#include "bindings/monitor.hpp"

#include "bindings/arrays.hpp"
#include "bindings/preconditions.hpp"
#include "linalg/factorizations.hpp"

namespace sstiep::bindings {
namespace {

// Returns the class StoppedError, which the module keeps alive.
py::handle& stopped_error() {
  static py::handle type;
  return type;
}

// Calls a function of numpy.linalg, which releases the GIL while LAPACK runs.
py::object call_linalg(const char* name, const py::tuple& arguments) {
  const py::module_ linalg = py::module_::import("numpy.linalg");
  try {
    return call(linalg.attr(name), arguments);
  } catch (const py::error_already_set& error) {
    if (error.matches(linalg.attr("LinAlgError"))) {
      throw FactorizationFailed();
    }
    throw;
  }
}

class NumpyLapack : public Lapack {
 public:
  Eigensystem eigensystem(const Matrix& A, bool has_vectors) const override {
    const GilHeld gil;
    if (!has_vectors) {
      return {call_linalg("eigvals", py::make_tuple(A)).cast<ComplexVector>(), {}};
    }
    const py::tuple parts = call_linalg("eig", py::make_tuple(A));
    auto vectors = parts[1].cast<SplitMatrix>();
    Eigensystem system{parts[0].cast<ComplexVector>(), std::move(vectors.real)};
    for (Index k = 0; k + 1 < A.rows(); ++k) {
      if (system.values(k).imag() > 0) {
        system.vectors.col(k + 1) = vectors.imag.col(k);
      }
    }
    return system;
  }

  Eigensystem symmetric_eigensystem(const Matrix& A) const override {
    const GilHeld gil;
    const py::tuple parts = call_linalg("eigh", py::make_tuple(A));
    return {parts[0].cast<Vector>(), parts[1].cast<Matrix>()};
  }

  Svd svd(const Matrix& A, bool has_vectors) const override {
    const GilHeld gil;
    const py::object found = call_linalg("svd", py::make_tuple(A, false, has_vectors));
    if (!has_vectors) {
      return {{}, found.cast<Vector>(), {}};
    }
    const py::tuple parts = found;
    return {parts[0].cast<Matrix>(), parts[1].cast<Vector>(), parts[2].cast<Matrix>().transpose()};
  }

  Vector least_squares(const Matrix& A, const Vector& b, double rcond) const override {
    const GilHeld gil;
    const py::tuple parts = call_linalg("lstsq", py::make_tuple(A, b, rcond));
    return parts[0].cast<Vector>();
  }
};

// These are the words by which a message names each StopCause.
constexpr std::array kStopCauses{"", "the time limit", "the callback"};

std::unique_ptr<PythonMonitor> new_monitor(std::uint64_t seed, double time_limit, int threads,
                                           double proof_grace, py::object report,
                                           py::object abandon) {
  precondition(time_limit >= 0 && threads > 0,
               "the time limit must not be negative, and there must be a thread");
  return std::make_unique<PythonMonitor>(RunSettings{seed, time_limit, threads, proof_grace},
                                         std::move(report), std::move(abandon));
}

// Reports to the callback, and returns whether the callback has stopped the run.
bool wants_stop(PythonMonitor& self, const char* stage, Index iteration, double objective) {
  self.monitor.report(stage, iteration, objective);
  return self.monitor.stopped_by == StopCause::kCallback;
}

void require_time(PythonMonitor& self, double deadline, double seconds) {
  self.host.check_interrupt();
  if (!self.monitor.meets(deadline, seconds)) {
    throw Stopped();
  }
}

}  // namespace

py::object call(py::handle function, const py::tuple& arguments) {
  auto answer = py::reinterpret_steal<py::object>(
      or_sleep_forever([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); }));
  if (answer) {
    return answer;
  }
  if (PyErr_ExceptionMatches(stopped_error().ptr()) != 0) {
    PyErr_Clear();
    throw Stopped();
  }
  throw py::error_already_set();
}

bool PythonHost::report(const char* stage, Index iteration, double objective, double seconds) {
  const GilHeld gil;
  return call(report_, py::make_tuple(stage, iteration, objective, seconds)).ptr() == Py_True;
}

const Lapack* PythonHost::lapack() const {
  static const NumpyLapack lapack;
  return &lapack;
}

void bind_monitor(py::module_& module) {
  using py::arg;
  stopped_error() = py::register_local_exception<Stopped>(module, "StoppedError");
  py::register_local_exception<FactorizationFailed>(module, "FactorizationFailed",
                                                    PyExc_ArithmeticError);
  py::class_<PythonMonitor>(module, "Monitor", py::module_local())
      .def(py::init(&new_monitor), arg("seed"), arg("time_limit"), arg("threads"),
           arg("proof_grace"), arg("report"), arg("abandon"))
      .def_property_readonly("threads",
                             [](const PythonMonitor& self) { return self.monitor.threads(); })
      .def_property_readonly("has_callback",
                             [](const PythonMonitor& self) { return self.monitor.has_callback(); })
      .def_property_readonly("has_cut_proof",
                             [](const PythonMonitor& self) { return self.monitor.has_cut_proof; })
      .def_property_readonly(
          "stopped_by",
          [](const PythonMonitor& self) {
            return kStopCauses.at(static_cast<std::size_t>(self.monitor.stopped_by));
          })
      .def("remaining", [](const PythonMonitor& self) { return self.monitor.remaining(); })
      .def("may_go_on", [](PythonMonitor& self) { return self.monitor.may_go_on(); })
      .def("wants_stop", &wants_stop, arg("stage"), arg("iteration"), arg("objective"))
      .def("proof_deadline",
           [](const PythonMonitor& self) { return self.monitor.proof_deadline(); })
      .def("require_time", &require_time, arg("deadline"), arg("seconds"));
}

}  // namespace sstiep::bindings
