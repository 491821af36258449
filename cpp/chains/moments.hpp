// The moments of a lifetime X, from subtraction-free solves with the fundamental matrix N.
//
// In continuous time, E[X^k] = k! alpha N^k 1. In discrete time, E[binomial(X, k)] is alpha (N
// A)^(k-1) N 1, and X^k is the sum over j of binomial(X, j) times the number of surjections from k
// items onto j items.
#pragma once

#include <array>

#include "chains/resolvent.hpp"

namespace sstiep {

// A function that overwrites `column` with (shift I - T)^-1 column. In discrete time, T is A - I.
// It returns a bound on the error of any entry beyond rounding, which is 0 for a direct solve. The
// bound is relative to norm((shift I - T)^-1) norm(column), in the maximum norm.
using Solver = std::function<double(double* column, Budget& budget)>;

// Factorizes shift I - T, where T is the subgenerator of the chain for which `plan` was made, and
// returns a direct solver that holds the factors.
Solver factored(std::shared_ptr<const Elimination> plan, double shift, Budget& budget);

// Returns a direct solver that multiplies by the fundamental matrix (-T)^-1, for rates of any size.
// Throws TooMuchWork if the factors would be too large.
Solver fundamental_of(const SparseChain& chain, Budget& budget);

// Computes the moments of a chain's lifetime X on request.
class Moments {
 public:
  // The chain must outlive this object. `at_zero` is P(X = 0), and `fundamental` multiplies a
  // vector by the chain's fundamental matrix.
  Moments(const SparseChain& chain, double at_zero, Solver fundamental)
      : chain_(chain), at_zero_(at_zero), fundamental_(std::move(fundamental)) {}

  // Makes later calls return the moments of `unit` times the chain's lifetime.
  void set_unit(double unit) { unit_ = unit; }

  // Returns E[X^order] for an order of at least 1, or infinity if the moment overflows.
  double raw(Index order, Budget& budget) const;

  // Returns the variance, standard deviation, skewness and excess kurtosis.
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
