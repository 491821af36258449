#include "bindings/distributions.hpp"

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "chains/evaluator.hpp"
#include "chains/log_dot.hpp"
#include "chains/resolvent.hpp"
#include "chains/sampler.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kOperationsPerDraw = 25;

template <class Time>
ArrayOf<Time> draw(const Sampler& sampler, const py::capsule& generator, Index size) {
  BitGenerator& bits = *generator.get_pointer<BitGenerator>();
  ArrayOf<Time> times(size);
  Time* data = times.mutable_data();
  watched(py::none(), [&](Budget& budget) {
    for (Index k = 0; k < size; ++k) {
      data[k] = sampler.draw<Time>(bits);
      budget.spend(kOperationsPerDraw);
    }
  });
  return times;
}

template <class Number>
ArrayOf<Number> transform_at(const SparseChain& chain, const ArrayOf<Number>& shifts) {
  std::vector<Number> values = copied(shifts);
  watched(py::none(), [&](Budget& budget) {
    for (Number& value : values) {
      value = laplace_transform(chain, value, budget);
    }
  });
  return copied(values);
}

// For each k, log_dot of left's row rows[k] and right's row columns[k].
ArrayOf<double> log_dots(const Array& left, const Array& right, const ArrayOf<Index>& rows,
                         const ArrayOf<Index>& columns) {
  const Index size = left.shape(1);
  Numbers logs(rows.size());
  watched(py::none(), [&](Budget& budget) {
    for (Index k = 0; k < count(logs); ++k) {
      budget.spend(size);
      logs[k] = log_dot(left.data() + rows.data()[k] * size,
                        right.data() + columns.data()[k] * size, size);
    }
  });
  return copied(logs);
}

void bind_sojourns(py::module_& module) {
  using Sojourns = Resolvent<double>;
  const auto factored = [](const SparseChain& chain) {
    return watched(py::none(), [&](Budget& budget) { return Sojourns(chain, 0, budget); });
  };
  py::class_<Sojourns>(module, "Sojourns", py::module_local())
      .def(py::init(factored), py::keep_alive<1, 2>())
      .def("times", [](const Sojourns& sojourns, const ArrayOf<double>& given) {
        Numbers column = copied(given);
        watched(py::none(), [&](Budget& budget) { sojourns.apply(column, budget); });
        return copied(column);
      });
}

}  // namespace

void bind_distributions(py::module_& module) {
  py::class_<Sampler>(module, "Sampler", py::module_local())
      .def(py::init<const Vector&, const std::vector<Matrix>&, const std::vector<Vector>&>())
      .def("draw", &draw<std::int64_t>)
      .def("draw_rounded", &draw<double>);
  py::class_<Evaluator>(module, "Evaluator", py::module_local())
      .def(py::init<Vector, const std::vector<Matrix>&, std::vector<Vector>,
                    const std::vector<Matrix>&>())
      .def("at", [](const Evaluator& evaluator, const Vector& times) {
        return watched(py::none(), [&](Budget& budget) { return evaluator.at(times, budget); });
      });
  bind_sojourns(module);
  module.def("real_transform", &transform_at<double>);
  module.def("complex_transform", &transform_at<std::complex<double>>);
  module.def("log_dots", &log_dots);
}

}  // namespace sstiep::bindings
