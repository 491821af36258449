// Conversions between NumPy arrays and std::vector, which pybind11 would otherwise turn into a
// list.
#pragma once

#include <pybind11/numpy.h>

#include <algorithm>
#include <vector>

namespace sstiep::bindings {

// These flags make pybind11 copy an argument unless it is C-ordered, of the right type and aligned.
// An array that was received over a network may not be aligned.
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
  // The entries are copied here because NumPy's copy would release the GIL, which is unsafe while
  // Python is exiting (see interpreter.hpp).
  ArrayOf<Number> array(static_cast<pybind11::ssize_t>(values.size()));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

// Marks a NumPy array as read-only, and returns it.
template <class Array>
Array frozen(Array array) {
  // NOLINTNEXTLINE(bugprone-signed-bitwise): NumPy's flags are an int
  pybind11::detail::array_proxy(array.ptr())->flags &=
      ~pybind11::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return array;
}

// Returns a read-only NumPy view of `values`. The view keeps `owner`, the Python object that holds
// the values, alive.
template <class Number>
ArrayOf<Number> viewed(const std::vector<Number>& values, pybind11::handle owner) {
  ArrayOf<Number> view(static_cast<pybind11::ssize_t>(values.size()), values.data(), owner);
  return frozen(std::move(view));
}

// Returns a read-only NumPy view of the vector kMember of `owner`, a bound object of type Owner.
template <class Owner, auto kMember>
auto member_view(const pybind11::object& owner) {
  return viewed(owner.cast<const Owner&>().*kMember, owner);
}

}  // namespace sstiep::bindings
