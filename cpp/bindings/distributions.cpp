#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/draws.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "distribution/evaluator.hpp"
#include "distribution/sampler.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kOperationsPerDraw = 25;
constexpr Index kQuickStates = 48;  // one time then costs less than handing the GIL over and back

template <class Built>
Built from_chain(const Vector& alpha, const Matrix& A, const Vector& exits, bool continuous,
                 double at_zero, double most_entries) {
  require_order(alpha.size(), A, exits);
  precondition(alpha.allFinite() && A.allFinite() && exits.allFinite() && std::isfinite(at_zero),
               "the numbers must be finite");
  precondition(alpha.maxCoeff() > 0, "the chain must have a start");
  precondition(!continuous || A.diagonal().minCoeff() < 0, "some state must have a rate");
  return released([&](Control& control) {
    return Built(Uniformized(alpha, A, exits, continuous, at_zero), most_entries, control);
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

bool counts_in_integers(const Sampler& sampler) {
  return !sampler.is_continuous() && sampler.fits_integers();
}

py::object draw(const Sampler& sampler, const py::capsule& generator, Index size) {
  if (counts_in_integers(sampler)) {
    return drawn<std::int64_t>(generator, size, kOperationsPerDraw, [&](BitGenerator& bits) {
      return sampler.draw<std::int64_t>(bits);
    });
  }
  return drawn<double>(generator, size, kOperationsPerDraw,
                       [&](BitGenerator& bits) { return sampler.lifetime(bits); });
}

py::object checked(PyObject* made) {
  if (made == nullptr) {
    throw py::error_already_set();
  }
  return py::reinterpret_steal<py::object>(made);
}

// The attributes of a Generator, whose names are made once.
struct GeneratorNames {
  static py::object name(const char* text) { return checked(PyUnicode_InternFromString(text)); }

  py::object bit_generator = name("bit_generator");
  py::object capsule = name("capsule");
  py::object lock = name("lock");
  py::object acquire = name("acquire");
  py::object release = name("release");
};

// One Python number, under the generator's lock.
py::object draw_one(const Sampler& sampler, py::handle generator, const GeneratorNames& names) {
  const py::object source = generator.attr(names.bit_generator);
  const py::capsule capsule(source.attr(names.capsule));
  const py::object lock = source.attr(names.lock);
  const auto tell = [&](py::handle method) {
    checked(or_sleep_forever([&] { return PyObject_CallMethodNoArgs(lock.ptr(), method.ptr()); }));
  };
  BitGenerator& bits = bit_generator_of(capsule);
  std::int64_t steps = 0;
  double time = 0;
  tell(names.acquire);
  try {
    if (counts_in_integers(sampler)) {
      steps = sampler.draw<std::int64_t>(bits);
    } else {
      time = sampler.lifetime(bits);
    }
  } catch (const std::overflow_error&) {
    tell(names.release);
    throw;
  }
  tell(names.release);
  if (counts_in_integers(sampler)) {
    return py::int_(steps);
  }
  return checked(sampler.is_continuous() ? PyFloat_FromDouble(time) : PyLong_FromDouble(time));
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
