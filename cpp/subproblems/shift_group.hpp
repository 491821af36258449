// Factors the Hessians of OP[A] for several shifts lam at once. Each Hessian is K = M M^T, where M
// is H - lam I without its first row, and H is upper Hessenberg. A group holds kLanes real shifts,
// one in each SIMD lane, and each takes O(n^2) time and O(n) memory. A group can instead hold half
// as many complex shifts, with K = M M^H, each at about the cost of two real shifts.
#pragma once

#include <array>

#include "linalg/panel.hpp"

namespace sstiep {

// The Hessenberg matrix H without its first row, stored in bands of kSums consecutive rows. The
// last band is padded with rows that are not coupled to the rows of H.
class BandedRows {
 public:
  // Copies H. `largest_shift` must bound the moduli of the shifts, so that no shift makes a padding
  // row singular.
  void assign(const Matrix& H, double largest_shift);

  Index size() const { return bands_ * kSums; }
  Index bands() const { return bands_; }

  // Returns the entries of band b, column by column, from the column of its first diagonal entry
  // on.
  const double* band(Index b) const { return entries_.data() + starts_[b]; }

 private:
  Index bands_ = 0;
  Indices starts_;
  std::vector<double> entries_;
};

// The factorizations K = R R^H for one group of shifts, with R upper triangular. Each Panel x has
// rows.size() entries. The caller supplies the scratch panel `work`, so that several threads can
// solve with one group at the same time.
class ShiftGroup {
 public:
  void factor(const BandedRows& rows, const Lanes& shifts, bool is_complex, Panel& work);

  // Multiplies x by R^-1 in place, by back substitution.
  void backward(Panel& x, Panel& work) const;
  // Multiplies x by R^-H in place, by forward substitution.
  void forward(Panel& x, Panel& work) const;

  // Returns the squared norm of each shift's vector in x. A complex shift has it in both its lanes.
  Lanes squared_norms(const Panel& x) const;

  // Makes every later solve return 0 in this lane.
  void zero_lane(Index lane);

  // Returns the logarithm of the determinant of K^-1 for each shift.
  Lanes log_inverse_determinant() const;

 private:
  using Column = std::array<Lanes, kSums>;

  // The Givens rotations of one band of rows, and the band's diagonal block of R.
  struct Band {
    Column cosines;
    Column sines;
    Column reciprocals;  // the reciprocals of the block's diagonal
    // The entries of the block above its diagonal, column by column.
    std::array<Lanes, kSums*(kSums - 1) / 2> triangle;
    // The band's own entries of the unit null vector of M's rows from this band on.
    Column null;
    // Beyond the band, this band's null vector is `carry` times the next band's null vector.
    Lanes carry;
  };

  // Adds to z the multiple `correction` of the null vector of M's rows after band b + 1. Returns
  // the product of band b's rows with the entries of z beyond band b.
  template <class Field>
  Column product_beyond(Index b, const Lanes& correction, Panel& z) const;
  // Adds the conjugate transpose of band b's rows, times x, to the entries of u beyond band b.
  // Returns the inner product of u with the null vector of M's rows after band b + 1.
  template <class Field>
  Lanes spread_beyond(Index b, const Lanes* x, Panel& u) const;
  // Does the work of `factor` in the real or complex arithmetic of Field.
  template <class Field>
  void factor_over(Panel& work);
  // Does the work of `backward` in the real or complex arithmetic of Field.
  template <class Field>
  void backward_over(Panel& x, Panel& work) const;
  // Does the work of `forward` in the real or complex arithmetic of Field.
  template <class Field>
  void forward_over(Panel& x, Panel& work) const;

  const BandedRows* rows_ = nullptr;
  Lanes shifts_;
  bool is_complex_ = false;
  std::vector<Band> bands_;
};

}  // namespace sstiep
