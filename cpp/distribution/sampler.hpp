// Draws random lifetimes of a chain.
#pragma once

#include <cstdint>
#include <variant>

#include "distribution/random.hpp"
#include "distribution/squares.hpp"

namespace sstiep {

// The tables of Walker's alias method, one for each row of a matrix of weights. A draw takes one
// random number.
class AliasTable {
 public:
  explicit AliasTable(const Matrix& weights);

  // Draws a column index, with probabilities proportional to the weights in this row.
  Index draw(Index row, BitGenerator& bits) const;

 private:
  // A draw that lands in a cell returns the cell's own index with probability `keep`, else `alias`.
  struct Cell {
    double keep;
    Index alias;
  };

  Index width_;
  std::vector<Cell> cells_;
};

// Draws the number of steps until absorption exactly, at a cost that is logarithmic in that number.
// One table lookup settles any lifetime of up to kHead steps. A longer walk repeats the longest
// jump until a jump would absorb it. It then bisects that jump, conditioned on absorption within
// the jump.
class Sampler {
 public:
  // Builds the tables. Throws TooRare if absorption is too rare for doubles, and TooMuchWork if the
  // tables would take more memory than `most_entries` doubles.
  Sampler(const Uniformized& chain, double most_entries, Control& control);

  bool is_continuous() const { return continuous_; }
  // Returns whether the jumps are short enough for the steps to be counted in a 64-bit integer.
  bool fits_integers() const { return count(levels_) <= kLongestExactJump; }

  // Draws a lifetime: a number of steps for a discrete chain, and a time for a continuous chain.
  double lifetime(BitGenerator& bits) const;

  // Draws a number of steps. Time is std::int64_t, or double if the number may not fit that type.
  template <class Time>
  Time draw(BitGenerator& bits) const;

 private:
  // The first table covers this many steps. Most lifetimes end by then, and the table stays in the
  // cache.
  static constexpr Index kHead = 64;
  // With more levels of doubling than this, the jumps may add up to more than 64 bits can hold.
  static constexpr Index kLongestExactJump = 56;

  // A level that shares its matrix with an earlier level. It is seldom needed, so it has no alias
  // table, and a draw searches its weights linearly.
  struct RepeatedLevel {
    Index draw(Index state, BitGenerator& bits) const;

    Level level;
    // For each state, the probability of being absorbed in the second of two jumps of this level.
    Vector later;
  };

  static Matrix head_weights(const Uniformized& chain);

  Index order_;
  bool continuous_;
  double rate_;
  AliasTable head_;
  // The number of steps in the jump of each level.
  std::vector<double> jumps_;
  // For each level, the distribution of the state after its jump. The outcome `order_` stands for
  // absorption within the jump.
  std::vector<std::variant<AliasTable, RepeatedLevel>> levels_;
};

}  // namespace sstiep
