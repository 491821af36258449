// Solves with shift I - T, from a chain's transitions and exit vector. States are eliminated front
// by front: each transition into a state is redirected along its transitions, and each pivot is
// formed as the sum of what leaves, never by subtraction (Grassmann, Taksar and Heyman,
// Regenerative analysis and steady state distributions for Markov chains, 1985). With a shift >= 0,
// every entry of a nonnegative solution so has full relative accuracy.
//
// For a panel of states with the fundamental matrix W, the transitions B into it and C out of it,
// the others gain the transitions B W C. All three are nonnegative, so W is formed outright.
#pragma once

#include <complex>
#include <memory>

#include "chains/elimination.hpp"

namespace sstiep {

template <class Number>
class Resolvent {
 public:
  Resolvent(std::shared_ptr<const Elimination> plan, Number shift, Budget& budget);

  // A shift beyond the slowest pole may leave a pivot tiny, although the matrix is regular.
  bool is_accurate() const { return all_positive_ || !has_small_pivot_; }

  // The column has an entry for each state.
  void apply(Number* column, Budget& budget) const;

 private:
  using Dense = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic>;
  using Column = Eigen::Matrix<Number, Eigen::Dynamic, 1>;

  struct Writing {
    Number* lower;
    Number* upper;
    Column space;
    Column onward;
    Column ending;
  };

  void eliminate(Eigen::Ref<Dense> front, Eigen::Ref<Column> exits, Index width, Writing& writing,
                 Budget& budget);
  void invert(Eigen::Ref<Dense> panel, Column& onward, Column& exits);
  const Number* forward(const Elimination::Front& front, const Number* stored, Number* x,
                        Number* scratch) const;
  const Number* backward(const Elimination::Front& front, const Number* stored, Number* x,
                         Number* scratch) const;

  std::shared_ptr<const Elimination> plan_;
  Column lower_;  // each panel's W above its B W; a lone state has just its pivot
  Column upper_;  // each panel's W C, the last first
  Index largest_front_ = 0;
  bool all_positive_ = true;
  bool has_small_pivot_ = false;
};

extern template class Resolvent<double>;
extern template class Resolvent<std::complex<double>>;

constexpr double kMostFactorEntries = 4e8;  // 3.2 GB

// The factors would be too large, or the steps too many.
struct TooMuchWork : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct TooRare : std::runtime_error {
  TooRare() : std::runtime_error("absorption is too rare") {}
};

// Throws TooMuchWork if the factors would have over kMostFactorEntries.
std::shared_ptr<const Elimination> elimination_of(const SparseChain& chain, Budget& budget);

// initial (shift I - T)^-1 exit, or NaN where elimination without pivoting cannot give it.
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
