#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The factors L D L^T of a principal submatrix of K, updated as indices come and go.
class SubsetCholesky {
 public:
  // Both leave out an index whose column depends on the others to working precision.
  void reset(const Matrix& K, const Indices& members);
  bool append(const Matrix& K, Index index);

  // False unless the submatrix is positive definite. Only a reset may follow that.
  bool reset_whole(const Matrix& K, const Indices& members);

  void remove(Index position);

  // Solves in place; entries follow members(), and those before `first` are 0. There must be room
  // for room_for(size) entries.
  void solve(double* x, Index first = 0) const;
  static Index room_for(Index size) { return rounded_up(size + 4, 8); }

  // Valid on and above the diagonal, and kept until the members change.
  Eigen::Ref<const Matrix> inverse(Index from = 0);  // its rows and columns from this one on

  // The same at some positions, which ascend. It is quicker while they are few.
  void inverse_at(const Indices& positions, Matrix& scratch, Matrix& block) const;

  const Indices& members() const { return members_; }

 private:
  bool has_room_for(Index size) const;
  void clear(Index size);
  bool factor_four_columns(const Matrix& K, Index first);
  void forward(double* x, Index first) const;
  void invert_eight_columns(Index first);

  Matrix L_;           // zero outside the members' lower triangle
  Vector reciprocal_;  // of D, and zero after the members
  Vector work_;
  Indices members_;
  Matrix inverse_;
  bool has_inverse_ = false;
  bool is_valid_ = false;
};

}  // namespace sstiep
