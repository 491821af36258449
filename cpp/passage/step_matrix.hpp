// The sparse product of a chain's step with two columns at once.
#pragma once

#include <array>

#include "chains/sparse_chain.hpp"
#include "linalg/lanes.hpp"

namespace sstiep {

// Two numbers for each state. They share one pass over the matrix.
using Pairs = Eigen::Array<double, 2, Eigen::Dynamic>;

// Rows go in slices of four. In a model built from counts, neighbouring states mostly lead to
// neighbouring states, and such a run of entries takes one vector load. The other entries are
// padded to one length (Kreutzer and others, 2014). A model has few distinct rates, so equal groups
// of four are stored once.
class StepMatrix {
 public:
  // State i steps at the rate rates[i], which is 1 in discrete time.
  StepMatrix(const SparseChain& chain, const Numbers& rates, Budget& budget);

  Pairs zeros() const { return Pairs::Zero(2, padded_size_); }
  void apply(const Pairs& x, Pairs& product, Budget& budget) const;

  double work() const { return work_; }
  double bytes() const;
  double rounding() const { return rounding_; }  // of one step, relatively

 private:
  class Builder;
  struct Run {
    State target;  // of the slice's first row
    State chances;
  };
  struct Scatter {
    std::array<State, 4> targets;
    State chances;
  };

  // Its entries go four at a time, so that it does not pad the rows beside it.
  struct LongRow {
    State row;
    std::vector<Scatter> scatters;
  };

  void apply_to_slices(const double* x, double* product, Index first, Index last) const;

  Index padded_size_;
  std::vector<std::pair<State, State>> begin_{{0, 0}};  // of each slice's runs and scatters
  std::vector<Run> runs_;
  std::vector<Scatter> scatters_;
  std::vector<LongRow> long_rows_;
  std::vector<Quartet> chances_;
  double work_ = 0;
  double rounding_ = 0;
};

}  // namespace sstiep
