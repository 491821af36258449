// Draws from the caller's NumPy Generator. Each takes its random numbers before the next begins, so
// the stream does not depend on how the calls are split.
#pragma once

#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "distribution/random.hpp"

namespace sstiep::bindings {

// The caller holds the lock of the generator that this capsule is from.
template <class Time, class Draw>
py::object drawn(const py::capsule& capsule, Index size, Index operations, const Draw& draw) {
  ArrayOf<Time> times(size);
  Time* data = times.mutable_data();
  BitGenerator& bits = *capsule.get_pointer<BitGenerator>();
  watched(py::none(), [&](Budget& budget) {
    for (Index k = 0; k < size; ++k) {
      data[k] = draw(bits);
      budget.spend(operations);
    }
  });
  return std::move(times);
}

}  // namespace sstiep::bindings
