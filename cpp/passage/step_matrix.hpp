// The sparse product of a chain's one-step transition matrix with two vectors at once.
#pragma once

#include <array>

#include "chains/sparse_chain.hpp"
#include "linalg/lanes.hpp"

namespace sstiep {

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

  // Returns the cost of one product, in entries of a plain sparse product.
  double work() const { return work_; }
  // Returns the number of bytes that one product reads and writes.
  double bytes() const;
  // Returns a bound on the relative error that one product adds to an entry.
  double rounding() const { return rounding_; }

 private:
  class Builder;
  // One entry for each of a slice's four rows, in four consecutive columns.
  struct Run {
    // The column of the entry in the slice's first row.
    State target;
    // The index in `chances_` of the four probabilities.
    State chances;
  };
  // Four entries in arbitrary columns. `chances` is the index in `chances_` of their probabilities.
  struct Scatter {
    std::array<State, 4> targets;
    State chances;
  };

  // A row with many entries. It is stored apart, four entries at a time, so that the other rows of
  // its slice need not be padded to its length.
  struct LongRow {
    State row;
    std::vector<Scatter> scatters;
  };

  void apply_to_slices(const double* x, double* product, Index first, Index last) const;

  Index padded_size_;
  // For each slice, the positions at which its entries begin in `runs_` and in `scatters_`.
  std::vector<std::pair<State, State>> begin_{{0, 0}};
  std::vector<Run> runs_;
  std::vector<Scatter> scatters_;
  std::vector<LongRow> long_rows_;
  std::vector<Quartet> chances_;
  double work_ = 0;
  double rounding_ = 0;
};

}  // namespace sstiep
