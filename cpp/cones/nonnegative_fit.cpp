// Nonnegative least squares by Lawson and Hanson's active-set method (1974). Each round adds the
// column that lowers the misfit most, solves the unconstrained problem on the columns in use, and
// steps back to where the first weight would turn negative.
//
// The columns are often nearly dependent, so the method works with a QR factorization and not with
// the normal equations. Householder reflections make the columns in use upper triangular, and
// Givens rotations restore the triangle when a column leaves. A candidate column is judged by its
// component outside the span of the columns in use, so that tiny gains are not lost in rounding.
#include "cones/nonnegative_fit.hpp"

#include <algorithm>
#include <utility>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// A column counts as linearly dependent if at most this share of its norm lies outside the span of
// the columns that the least-squares fit already uses. It would add only rounding error.
constexpr double kDependent = 1e-14;
// A column joins the least-squares fit only if it removes a component of the residual that is
// larger than this share of the norm of the right-hand side.
constexpr double kLeastGain = 2e-16;
// The active-set method makes at most this many iterations per column of the matrix, because
// rounding can make it cycle.
constexpr Index kRoundsPerColumn = 4;
// If the matrix has at least this many rows, Householder reflections are applied to two of its
// columns at a time.
constexpr Index kLeastRowsForPairs = 32;

// The state of Lawson and Hanson's active-set method for nonnegative least squares. The last column
// of its matrix is the right-hand side. A column is "in use" if its weight is not fixed at 0.
class ActiveSet {
 public:
  ActiveSet(Matrix system, Budget& budget)
      : system_(std::move(system)),
        rows_(system_.rows()),
        size_(system_.cols() - 1),
        budget_(budget),
        normals_(rows_, std::min(rows_, size_)),
        columns_(size_ + 1),
        fit_{{}, Vector::Zero(size_), 0} {
    fit_.used.reserve(normals_.cols());
  }

  // Starts the least-squares fit with the linearly independent columns among those listed in
  // `guess`, and then drops columns until all their least-squares weights are positive.
  void start_from(const Indices& guess) {
    for (const Index j : guess) {
      if (!columns_[j].is_used && rank() < rows_ && is_independent(j, distance_from_span(j))) {
        add(j);
      }
    }
    while (!take_if_positive()) {
      drop_unless([&](Index j) { return columns_[j].unconstrained_weight > 0; });
    }
  }

  // Adds to the fit the column that lowers the residual most, and drops columns until all weights
  // are positive. Returns false if no column can lower the residual, or if the added column was
  // dropped again.
  bool improve() {
    const Index entering = best_column();
    if (entering < 0) {
      return false;
    }
    add(entering);
    while (!take_if_positive()) {
      step_toward_unconstrained();
    }
    return columns_[entering].is_used;
  }

  NonnegativeFit result() {
    fit_.misfit = distance_from_span(size_);
    return std::move(fit_);
  }

 private:
  struct Column {
    // The number of the QR factorization's Householder reflections that have been applied to this
    // column. The rest are applied when the column is next read.
    Index reflected = 0;
    double length = -1;  // the column's norm, or -1 until that is computed
    // The column's coefficient in the least-squares fit by the currently chosen columns, when the
    // coefficients may have either sign.
    double unconstrained_weight = 0;
    bool is_used = false;
  };

  Index rank() const { return count(fit_.used); }

  // Applies to column j the Householder reflections that it has not yet received, and returns a
  // pointer to the column.
  double* updated_column(Index j) {
    double* column = system_.data() + j * rows_;
    for (Index k = columns_[j].reflected; k < rank(); ++k) {
      reflect(&normals_(k, k), column + k, rows_ - k);
    }
    columns_[j].reflected = rank();
    return column;
  }

  // Applies the outstanding Householder reflections to the columns outside the fit, in pairs that
  // lack the same reflections, so that a pair shares the loads of each Householder vector. Columns
  // without a partner are skipped.
  void update_columns_in_pairs() {
    Index waiting = -1;  // the index of a column that waits to be paired with another, or -1
    for (Index j = 0; j <= size_; ++j) {
      if (columns_[j].is_used || columns_[j].reflected == rank()) {
        continue;
      }
      if (waiting < 0 || columns_[waiting].reflected != columns_[j].reflected) {
        waiting = j;
        continue;
      }
      for (Index k = columns_[j].reflected; k < rank(); ++k) {
        reflect_both(&normals_(k, k), &system_(k, waiting), &system_(k, j), rows_ - k);
      }
      columns_[waiting].reflected = rank();
      columns_[j].reflected = rank();
      waiting = -1;
    }
  }

  // Applies the outstanding Householder reflections to every column that the fit does not use.
  void update_unused_columns() {
    if (rows_ >= kLeastRowsForPairs) {
      update_columns_in_pairs();
    }
    for (Index j = 0; j <= size_; ++j) {
      if (!columns_[j].is_used) {
        updated_column(j);
      }
    }
  }

  // Returns the distance of column j from the span of the columns that the fit currently uses.
  double distance_from_span(Index j) {
    const double* tail = updated_column(j) + rank();
    return std::sqrt(inner_product(tail, tail, rows_ - rank()));
  }

  // Returns the norm of column j, which is computed once.
  double length(Index j) {
    if (columns_[j].length < 0) {
      const double* column = &system_(0, j);
      columns_[j].length = std::sqrt(inner_product(column, column, rows_));
    }
    return columns_[j].length;
  }

  // Returns whether column j is numerically independent of the columns that the fit currently uses,
  // given its `distance` from their span.
  bool is_independent(Index j, double distance) { return distance > kDependent * length(j); }

  // Adds column j to the columns that the fit uses, and extends their QR factorization by a
  // Householder reflection that clears column j below the diagonal.
  void add(Index j) {
    const Index k = rank();
    budget_.spend(4 * system_.size());
    const double norm = distance_from_span(j);
    double* tail = &system_(k, j);
    const double pivot = -std::copysign(norm, tail[0]);
    const double scale = 1 / std::sqrt(norm * (norm + std::abs(tail[0])));
    tail[0] -= pivot;
    for (Index i = 0; i < rows_ - k; ++i) {
      normals_(k + i, k) = scale * tail[i];
      tail[i] = 0;
    }
    tail[0] = pivot;
    columns_[j].is_used = true;
    fit_.used.push_back(j);
  }

  // Removes the column fit_.used[place] from the fit and its QR factorization. Each later column of
  // R then has one entry below the diagonal, which a Givens rotation clears. All columns must
  // already have received every Householder reflection.
  void drop(Index place) {
    budget_.spend(6 * size_ * (rank() - place));
    columns_[fit_.used[place]].is_used = false;
    fit_.used.erase(fit_.used.begin() + place);
    for (Index k = place; k < rank(); ++k) {
      const Index own = fit_.used[k];
      const double radius = system_.col(own).segment<2>(k).norm();
      const double cosine = system_(k, own) / radius;
      const double sine = system_(k + 1, own) / radius;
      for (Index j = 0; j <= size_; ++j) {
        double* pair = &system_(k, j);
        const double upper = pair[0];
        pair[0] = cosine * upper + sine * pair[1];
        pair[1] = cosine * pair[1] - sine * upper;
      }
      system_(k + 1, own) = 0;
    }
  }

  // Removes from the least-squares fit every column j for which stays(j) is false.
  template <class Test>
  void drop_unless(const Test& stays) {
    update_unused_columns();
    for (Index place = rank() - 1; place >= 0; --place) {
      if (!stays(fit_.used[place])) {
        drop(place);
      }
    }
    for (Column& column : columns_) {
      column.reflected = rank();
    }
  }

  // Solves the least-squares problem on the currently chosen columns, without sign constraints. If
  // all its weights are positive, makes them the current weights and returns true.
  bool take_if_positive() {
    const double* wanted = updated_column(size_);
    bool is_positive = true;
    for (Index k = rank() - 1; k >= 0; --k) {
      double rest = wanted[k];
      for (Index later = k + 1; later < rank(); ++later) {
        rest -= system_(k, fit_.used[later]) * columns_[fit_.used[later]].unconstrained_weight;
      }
      columns_[fit_.used[k]].unconstrained_weight = rest / system_(k, fit_.used[k]);
      is_positive = is_positive && columns_[fit_.used[k]].unconstrained_weight > 0;
    }
    if (!is_positive) {
      return false;
    }
    for (Index j = 0; j < size_; ++j) {
      fit_.weights(j) = columns_[j].is_used ? columns_[j].unconstrained_weight : 0;
    }
    return true;
  }

  // Moves the current weights toward the least-squares solution without sign constraints, until one
  // of them reaches 0. Then removes from the fit the columns whose weights are not positive.
  void step_toward_unconstrained() {
    double length = kInfinity;
    Index blocking = -1;
    for (const Index j : fit_.used) {
      if (!(columns_[j].unconstrained_weight > 0)) {
        const double reach = fit_.weights(j) / (fit_.weights(j) - columns_[j].unconstrained_weight);
        if (blocking < 0 || reach < length) {
          length = reach > 0 ? reach : 0;
          blocking = j;
        }
      }
    }
    for (const Index j : fit_.used) {
      fit_.weights(j) += length * (columns_[j].unconstrained_weight - fit_.weights(j));
    }
    drop_unless([&](Index j) { return j != blocking && fit_.weights(j) > 0; });
  }

  // Returns the index of the column whose addition to the fit would lower the residual most, or -1
  // if no column lowers it by more than rounding.
  Index best_column() {
    Index best = -1;
    if (rank() == rows_) {
      return best;
    }
    budget_.spend(4 * system_.size());
    update_unused_columns();
    const double* residual = updated_column(size_) + rank();
    double most = kLeastGain * length(size_);
    for (Index j = 0; j < size_; ++j) {
      if (columns_[j].is_used) {
        continue;
      }
      const double slope = inner_product(residual, updated_column(j) + rank(), rows_ - rank());
      if (!(slope > 0)) {
        continue;
      }
      const double norm = distance_from_span(j);
      if (slope > most * norm && is_independent(j, norm)) {
        most = slope / norm;
        best = j;
      }
    }
    return best;
  }

  Matrix system_;
  Index rows_;
  Index size_;  // the number of weights, and so the index of the right-hand side's column
  Budget& budget_;
  Matrix normals_;  // column k is the Householder vector of reflection k
  std::vector<Column> columns_;
  NonnegativeFit fit_;
};

}  // namespace

NonnegativeFit nonnegative_fit(Matrix system, const Indices& guess, Budget& budget) {
  const Index rounds = kRoundsPerColumn * (system.cols() - 1);
  ActiveSet set(std::move(system), budget);
  set.start_from(guess);
  for (Index round = 0; round < rounds; ++round) {
    const bool has_improved = set.improve();
    if (!has_improved) {
      break;
    }
  }
  return set.result();
}

}  // namespace sstiep
