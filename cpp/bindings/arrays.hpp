// Conversions between NumPy arrays and Eigen objects. Results are C-ordered and own their memory.
// Arguments are copied before the GIL is released, so no other thread can change them during a
// call.
#pragma once

#include <pybind11/numpy.h>

#include "bindings/interpreter.hpp"
#include "bindings/vectors.hpp"
#include "linalg/types.hpp"

namespace sstiep::bindings {

using Array = ArrayOf<double>;
using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

using Complexes = ArrayOf<std::complex<double>>;

inline Eigen::VectorXcd as_complex(const Complexes& array) {
  return Eigen::VectorXcd::Map(array.data(), array.size());
}

// Converts a Python object to a C-ordered array of doubles. Returns a null array if that fails.
inline Array as_array(pybind11::handle source) {
  return or_sleep_forever([&] { return Array::ensure(source); });
}

}  // namespace sstiep::bindings

namespace pybind11::detail {

template <>
struct type_caster<sstiep::Vector> {
  PYBIND11_TYPE_CASTER(sstiep::Vector, const_name("numpy.ndarray"));

  bool load(handle source, bool /*convert*/) {
    const auto array = sstiep::bindings::as_array(source);
    if (!array || array.ndim() != 1) {
      return false;
    }
    value = Eigen::Map<const sstiep::Vector>(array.data(), array.size());
    return true;
  }

  static handle cast(const sstiep::Vector& vector, return_value_policy /*policy*/,
                     handle /*parent*/) {
    sstiep::bindings::Array array(vector.size());
    std::copy_n(vector.data(), vector.size(), array.mutable_data());
    return array.release();
  }
};

template <>
struct type_caster<sstiep::Matrix> {
  PYBIND11_TYPE_CASTER(sstiep::Matrix, const_name("numpy.ndarray"));

  bool load(handle source, bool /*convert*/) {
    const auto array = sstiep::bindings::as_array(source);
    if (!array || array.ndim() != 2) {
      return false;
    }
    value =
        Eigen::Map<const sstiep::bindings::RowMajor>(array.data(), array.shape(0), array.shape(1));
    return true;
  }

  static handle cast(const sstiep::Matrix& matrix, return_value_policy /*policy*/,
                     handle /*parent*/) {
    sstiep::bindings::Array array({matrix.rows(), matrix.cols()});
    Eigen::Map<sstiep::bindings::RowMajor>(array.mutable_data(), matrix.rows(), matrix.cols()) =
        matrix;
    return array.release();
  }
};

}  // namespace pybind11::detail
