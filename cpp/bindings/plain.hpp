// Arguments that need no conversion: lists, tuples and arrays of finite doubles or small integers.
// A loop of small calls cannot afford Python's reading. All else is left to it, with the errors.
#pragma once

#include <optional>

#include "bindings/arrays.hpp"

namespace sstiep::bindings {

inline bool is_plain_array(py::handle source, Index axes, Index longest) {
  if (Py_TYPE(source.ptr()) != py::detail::npy_api::get().PyArray_Type_) {
    return false;
  }
  const auto array = py::reinterpret_borrow<py::array>(source);
  return array.ndim() == axes && array.shape(0) <= longest && array.shape(axes - 1) <= longest &&
         (py::isinstance<py::array_t<double>>(array) ||
          py::isinstance<py::array_t<std::int64_t>>(array));
}

inline bool is_plain_list(py::handle source, Index longest) {
  return (PyList_CheckExact(source.ptr()) || PyTuple_CheckExact(source.ptr())) &&
         PySequence_Fast_GET_SIZE(source.ptr()) <= longest;
}

// NaN if it is not plain. NumPy's doubles are floats too.
inline double plain_number(PyObject* item) {
  if (PyFloat_Check(item)) {
    return PyFloat_AS_DOUBLE(item);
  }
  int overflow = 1;
  const auto whole = PyLong_CheckExact(item) ? PyLong_AsLongLongAndOverflow(item, &overflow) : 0;
  return overflow == 0 ? static_cast<double>(whole) : std::nan("");
}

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

// alpha and a square matrix, with 1 to `longest` states.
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
  A.array() += 0.0;  // a sparse reading has no negative zeros either
  return std::pair{std::move(*alpha), std::move(A)};
}

}  // namespace sstiep::bindings
