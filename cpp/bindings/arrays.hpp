// Conversions between NumPy arrays and Eigen objects. Results are C-ordered and own their memory.
// Arguments are copied before the GIL is released, so no other thread can change them during a
// call.
#pragma once

#include <pybind11/numpy.h>

#include "bindings/interpreter.hpp"
#include "bindings/vectors.hpp"
#include "chains/real_form.hpp"

namespace sstiep::bindings {

using Array = ArrayOf<double>;
using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

using Complexes = ArrayOf<std::complex<double>>;

// Converts any object to an array of doubles, or returns a null array if that fails.
inline Array as_array(pybind11::handle source) {
  return or_sleep_forever([&] { return Array::ensure(source); });
}

// Returns whether `source` is an ndarray (not a subclass) of this type, with this many axes.
template <class Entry>
bool is_array_of(pybind11::handle source, Index axes) {
  return Py_TYPE(source.ptr()) == pybind11::detail::npy_api::get().PyArray_Type_ &&
         pybind11::isinstance<pybind11::array_t<Entry>>(source) &&
         pybind11::reinterpret_borrow<pybind11::array>(source).ndim() == axes;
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

// A vector goes to Python as an array of doubles if all its imaginary parts are 0.
template <>
struct type_caster<sstiep::ComplexVector> {
  PYBIND11_TYPE_CASTER(sstiep::ComplexVector, const_name("numpy.ndarray"));

  bool load(handle source, bool /*convert*/) {
    if (isinstance<array_t<double>>(source)) {
      value = source.cast<sstiep::Vector>();
      return true;
    }
    const auto array = sstiep::bindings::or_sleep_forever(
        [&] { return sstiep::bindings::Complexes::ensure(source); });
    if (!array || array.ndim() != 1) {
      return false;
    }
    value = sstiep::ComplexVector::Map(array.data(), array.size());
    return true;
  }

  static handle cast(const sstiep::ComplexVector& vector, return_value_policy /*policy*/,
                     handle /*parent*/) {
    if (sstiep::is_real(vector)) {
      return pybind11::cast(sstiep::Vector(vector.real())).release();
    }
    return sstiep::bindings::Complexes(vector.size(), vector.data()).release();
  }
};

template <>
struct type_caster<sstiep::SplitMatrix> {
  PYBIND11_TYPE_CASTER(sstiep::SplitMatrix, const_name("numpy.ndarray"));

  bool load(handle source, bool /*convert*/) {
    const auto array = sstiep::bindings::or_sleep_forever(
        [&] { return sstiep::bindings::Complexes::ensure(source); });
    if (!array || array.ndim() != 2) {
      return false;
    }
    value = {sstiep::Matrix(array.shape(0), array.shape(1)),
             sstiep::Matrix(array.shape(0), array.shape(1))};
    const sstiep::Complex* entry = array.data();
    for (sstiep::Index i = 0; i < array.shape(0); ++i) {
      for (sstiep::Index j = 0; j < array.shape(1); ++j) {
        value.set(i, j, *entry++);
      }
    }
    return true;
  }

  static handle cast(const sstiep::SplitMatrix& matrix, return_value_policy /*policy*/,
                     handle /*parent*/) {
    if (!matrix.is_complex()) {
      return pybind11::cast(matrix.real).release();
    }
    sstiep::bindings::Complexes array({matrix.real.rows(), matrix.real.cols()});
    sstiep::Complex* entry = array.mutable_data();
    for (sstiep::Index i = 0; i < matrix.real.rows(); ++i) {
      for (sstiep::Index j = 0; j < matrix.real.cols(); ++j) {
        *entry++ = matrix(i, j);
      }
    }
    return array.release();
  }
};

}  // namespace pybind11::detail
