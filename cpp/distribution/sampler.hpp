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
  // One cell of an alias table. A draw that lands in it returns the cell's own index with
  // probability `keep`, and otherwise `alias`.
  struct Cell {
    double keep;
    Index alias;
  };

  Index width_;
  std::vector<Cell> cells_;
};

// Draws the number of steps until absorption exactly, at a cost that is logarithmic in that number.
// One table lookup settles any lifetime of up to kHead steps. A longer path advances by a large
// power of 2 of steps at a time, until such a jump would absorb it. That jump is then bisected,
// conditioned on absorption within it.
class Sampler {
 public:
  // Builds the alias tables for sampling the chain's lifetime. Throws TooRare if absorption is too
  // rare for doubles, and TooMuchWork if the tables would take more memory than `most_entries`
  // doubles.
  Sampler(const Uniformized& chain, double most_entries, Control& control);

  bool is_continuous() const { return continuous_; }
  // Returns whether sampled numbers of steps are small enough to be counted in a 64-bit integer.
  bool fits_integers() const { return count(levels_) <= kLongestExactJump; }

  // Draws a lifetime: a number of steps for a discrete chain, and a time for a continuous chain.
  double lifetime(BitGenerator& bits) const;

  // Draws the number of steps until absorption. Time is std::int64_t, or double if the number may
  // not fit that type.
  template <class Time>
  Time draw(BitGenerator& bits) const;

 private:
  // A single alias table draws any lifetime of up to this many steps. Most lifetimes end by then,
  // and the table stays in the cache.
  static constexpr Index kHead = 64;
  // If sampling needs the powers A^(2^j) of the chain's matrix for more values of j than this, a
  // lifetime may not fit in a 64-bit integer.
  static constexpr Index kLongestExactJump = 56;

  // Draws the outcome of 2^j steps when their transition matrix equals that for a smaller j. Such a
  // draw is seldom needed, so it searches the probabilities linearly and has no alias table.
  struct RepeatedLevel {
    Index draw(Index state, BitGenerator& bits) const;

    Level level;
    // For each starting state, the probability of surviving the 2^j steps that `level` covers and
    // being absorbed in the next 2^j.
    Vector later;
  };

  static Matrix head_weights(const Uniformized& chain);

  Index order_;
  bool continuous_;
  double rate_;
  AliasTable head_;
  // Entry j is 2^j, the number of steps that a draw from levels_[j] covers.
  std::vector<double> jumps_;
  // Entry j draws the state after 2^j steps from a given state, or `order_` for absorption within
  // them. All entries but the last are conditioned on absorption within 2^(j+1) steps.
  std::vector<std::variant<AliasTable, RepeatedLevel>> levels_;
};

}  // namespace sstiep
