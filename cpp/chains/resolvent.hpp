// Solves linear systems with the matrix shift I - T, given a chain's transitions and exit vector.
//
// The states are eliminated front by front. Each transition into an eliminated state is redirected
// along that state's outgoing transitions. Each pivot is formed as the sum of the rates that leave
// the state, and never by subtraction (Grassmann, Taksar and Heyman, Regenerative analysis and
// steady state distributions for Markov chains, 1985). So for a shift >= 0 and a nonnegative right
// side, every entry of the solution has full relative accuracy.
//
// A panel is a block of states that are eliminated at once. Let W be its fundamental matrix, B the
// transitions into it, and C the transitions out of it. The remaining states then gain the
// transitions B W C. All three matrices are nonnegative, so it is safe to form the inverse W
// explicitly.
#pragma once

#include <complex>
#include <memory>

#include "chains/elimination.hpp"

namespace sstiep {

// The sparse LU factors of shift I - T, for a chain's subgenerator T and a real or complex shift.
template <class Number>
class Resolvent {
 public:
  Resolvent(std::shared_ptr<const Elimination> plan, Number shift, Budget& budget);

  // Returns whether elimination without pivoting was stable. A shift to the left of the slowest
  // pole may give a tiny pivot, although the matrix is nonsingular.
  bool is_accurate() const { return all_positive_ || !has_small_pivot_; }

  // Overwrites `column`, which has an entry for each state, with (shift I - T)^-1 column.
  void apply(Number* column, Budget& budget) const;

 private:
  using Dense = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>;
  using Column = Eigen::Matrix<Number, Eigen::Dynamic, 1>;

  // The working data of a factorization: where the next blocks of the lower and the upper factor
  // are written, and scratch vectors.
  struct Workspace {
    Number* lower;
    Number* upper;
    Column space;
    Column onward;
    Column ending;
  };

  void eliminate(Eigen::Ref<Dense> front, Eigen::Ref<Column> exits, Index width,
                 Workspace& workspace, Budget& budget);
  void invert(Eigen::Ref<Dense> panel, Column& onward, Column& exits);
  const Number* forward(const Elimination::Front& front, const Number* stored, Number* x,
                        Number* scratch) const;
  const Number* backward(const Elimination::Front& front, const Number* stored, Number* x,
                         Number* scratch) const;

  std::shared_ptr<const Elimination> plan_;
  // The lower factor. For each block of states that are eliminated at once, it has the block's
  // fundamental matrix W stacked above B W, where B has the rates into the block. A strongly
  // connected component of a single state stores only its pivot.
  Column lower_;
  // The upper factor. For each block of states that are eliminated at once, it has the block's
  // fundamental matrix times the rates out of the block. The blocks are in reverse order, as back
  // substitution reads them.
  Column upper_;
  Index largest_front_ = 0;
  bool all_positive_ = true;
  bool has_small_pivot_ = false;
};

extern template class Resolvent<double>;
extern template class Resolvent<std::complex<double>>;

// A chain's sparse LU factors may have at most this many entries, which take 3.2 GB as doubles.
constexpr double kMostFactorEntries = 4e8;

// The error for a computation that would need too much memory or too many steps.
struct TooMuchWork : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The error for a chain whose probability of absorption per step is too small for doubles.
struct TooRare : std::runtime_error {
  TooRare() : std::runtime_error("absorption is too rare") {}
};

// Returns the order in which to eliminate the chain's states, with the sparsity pattern of the LU
// factors. Throws TooMuchWork if the factors would have more than kMostFactorEntries entries.
std::shared_ptr<const Elimination> elimination_of(const SparseChain& chain, Budget& budget);

// Returns initial (shift I - T)^-1 exit, or NaN if elimination without pivoting is unstable at this
// shift.
template <class Number>
Number laplace_transform(const SparseChain& chain, std::shared_ptr<const Elimination> plan,
                         Number shift, Budget& budget) {
  const Resolvent<Number> resolvent(std::move(plan), shift, budget);
  if (!resolvent.is_accurate()) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  std::vector<Number> column(chain.exit.begin(), chain.exit.end());
  resolvent.apply(column.data(), budget);
  return std::inner_product(column.begin(), column.end(), chain.initial.begin(), Number(0));
}

}  // namespace sstiep
