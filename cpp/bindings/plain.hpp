// The fast path for reading "plain" arguments: lists, tuples and arrays of finite doubles or 64-bit
// integers. The general reader in Python is too slow for a loop of small calls. All other input is
// left to that reader, which also raises the errors.
#pragma once

#include <optional>

#include "bindings/arrays.hpp"

namespace sstiep::bindings {

// Returns whether `source` is an ndarray (not a subclass) of float64 or int64 that has `axes` axes,
// each of length at most `longest`. `axes` must be 1 or 2.
inline bool is_plain_array(py::handle source, Index axes, Index longest) {
  if (Py_TYPE(source.ptr()) != py::detail::npy_api::get().PyArray_Type_) {
    return false;
  }
  const auto array = py::reinterpret_borrow<py::array>(source);
  return array.ndim() == axes && array.shape(0) <= longest && array.shape(axes - 1) <= longest &&
         (py::isinstance<py::array_t<double>>(array) ||
          py::isinstance<py::array_t<std::int64_t>>(array));
}

// Returns whether `source` is a list or tuple (not a subclass) of at most `longest` items.
inline bool is_plain_list(py::handle source, Index longest) {
  return (PyList_CheckExact(source.ptr()) || PyTuple_CheckExact(source.ptr())) &&
         PySequence_Fast_GET_SIZE(source.ptr()) <= longest;
}

// Returns the value of a Python float (which includes numpy.float64) or of an int that fits 64
// bits. Returns NaN for any other object.
inline double plain_number(PyObject* item) {
  if (PyFloat_Check(item)) {
    return PyFloat_AS_DOUBLE(item);
  }
  if (!PyLong_CheckExact(item)) {
    return std::nan("");
  }
  int overflow = 0;
  const auto whole = PyLong_AsLongLongAndOverflow(item, &overflow);
  return overflow == 0 ? static_cast<double>(whole) : std::nan("");
}

// Returns a copy of a list, tuple or array of at most `longest` finite floats or integers. Returns
// nullopt for any other object.
inline std::optional<Vector> plain_vector(py::handle source, Index longest) {
  Vector values;
  if (is_plain_array(source, 1, longest)) {
    values = source.cast<Vector>();
  } else if (is_plain_list(source, longest)) {
    values.resize(PySequence_Fast_GET_SIZE(source.ptr()));
    for (Index i = 0; i < values.size(); ++i) {
      values(i) = plain_number(PySequence_Fast_GET_ITEM(source.ptr(), i));
    }
  } else {
    return std::nullopt;
  }
  return values.allFinite() ? std::optional(std::move(values)) : std::nullopt;
}

// Returns copies of an initial vector and a square matrix of the same order, from 1 to `longest`.
// Returns nullopt unless both are lists, tuples or arrays of finite floats or integers.
inline std::optional<std::pair<Vector, Matrix>> plain_pair(py::handle start, py::handle matrix,
                                                           Index longest) {
  std::optional<Vector> alpha = plain_vector(start, longest);
  const Index n = alpha ? alpha->size() : 0;
  Matrix A;
  if (n > 0 && is_plain_array(matrix, 2, n)) {
    A = matrix.cast<Matrix>();
  } else if (n > 0 && is_plain_list(matrix, n)) {
    A.resize(PySequence_Fast_GET_SIZE(matrix.ptr()), n);
    for (Index i = 0; i < A.rows(); ++i) {
      const auto row = plain_vector(PySequence_Fast_GET_ITEM(matrix.ptr(), i), n);
      if (!row || row->size() < n) {
        return std::nullopt;
      }
      A.row(i) = *row;
    }
  }
  if (!alpha || n == 0 || A.size() < n * n || !A.allFinite()) {
    return std::nullopt;
  }
  // Adding 0 turns -0.0 into 0.0, as happens when the matrix is read in sparse form.
  A.array() += 0.0;
  return std::pair{std::move(*alpha), std::move(A)};
}

}  // namespace sstiep::bindings
