// Random variates that are drawn from a NumPy bit generator.
#pragma once

#include <cstdint>

namespace sstiep {

// A struct with the layout of NumPy's public bitgen_t, so that sampling uses the caller's
// generator.
struct BitGenerator {
  void* state;
  std::uint64_t (*next_uint64)(void*);
  std::uint32_t (*next_uint32)(void*);
  double (*next_double)(void*);
  std::uint64_t (*next_raw)(void*);

  // Returns a uniform random number in [0, 1).
  double uniform() const { return next_double(state); }
};

// Draws the time of the event with the number `events` in a Poisson process of rate 1. `events` is
// a whole number, or infinity.
double erlang_variate(double events, const BitGenerator& bits);

}  // namespace sstiep
