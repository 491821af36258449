#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The factorization L D L^T of a principal submatrix of K, updated as indices are added and
// removed. The indices of the submatrix are called its members.
class SubsetCholesky {
 public:
  // Factors the submatrix K(members, members). Leaves out each index whose column depends on the
  // earlier columns to working precision.
  void reset(const Matrix& K, const Indices& members);

  // Adds `index` as the last member. Returns false, and adds nothing, if its column depends on the
  // members' columns to working precision.
  bool append(const Matrix& K, Index index);

  // Factors the submatrix K(members, members) without leaving out an index. Returns false unless
  // the submatrix is positive definite. After false, only `reset` or `reset_whole` may be called.
  bool reset_whole(const Matrix& K, const Indices& members);

  // Removes the index members()[position] from the factorization.
  void remove(Index position);

  // Multiplies x by the inverse of the submatrix, in place. The entries of x are in the order of
  // members(), and those before `first` must be 0. x must have room_for(members().size()) entries.
  void solve(double* x, Index first = 0) const;

  // Returns the padded length that an array needs for a submatrix of order `size`.
  static Index room_for(Index size) { return rounded_up(size + 4, 8); }

  // Returns the rows and columns from `from` on of the submatrix's inverse. Only the upper triangle
  // is valid. A whole inverse is cached until the members change.
  Eigen::Ref<const Matrix> inverse(Index from = 0);

  // Writes the rows and columns `positions` of the submatrix's inverse to the top left corner of
  // `block`. The positions must ascend, and only the upper triangle is valid. For few positions,
  // this is faster than `inverse`.
  void inverse_at(const Indices& positions, Matrix& scratch, Matrix& block) const;

  const Indices& members() const { return members_; }

 private:
  // Returns whether the storage is large enough for `size` members, and not wastefully large.
  bool has_room_for(Index size) const;
  // Removes all members, and makes room for `size` new ones.
  void clear(Index size);
  // Computes up to four columns of L and D, from column `first` on. Returns false if a pivot is not
  // clearly positive.
  bool factor_four_columns(const Matrix& K, Index first);
  // Multiplies x by L^-1 in place. The entries of x before `first` must be 0.
  void forward(double* x, Index first) const;
  // Computes eight columns of the inverse, from column `first` on. By symmetry they are stored as
  // rows of inverse_, and only from the diagonal on.
  void invert_eight_columns(Index first);

  Matrix L_;           // the unit lower triangular factor, padded with zeros
  Vector reciprocal_;  // the reciprocals of D's diagonal, padded with zeros
  Vector work_;
  Indices members_;
  Matrix inverse_;
  bool has_inverse_ = false;
  bool is_valid_ = false;  // whether L_ and reciprocal_ hold a complete factorization
};

}  // namespace sstiep
