#pragma once

#include <cstdint>
#include <variant>

#include "distribution/random.hpp"
#include "distribution/squares.hpp"

namespace sstiep {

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

// Draws the number of steps until absorption exactly, in time logarithmic in its size. One draw
// settles any time up to `kHead`. A walk that lasts longer takes the longest jump until one would
// absorb it, and then bisects that jump, conditioned on absorption within it.
class Sampler {
 public:
  // Throws TooRare, or TooMuchWork if its tables would take more room than `most_entries` doubles.
  Sampler(const Uniformized& chain, double most_entries, Control& control);

  bool is_continuous() const { return continuous_; }
  bool fits_integers() const { return count(levels_) <= kLongestExactJump; }

  // In either kind of time.
  double lifetime(BitGenerator& bits) const;

  // Time is std::int64_t, or double for lifetimes that may not fit one.
  template <class Time>
  Time draw(BitGenerator& bits) const;

 private:
  static constexpr Index kHead = 64;  // most lifetimes end by then, and the table stays in cache
  static constexpr Index kLongestExactJump =
      56;  // doublings; longer ones may add up beyond 64 bits

  // A level that repeats another's matrix has no table. It is seldom needed, and is searched.
  struct RepeatedLevel {
    Index draw(Index state, BitGenerator& bits) const;

    Level level;
    Vector later;  // the chance to be absorbed in the second of two such jumps
  };

  static Matrix head_weights(const Uniformized& chain);

  Index order_;
  bool continuous_;
  double rate_;
  AliasTable head_;
  std::vector<double> jumps_;
  // The outcome `order_` means absorption within the jump.
  std::vector<std::variant<AliasTable, RepeatedLevel>> levels_;
};

}  // namespace sstiep
