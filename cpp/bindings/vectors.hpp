// Copies between NumPy and std::vector, which pybind11 would otherwise turn into lists.
#pragma once

#include <pybind11/numpy.h>

#include <algorithm>
#include <vector>

namespace sstiep::bindings {

// An array that came over a network may not be aligned, and is then copied.
constexpr int kArrayFlags = int{pybind11::array::c_style} + int{pybind11::array::forcecast} +
                            int{pybind11::detail::npy_api::NPY_ARRAY_ALIGNED_};

template <class Number>
using ArrayOf = pybind11::array_t<Number, kArrayFlags>;

template <class Number>
std::vector<Number> copied(const ArrayOf<Number>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class Number>
ArrayOf<Number> copied(const std::vector<Number>& values) {
  // NumPy's own copy would release the GIL; see interpreter.hpp.
  ArrayOf<Number> array(static_cast<pybind11::ssize_t>(values.size()));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

template <class Array>
Array frozen(Array array) {
  // NOLINTNEXTLINE(bugprone-signed-bitwise): NumPy's flags are an int
  pybind11::detail::array_proxy(array.ptr())->flags &=
      ~pybind11::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return array;
}

// A read-only view, which keeps `owner` alive.
template <class Number>
ArrayOf<Number> viewed(const std::vector<Number>& values, pybind11::handle owner) {
  ArrayOf<Number> view(static_cast<pybind11::ssize_t>(values.size()), values.data(), owner);
  return frozen(std::move(view));
}

}  // namespace sstiep::bindings
