// The Hessians K_i = M_i M_i^T of OP[A], where M_i is H - lam_i I without its first row and H is
// upper Hessenberg. Each factors as R R^T in O(n^2), so factors are rebuilt instead of stored.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Right-hand sides are solved two vector registers at a time.
constexpr Index kPanelWidth =
    Index{2} * (EIGEN_MAX_STATIC_ALIGN_BYTES < 16 ? 2 : EIGEN_MAX_STATIC_ALIGN_BYTES / 8);
using PanelRow = Eigen::Array<double, kPanelWidth, 1>;
using Panel = Eigen::Array<double, kPanelWidth, Eigen::Dynamic>;  // one column per unknown

constexpr Index kUnknownsPerStep = 4;  // of a substitution, so that their sums stay in registers

// What all shifts of one H share.
struct ShiftedFamily {
  ShiftedFamily(Matrix hessenberg, Vector shifts);

  enum class Kind : char { kUnknown, kRegular, kSingular };

  Matrix H;
  Vector lam;
  Matrix M;     // at shift 0, padded with rows of zeros
  Matrix gram;  // M M^T
  Vector probe;
  double scale;  // of the K_i
  double ridge;  // added to a K_i that has an eigenvalue below it
  std::vector<Kind> kinds;
  std::vector<Matrix> dense_factors;  // of singular shifts, which cost O(n^3), as memory allows
};

class ShiftedFactor {
 public:
  explicit ShiftedFactor(ShiftedFamily& family);

  // Threads may factor different shifts of one family at once.
  void factor(Index shift);

  // Multiplies by K^-1, in place.
  void solve(double* values) const;

  // The same for a panel that is zero from column `size` on; only columns below it are computed.
  // `size` is a multiple of kUnknownsPerStep, at most the order rounded up to one.
  void solve(Panel& panel, Index size) const;

 private:
  void factor_by_rotations(double shift);
  void factor_with_ridge(Index shift);

  ShiftedFamily& family_;
  Index size_;
  Matrix R_;  // upper triangular, padded with the identity
  Vector reciprocal_;
  Vector work_;
};

}  // namespace sstiep
