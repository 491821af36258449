// Random draws from the caller's NumPy Generator. Each draw takes all its random numbers before the
// next draw begins, so a sample is the same whether it is drawn in one call or in several.
#pragma once

#include <string_view>

#include "bindings/preconditions.hpp"
#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "distribution/random.hpp"

namespace sstiep::bindings {

// Returns the C interface that the `capsule` attribute of a NumPy bit generator holds.
inline BitGenerator& bit_generator_of(const py::capsule& capsule) {
  const char* name = capsule.name();
  precondition(name != nullptr && std::string_view(name) == "BitGenerator",
               "the capsule must be that of a NumPy bit generator");
  return *capsule.get_pointer<BitGenerator>();
}

// Returns an array of `size` results of draw(bit generator), computed without the GIL. `operations`
// is the cost of one draw, which sets how often Ctrl-C is checked. The caller must hold the lock of
// the NumPy bit generator that owns `capsule`.
template <class Time, class Draw>
py::object draw_sample(const py::capsule& capsule, Index size, Index operations, const Draw& draw) {
  precondition(size >= 0, "the size must not be negative");
  ArrayOf<Time> times(size);
  Time* data = times.mutable_data();
  BitGenerator& bits = bit_generator_of(capsule);
  run_with_budget([&](Budget& budget) {
    for (Index k = 0; k < size; ++k) {
      data[k] = draw(bits);
      budget.spend(operations);
    }
  });
  return std::move(times);
}

}  // namespace sstiep::bindings
