#pragma once

#include <cstdint>

namespace sstiep {

// The layout of NumPy's public bitgen_t, so that sampling draws from the caller's own generator.
struct BitGenerator {
  void* state;
  std::uint64_t (*next_uint64)(void*);
  std::uint32_t (*next_uint32)(void*);
  double (*next_double)(void*);
  std::uint64_t (*next_raw)(void*);

  double uniform() const { return next_double(state); }  // in [0, 1)
};

// The time of so many events of a Poisson process with the rate 1.
double erlang_variate(double events, const BitGenerator& bits);

}  // namespace sstiep
