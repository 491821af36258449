// Draws from the caller's NumPy Generator. Each takes its random numbers before the next begins, so
// the stream does not depend on how the calls are split.
#pragma once

#include <string_view>

#include "bindings/preconditions.hpp"
#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "distribution/random.hpp"

namespace sstiep::bindings {

inline BitGenerator& bit_generator_of(const py::capsule& capsule) {
  const char* name = capsule.name();
  precondition(name != nullptr && std::string_view(name) == "BitGenerator",
               "the capsule must be that of a NumPy bit generator");
  return *capsule.get_pointer<BitGenerator>();
}

// The caller holds the lock of the generator that this capsule is from.
template <class Time, class Draw>
py::object drawn(const py::capsule& capsule, Index size, Index operations, const Draw& draw) {
  precondition(size >= 0, "the size must not be negative");
  ArrayOf<Time> times(size);
  Time* data = times.mutable_data();
  BitGenerator& bits = bit_generator_of(capsule);
  watched(py::none(), [&](Budget& budget) {
    for (Index k = 0; k < size; ++k) {
      data[k] = draw(bits);
      budget.spend(operations);
    }
  });
  return std::move(times);
}

}  // namespace sstiep::bindings
