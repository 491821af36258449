// Factors K = M M^T for several shifts lam at once, where M is H - lam I without its first row, and
// H is upper Hessenberg of order n. These are the Hessians of the minimization over P. A group
// holds one real shift in each SIMD lane, and each takes O(n^2) time and O(n) memory. A
// group can instead hold half as many complex shifts, with K = M M^H, each at about the cost of two
// real shifts. `Number` is double, or float for twice as many shifts in the same time.
#pragma once

#include <array>

#include "linalg/panel.hpp"

namespace sstiep {

// The Hessenberg matrix H without its first row, stored in bands of kSums consecutive rows. The
// last band is padded with rows that are not coupled to the rows of H. The entries are divided by a
// power of two, so that the range of single precision suffices for any H.
template <class Number>
class BandedRows {
 public:
  // Stores the upper Hessenberg matrix H without its first row, and pads it to a multiple of kSums
  // rows. `bound` must be at least the modulus of every entry of H, and of every shift lam for
  // which H - lam I will be factored.
  void assign(const Matrix& H, double bound);

  // Returns the number by which the entries were divided. Shifts must be divided by it too.
  double unit() const { return unit_; }
  Index size() const { return bands_ * kSums; }
  Index bands() const { return bands_; }

  // Returns the entries of block b of kSums consecutive rows, column by column. They start at
  // column b * kSums, because the earlier columns are 0 in these rows.
  const Number* band(Index b) const { return entries_.data() + starts_[b]; }

 private:
  Index bands_ = 0;
  Indices starts_;
  std::vector<Number> entries_;
  double unit_ = 1;
};

// The factorizations M M^H = R R^H for several shifts lam, one in each SIMD lane. M is a Hessenberg
// matrix H - lam I without its first row, and R is upper triangular. A Panel x holds one vector for
// each shift, of the length BandedRows::size(). The caller supplies the scratch panel `work`, so
// that several threads can solve with one group at the same time.
template <class Number>
class ShiftGroup {
 public:
  using Lanes = LanesOf<Number>;
  using Panel = PanelOf<Number>;

  void factor(const BandedRows<Number>& rows, const Lanes& shifts, bool is_complex, Panel& work);

  // Multiplies the vector in each SIMD lane of x by R^-1 in place, where R is that lane's upper
  // triangular factor.
  void backward(Panel& x, Panel& work) const;
  // Multiplies the vector in each SIMD lane of x by R^-H in place, where R is that lane's upper
  // triangular factor.
  void forward(Panel& x, Panel& work) const;

  // Returns the squared norm of the vector in each SIMD lane of x. A complex vector takes two
  // lanes, and both get its squared norm.
  Lanes squared_norms(const Panel& x) const;

  // Makes every later call of `backward` or `forward` give a vector of zeros in this SIMD lane.
  void zero_lane(Index lane);

  // Returns -log det(R R^H) for the triangular factor R in this SIMD lane.
  double log_inverse_determinant(Index lane) const;

 private:
  using Column = std::array<Lanes, kSums>;

  // The part of an RQ factorization that belongs to kSums consecutive rows: their Givens rotations,
  // and their diagonal block of the triangular factor R.
  struct Band {
    Column cosines;
    Column sines;
    Column reciprocals;  // the reciprocals of the triangular factor's diagonal in these rows
    // The strict upper triangle of this diagonal block of the triangular factor, column by column.
    std::array<Lanes, kSums*(kSums - 1) / 2> triangle;
    // The first kSums entries that can be nonzero in the unit null vector of the shifted Hessenberg
    // matrix's rows from this block of rows to the last.
    Column null;
    // Let w_b be the unit null vector of the shifted Hessenberg matrix's rows from block b to the
    // last. In the entries after this block b, w_b is `carry` times w_(b+1).
    Lanes carry;
  };

  // Let M be the shifted Hessenberg matrix, in blocks of kSums rows. Adds to z `correction` times
  // the unit null vector of M's rows after block b + 1. Returns the product of block b's rows with
  // z, over the entries of z from (b + 1) * kSums on.
  template <class Field>
  Column product_beyond(Index b, const Lanes& correction, Panel& z) const;
  // Let M be the shifted Hessenberg matrix, in blocks of kSums rows. Adds the conjugate transpose
  // of block b's rows, times x, to the entries of u from (b + 1) * kSums on. Returns the inner
  // product of u with the unit null vector of M's rows after block b + 1.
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

  const BandedRows<Number>* rows_ = nullptr;
  Lanes shifts_;
  bool is_complex_ = false;
  std::vector<Band> bands_;
};

}  // namespace sstiep
