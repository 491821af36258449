#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The factorization L D L^T of a principal submatrix of a symmetric matrix K, updated as indices
// are added and removed. The indices of K that form the submatrix are called its members.
class SubsetCholesky {
 public:
  // Factors the submatrix K(members, members). Leaves out each index whose column depends on the
  // earlier columns to working precision.
  void reset(const Matrix& K, const Indices& members);

  // Extends the factored principal submatrix of K by the row and column `index`, placed last, and
  // returns true. Returns false, and adds nothing, if the new column depends linearly on the
  // submatrix's other columns to working precision.
  bool append(const Matrix& K, Index index);

  // Factors the submatrix K(members, members) without leaving out an index. Returns false unless
  // the submatrix is positive definite. After false, only `reset` or `reset_whole` may be called.
  bool reset_whole(const Matrix& K, const Indices& members);

  // Removes the row and column at `position` from the factored submatrix, and updates the factors.
  // `position` counts within the submatrix, not within the whole matrix.
  void remove(Index position);

  // Solves S y = x, where S is the factored submatrix, and overwrites x with y. Entry k of x
  // belongs to row k of S, and the entries before `first` must be 0. The array x must have the
  // padded length room_for(order of S).
  void solve(double* x, Index first = 0) const;

  // Returns the length, padded for SIMD loops, that a right-hand side or a column of the Cholesky
  // factor must have if the factored matrix has the order `size`.
  static Index room_for(Index size) { return rounded_up(size + 4, 8); }

  // Returns the trailing block, from row and column `from` on, of the inverse of the factored
  // submatrix. Only the upper triangle is valid. An inverse computed with from = 0 is cached until
  // the submatrix changes.
  Eigen::Ref<const Matrix> inverse(Index from = 0);

  // Writes the rows and columns `positions` of the inverse of the factored submatrix to the top
  // left corner of `block`. The positions must ascend, and only the upper triangle is valid. For
  // few positions, this is faster than computing the whole inverse.
  void inverse_at(const Indices& positions, Matrix& scratch, Matrix& block) const;

  const Indices& members() const { return members_; }

 private:
  // Returns whether the allocated storage can hold the factors of a matrix of order `size`, and is
  // not wastefully large for them.
  bool has_room_for(Index size) const;
  // Empties the factorization, and allocates storage for the factors of a matrix of order `size`.
  void clear(Index size);
  // Computes up to four columns, from column `first` on, of the factorization L D L^T of the chosen
  // submatrix of K. Returns false if a pivot is not positive by more than its rounding error.
  bool factor_four_columns(const Matrix& K, Index first);
  // Overwrites x with L^-1 x, where L is the unit lower triangular Cholesky factor. The entries of
  // x before `first` must be 0.
  void forward(double* x, Index first) const;
  // Computes eight columns of the inverse of the factored submatrix, from column `first` on. By
  // symmetry they are stored as rows of inverse_, and only from the diagonal on.
  void invert_eight_columns(Index first);

  Matrix L_;           // the unit lower triangular factor, padded with zeros
  Vector reciprocal_;  // 1 / D(i, i) of the factorization L D L^T, padded with zeros
  Vector work_;
  Indices members_;
  Matrix inverse_;
  bool has_inverse_ = false;
  bool is_valid_ = false;  // whether L_ and reciprocal_ hold a complete factorization
};

}  // namespace sstiep
