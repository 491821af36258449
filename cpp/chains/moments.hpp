// The moments of a lifetime X, from solves with the fundamental matrix N that never subtract.
//
// In continuous time E[X^k] = k! alpha N^k 1. In discrete time E[binomial(X, k)] is
// alpha (N A)^(k-1) N 1, and X^k is the sum over j of binomial(X, j) times the number of maps from
// k things onto j.
#pragma once

#include <array>

#include "chains/resolvent.hpp"

namespace sstiep {

// Replaces a column by its product with (shift I - T)^-1, and returns a bound on the error in any
// entry beyond rounding, relative to the largest that the product of such a column can have.
using Solver = std::function<double(double* column, Budget& budget)>;

Solver factored(std::shared_ptr<const Elimination> plan, double shift, Budget& budget);

// The solver without a shift, for rates of any size. Throws TooMuchWork if its factors fill in.
Solver fundamental_of(const SparseChain& chain, Budget& budget);

class Moments {
 public:
  // The chain must outlive it. The solver has no shift.
  Moments(const SparseChain& chain, double at_zero, Solver fundamental)
      : chain_(chain), at_zero_(at_zero), fundamental_(std::move(fundamental)) {}

  // From now on, the moments are those of `unit` times the chain's lifetime.
  void set_unit(double unit) { unit_ = unit; }

  // E[X^order], for an order of at least 1. It is infinite if it overflows.
  double raw(Index order, Budget& budget) const;

  // The variance, standard deviation, skewness and excess kurtosis.
  std::array<double, 4> shape(Budget& budget) const;

 private:
  template <class Visit>
  void for_moments(const Numbers& initial, Budget& budget, const Visit& visit) const;

  const SparseChain& chain_;
  double at_zero_;
  Solver fundamental_;
  double unit_ = 1;
};

}  // namespace sstiep
