#pragma once

#include <cstdint>

#include "linalg/types.hpp"

namespace sstiep {

// The layout of NumPy's public bitgen_t, so that sampling draws from the caller's own generator.
struct BitGenerator {
  void* state;
  std::uint64_t (*next_uint64)(void*);
  std::uint32_t (*next_uint32)(void*);
  double (*next_double)(void*);
  std::uint64_t (*next_raw)(void*);
};

// Walker's alias method for each row of a matrix of weights: one random number a draw.
class AliasTable {
 public:
  explicit AliasTable(const Matrix& weights);

  Index draw(Index row, BitGenerator& bits) const;

 private:
  struct Cell {
    double keep;
    Index alias;
  };

  Index width_;
  std::vector<Cell> cells_;
};

// Draws absorption times exactly, in time logarithmic in their size. One draw settles any time up
// to `kHead`. A walk that lasts longer takes the longest jump until one would absorb it, and then
// bisects that jump, conditioned on absorption within it.
class Sampler {
 public:
  // powers[j] is A^(2^j), and absorbed[j] is the chance of absorption within 2^j steps. The last
  // jump should absorb often from every state. 1 - sum(alpha) is mass at 0.
  Sampler(const Vector& alpha, const std::vector<Matrix>& powers,
          const std::vector<Vector>& absorbed);

  // Time is std::int64_t, or double for lifetimes that may not fit one.
  template <class Time>
  Time draw(BitGenerator& bits) const;

 private:
  static constexpr Index kHead = 64;  // most lifetimes end by then, and the table stays in cache

  static Matrix head_weights(const Vector& alpha, const Matrix& A, const Vector& exits);

  Index order_;
  AliasTable head_;
  std::vector<double> jumps_;
  std::vector<AliasTable> levels_;  // outcome `order_` means absorption within the jump
};

}  // namespace sstiep
