// The sparse product of a chain's one-step transition matrix with two vectors at once.
#pragma once

#include <array>

#include "chains/sparse_chain.hpp"
#include "linalg/lanes.hpp"

namespace sstiep {

// The sparse matrix is stored and multiplied in slices of this many consecutive rows.
constexpr Index kSlice = 4;
// A row with very many entries is summed in parts of this many terms, which reduces rounding error.
constexpr Index kLongestSum = 128;

// Two vectors over the states, with one column for each state. One pass over a matrix serves both.
using Pairs = Eigen::Array<double, 2, Eigen::Dynamic>;

// A one-step transition matrix, stored for vectorized products.
//
// The rows are grouped in slices of four. In a model whose states are counts, four consecutive
// states mostly lead to four consecutive states, and such a run of entries takes one vector load.
// The other entries of a slice are padded to a common row length (Kreutzer and others, 2014). A
// model has few distinct rates, so equal groups of four probabilities mostly share their storage.
class StepMatrix {
 public:
  // Builds the matrix in which state i is uniformized at the rate rates[i]. For the steps of a
  // discrete chain itself, every rate is 1.
  StepMatrix(const SparseChain& chain, const Numbers& rates, Budget& budget);

  // Returns two zero vectors with the padded length that `apply` needs.
  Pairs zeros() const { return Pairs::Zero(2, padded_size_); }
  void apply(const Pairs& x, Pairs& product, Budget& budget) const;

  // Returns the cost of one call of `apply`, in plain sparse multiply-adds.
  double work() const { return work_; }
  // Returns the number of bytes that one call of `apply` reads and writes.
  double bytes() const;
  // Returns a bound on the relative rounding error that one call of `apply` adds to an entry.
  double rounding() const { return rounding_; }

 private:
  class Builder;
  // Four matrix entries along a diagonal, in four consecutive rows and four consecutive columns.
  struct Run {
    // The column of the first of the four entries, which lie along a diagonal.
    State target;
    // The index in `chances_` of the four probabilities.
    State chances;
  };
  // Four matrix entries in the arbitrary columns `targets`. `chances` is the index in `chances_` of
  // their four probabilities.
  struct Scatter {
    std::array<State, 4> targets;
    State chances;
  };

  // A matrix row with many entries. It is stored apart, four entries at a time, so that the three
  // rows that are multiplied together with it need not be padded to its length.
  struct LongRow {
    State row;
    std::vector<Scatter> scatters;
  };

  void apply_to_slices(const double* x, double* product, Index first, Index last) const;

  Index padded_size_;
  // For each group of four rows, the positions at which its entries begin in `runs_` and
  // `scatters_`.
  std::vector<std::pair<State, State>> begin_{{0, 0}};
  std::vector<Run> runs_;
  std::vector<Scatter> scatters_;
  std::vector<LongRow> long_rows_;
  std::vector<Quartet> chances_;
  double work_ = 0;
  double rounding_ = 0;
};

}  // namespace sstiep
