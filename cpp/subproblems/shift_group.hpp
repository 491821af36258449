// The Hessians of OP[A] are K = M M^T, where M is H - lam I without its first row and H is upper
// Hessenberg. Here kLanes shifts lam are solved side by side, each in O(n^2) time and O(n) memory.
// Or half as many complex ones are, with K = M M^H, at about the cost of two real ones each.
#pragma once

#include <array>

#include "linalg/panel.hpp"

namespace sstiep {

// M at shift 0, in bands of kSums rows. The last band is filled up with rows that stand alone.
class BandedRows {
 public:
  void assign(const Matrix& H, double largest_shift);

  Index size() const { return bands_ * kSums; }
  Index bands() const { return bands_; }

  // The band's entries from its diagonal on, column by column.
  const double* band(Index b) const { return entries_.data() + starts_[b]; }

 private:
  Index bands_ = 0;
  Indices starts_;
  std::vector<double> entries_;
};

// The factors K = R R^H, with R upper triangular. Panels have rows.size() entries. `work` is
// scratch, so threads may solve with one group at once.
class ShiftGroup {
 public:
  void factor(const BandedRows& rows, const Lanes& shifts, bool is_complex, Panel& work);

  // These multiply by R^-1 and R^-H, in place.
  void backward(Panel& x, Panel& work) const;
  void forward(Panel& x, Panel& work) const;

  // Of each shift's vector, in each of its lanes.
  Lanes squared_norms(const Panel& x) const;

  // Makes every solution for this shift 0.
  void silence(Index lane);

  // The logarithm of the determinant of K^-1.
  Lanes log_inverse_determinant() const;

 private:
  using Column = std::array<Lanes, kSums>;

  struct Band {
    Column cosines;
    Column sines;
    Column reciprocals;                                 // of R's diagonal
    std::array<Lanes, kSums*(kSums - 1) / 2> triangle;  // R above it, column by column
    Column null;  // the null vector of the rows from this band on, within the band
    Lanes carry;  // beyond the band, it is this times the next band's
  };

  template <class Field>
  Column product_beyond(Index b, const Lanes& correction, Panel& z) const;
  template <class Field>
  Lanes spread_beyond(Index b, const Lanes* x, Panel& u) const;
  template <class Field>
  void factor_over(Panel& work);
  template <class Field>
  void backward_over(Panel& x, Panel& work) const;
  template <class Field>
  void forward_over(Panel& x, Panel& work) const;

  const BandedRows* rows_ = nullptr;
  Lanes shifts_;
  bool is_complex_ = false;
  std::vector<Band> bands_;
};

}  // namespace sstiep
