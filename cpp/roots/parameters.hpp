// The unknowns of a generator or a root, from which only valid matrices can be built.
//
//   a generator        X_ij = x_ij, and the diagonal takes the rest
//   a reversible one   X_ij = x_ij u_j / u_i, with x_ij = x_ji and u the root of the weights
//   a root             X_ij = x_ij / sum_k x_ik, times what the row's fixed entries leave
//   a reversible one   the same, with x_ij = x_ji
//
// No x_ij is negative. The logarithms of u follow them, unless the weights are given. Whatever else
// the structure prescribes is a linear constraint on X.
#pragma once

#include "newton/entry_descent.hpp"
#include "roots/problem.hpp"

namespace sstiep {

class RootParameters {
 public:
  // The problem must outlive this, and its structure must be settled.
  RootParameters(const RootProblem& problem, Control& control);

  // Returns the number of the x_ij.
  Index bounded() const { return count(entries_); }

  // Returns unknowns for about this matrix, with each x_ij at least about `least`.
  Vector near(const Matrix& X, double least) const;

  Matrix matrix(const Vector& x) const;

  // Returns the gradient in x of a function whose gradient in X = matrix(x) is `slope`.
  Vector pulled_back(const Vector& x, const Matrix& X, const Matrix& slope) const;

  // Estimates the diagonal of the inverse Hessian in x, given that of the Hessian in X.
  Vector scales(const Vector& x, const Matrix& X, const Matrix& curvatures) const;

  bool has_constraints() const { return has_flow_constraints_ || !fixed_.empty(); }

  // Returns the constraints' residuals.
  Vector constraints(const Matrix& X) const;

  // Adds the gradient in X of the constraints' sum with these weights.
  void add_constraint_slopes(const Vector& weights, Matrix& slope) const;

 private:
  // Returns the factors with X_ij = rows_i x_ij columns_j.
  std::pair<Vector, Vector> factors(const Vector& x) const;

  const RootProblem& problem_;
  const Structure& structure_;
  Index n_;
  bool has_free_weights_;
  bool has_flow_constraints_;
  FreeEntries entries_;
  FreeEntries fixed_;  // the fixed entries that are constraints
  Matrix base_;        // the other fixed entries
  Vector weights_;     // for detailed balance, the stationary distribution or an estimate of it
};

}  // namespace sstiep
