#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The Cholesky factor of a principal submatrix of K, updated as indices come and go.
class SubsetCholesky {
 public:
  explicit SubsetCholesky(const Matrix& K);

  // Both leave out an index whose column depends on the others to working precision.
  void reset(const Indices& members);
  bool append(Index index);

  void remove(Index position);

  // Solves in place; entries follow members().
  void solve(double* x) const;

  // The trailing block of the inverse, from position `first` on. Lower triangle only.
  Eigen::Ref<const Matrix> trailing_inverse(Index first);

  const Indices& members() const { return members_; }

 private:
  void forward(double* x, Index first) const;

  const Matrix& K_;
  Matrix L_;
  Matrix inverse_;
  Vector reciprocal_;  // of L's diagonal
  Vector row_;
  Indices members_;
};

}  // namespace sstiep
