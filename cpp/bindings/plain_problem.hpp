// Recognizes the usual valid (lam, beta) cheaply, for callers that solve in a loop. Whatever it
// declines goes to the rules in Python, which also word the errors.
#pragma once

#include <pybind11/stl.h>

#include <optional>

#include "bindings/arrays.hpp"

namespace sstiep::bindings {

// A list or tuple of floats, or a vector of doubles that is no subclass. Otherwise it is empty.
inline Vector plain_vector(py::handle source, Index longest) {
  PyObject* object = source.ptr();
  if (Py_TYPE(object) == py::detail::npy_api::get().PyArray_Type_) {
    const auto array = py::reinterpret_borrow<py::array>(source);
    const bool is_plain =
        array.ndim() == 1 && array.size() <= longest && py::isinstance<py::array_t<double>>(array);
    return is_plain ? source.cast<Vector>() : Vector();
  }
  if (!PyList_CheckExact(object) && !PyTuple_CheckExact(object)) {
    return {};
  }
  const Index size = PySequence_Fast_GET_SIZE(object);
  Vector values(size <= longest ? size : 0);
  for (Index i = 0; i < values.size(); ++i) {
    PyObject* item = PySequence_Fast_GET_ITEM(object, i);
    if (!PyFloat_CheckExact(item)) {
      return {};
    }
    values(i) = PyFloat_AS_DOUBLE(item);
  }
  return values;
}

// Neumaier's sum, which carries each rounding error along.
inline double compensated_sum(const Vector& values) {
  double sum = 0;
  double lost = 0;
  for (const double value : values) {
    const double next = sum + value;
    lost += std::abs(sum) >= std::abs(value) ? (sum - next) + value : (value - next) + sum;
    sum = next;
  }
  return sum + lost;
}

// Copies of both, the sum of beta, and that of its sizes. lam has at least two distinct entries
// inside (-1, 1), and beta as many, none 0 and their sizes adding up to less than `largest`.
inline std::optional<std::tuple<Vector, Vector, double, double>> plain_problem(
    py::handle given_lam, py::handle given_beta, Index longest, double largest) {
  Vector lam = plain_vector(given_lam, longest);
  Vector beta = plain_vector(given_beta, longest);
  const double magnitude = beta.cwiseAbs().sum();
  if (lam.size() < 2 || lam.size() != beta.size() || !(lam.array().abs() < 1).all() ||
      (beta.array() == 0).any() || !(magnitude < largest)) {
    return std::nullopt;
  }
  Vector sorted = lam;
  std::sort(sorted.begin(), sorted.end());
  if (std::adjacent_find(sorted.begin(), sorted.end()) != sorted.end()) {
    return std::nullopt;
  }
  const double total = compensated_sum(beta);
  return std::make_tuple(std::move(lam), std::move(beta), total, magnitude);
}

}  // namespace sstiep::bindings
