#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/draws.hpp"
#include "bindings/preconditions.hpp"
#include "distribution/evaluator.hpp"
#include "distribution/sampler.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kOperationsPerDraw = 25;
// Up to this many states, evaluating one point costs less than releasing and retaking the GIL.
constexpr Index kMostStatesWithGil = 48;

// Validates a chain's arrays, and constructs a Sampler or an Evaluator from them without the GIL.
template <class Built>
Built from_chain(const Vector& alpha, const Matrix& A, const Vector& exits, bool continuous,
                 double at_zero, double most_entries) {
  require_order(alpha.size(), A, exits);
  precondition(alpha.allFinite() && A.allFinite() && exits.allFinite() && std::isfinite(at_zero),
               "the numbers must be finite");
  precondition(alpha.maxCoeff() > 0, "the chain must have a start");
  precondition(!continuous || A.diagonal().minCoeff() < 0, "some state must have a rate");
  return run_without_gil([&](Control& control) {
    return Built(Uniformized(alpha, A, exits, continuous, at_zero), most_entries, control);
  });
}

// Evaluates a distribution function at the single point x. Integrators and optimizers ask for one
// point at a time, and the overhead of NumPy arrays would slow them.
double at_one(const Evaluator& evaluator, int function, double x) {
  const auto work = [&](Control& control) {
    return evaluator.at(static_cast<Function>(function), Vector::Constant(1, x), control)(0);
  };
  if (evaluator.size() > kMostStatesWithGil) {
    return run_without_gil(work);
  }
  Control control(1, kInfinity, [] {});
  return work(control);
}

// Returns whether the sampler's lifetimes are numbers of steps that are drawn as 64-bit integers.
bool draws_integers(const Sampler& sampler) {
  return !sampler.is_continuous() && sampler.fits_integers();
}

py::object draw(const Sampler& sampler, const py::capsule& generator, Index size) {
  if (draws_integers(sampler)) {
    return draw_sample<std::int64_t>(generator, size, kOperationsPerDraw, [&](BitGenerator& bits) {
      return sampler.draw<std::int64_t>(bits);
    });
  }
  return draw_sample<double>(generator, size, kOperationsPerDraw,
                             [&](BitGenerator& bits) { return sampler.lifetime(bits); });
}

// Takes ownership of the result of a call of Python's C interface. Raises the pending Python error
// if the result is null.
py::object owned_or_raise(PyObject* new_reference) {
  if (new_reference == nullptr) {
    throw py::error_already_set();
  }
  return py::reinterpret_steal<py::object>(new_reference);
}

// The attribute names that draw_one looks up, interned once so that no draw has to create them.
struct GeneratorNames {
  static py::object name(const char* text) {
    return owned_or_raise(PyUnicode_InternFromString(text));
  }

  py::object bit_generator = name("bit_generator");
  py::object capsule = name("capsule");
  py::object lock = name("lock");
  py::object acquire = name("acquire");
  py::object release = name("release");
};

// Draws one lifetime while holding the lock of the NumPy Generator. Returns a Python float in
// continuous time, and an int in discrete time.
py::object draw_one(const Sampler& sampler, py::handle generator, const GeneratorNames& names) {
  const py::object source = generator.attr(names.bit_generator);
  const py::capsule capsule(source.attr(names.capsule));
  const py::object lock = source.attr(names.lock);
  const auto call_lock = [&](py::handle method) {
    owned_or_raise(
        or_sleep_forever([&] { return PyObject_CallMethodNoArgs(lock.ptr(), method.ptr()); }));
  };
  BitGenerator& bits = bit_generator_of(capsule);
  std::int64_t steps = 0;
  double time = 0;
  call_lock(names.acquire);
  try {
    if (draws_integers(sampler)) {
      steps = sampler.draw<std::int64_t>(bits);
    } else {
      time = sampler.lifetime(bits);
    }
  } catch (const std::overflow_error&) {
    call_lock(names.release);
    throw;
  }
  call_lock(names.release);
  if (draws_integers(sampler)) {
    return py::int_(steps);
  }
  return owned_or_raise(sampler.is_continuous() ? PyFloat_FromDouble(time)
                                                : PyLong_FromDouble(time));
}

}  // namespace

void bind_distributions(py::module_& module) {
  py::class_<Sampler>(module, "Sampler", py::module_local())
      .def(py::init(&from_chain<Sampler>))
      .def("draw", &draw)
      .def("draw_one", [names = GeneratorNames()](const Sampler& self, py::handle generator) {
        return draw_one(self, generator, names);
      });
  py::class_<Evaluator>(module, "Evaluator", py::module_local())
      .def(py::init(&from_chain<Evaluator>))
      .def_property_readonly("horizon", &Evaluator::horizon)
      .def("at_one", &at_one)
      .def("at",
           [](const Evaluator& self, int function, const Vector& x) {
             return run_without_gil([&](Control& control) {
               return self.at(static_cast<Function>(function), x, control);
             });
           })
      .def("values",
           [](const Evaluator& self, const Vector& x) {
             return run_without_gil([&](Control& control) { return self.values(x, control); });
           })
      .def("quantiles",
           [](const Evaluator& self, const Vector& q, bool upper) {
             return run_without_gil(
                 [&](Control& control) { return self.quantiles(q, upper, control); });
           })
      .def("curvatures", [](const Evaluator& self, const Vector& x) {
        return run_without_gil([&](Control& control) { return self.curvatures(x, control); });
      });
}

}  // namespace sstiep::bindings
