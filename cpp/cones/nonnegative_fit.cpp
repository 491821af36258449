// Lawson and Hanson's active-set method (1974): take in the column that lowers the misfit most,
// solve for the columns in use, and step back to where the first weight would turn negative. Our
// columns are nearly dependent, so it works on the matrix itself: reflections make the columns in
// use a triangle, and rotations mend that when one leaves. A column is judged by its part outside
// the current span, which keeps tiny gains visible.
#include "cones/nonnegative_fit.hpp"

#include <algorithm>
#include <utility>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

constexpr double kDependent = 1e-14;   // a column with less outside the span adds only rounding
constexpr double kLeastGain = 2e-16;   // relative to what is wanted
constexpr Index kRoundsPerColumn = 4;  // rounding can make the method cycle
constexpr Index kPairedFrom = 32;      // rows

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

  void start_from(const Indices& guess) {
    for (const Index j : guess) {
      if (!columns_[j].is_used && rank() < rows_ && is_independent(j, outside(j))) {
        add(j);
      }
    }
    while (!take_if_positive()) {
      drop_unless([&](Index j) { return columns_[j].goal > 0; });
    }
  }

  bool improve() {
    const Index entering = best_column();
    if (entering < 0) {
      return false;
    }
    add(entering);
    while (!take_if_positive()) {
      step_toward_goal();
    }
    return columns_[entering].is_used;
  }

  NonnegativeFit result() {
    fit_.misfit = outside(size_);
    return std::move(fit_);
  }

 private:
  struct Column {
    Index reflected = 0;  // by the normals before this one; the others wait until it is needed
    double length = -1;
    double goal = 0;  // its weight in the plain least-squares fit
    bool is_used = false;
  };

  Index rank() const { return count(fit_.used); }

  double* current(Index j) {
    double* column = system_.data() + j * rows_;
    for (Index k = columns_[j].reflected; k < rank(); ++k) {
      reflect(&normals_(k, k), column + k, rows_ - k);
    }
    columns_[j].reflected = rank();
    return column;
  }

  // The same for all the columns that are not in use. Two at a time share the loads of a normal.
  void catch_up() {
    for (Index j = 0, waiting = -1; j <= size_ && rows_ >= kPairedFrom; ++j) {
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
      columns_[j].reflected = columns_[std::exchange(waiting, -1)].reflected = rank();
    }
    for (Index j = 0; j <= size_; ++j) {
      if (!columns_[j].is_used) {
        current(j);
      }
    }
  }

  double outside(Index j) {
    const double* tail = current(j) + rank();
    return std::sqrt(inner_product(tail, tail, rows_ - rank()));
  }

  double length(Index j) {
    if (const double* column = &system_(0, j); columns_[j].length < 0) {
      columns_[j].length = std::sqrt(inner_product(column, column, rows_));
    }
    return columns_[j].length;
  }

  bool is_independent(Index j, double outside) { return outside > kDependent * length(j); }

  void add(Index j) {
    const Index k = rank();
    budget_.spend(4 * system_.size());
    const double norm = outside(j);
    double* tail = &system_(k, j);
    const double pivot = -std::copysign(norm, tail[0]);
    const double scale = 1 / std::sqrt(norm * (norm + std::abs(tail[0])));
    tail[0] -= pivot;
    for (Index i = 0; i < rows_ - k; ++i) {
      normals_(k + i, k) = scale * std::exchange(tail[i], 0);
    }
    tail[0] = pivot;
    columns_[j].is_used = true;
    fit_.used.push_back(j);
  }

  // The columns behind it move up, and have one entry too many.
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

  template <class Test>
  void drop_unless(const Test& stays) {
    catch_up();
    for (Index place = rank() - 1; place >= 0; --place) {
      if (!stays(fit_.used[place])) {
        drop(place);
      }
    }
    for (Column& column : columns_) {
      column.reflected = rank();
    }
  }

  bool take_if_positive() {
    const double* wanted = current(size_);
    bool is_positive = true;
    for (Index k = rank() - 1; k >= 0; --k) {
      double rest = wanted[k];
      for (Index later = k + 1; later < rank(); ++later) {
        rest -= system_(k, fit_.used[later]) * columns_[fit_.used[later]].goal;
      }
      columns_[fit_.used[k]].goal = rest / system_(k, fit_.used[k]);
      is_positive = is_positive && columns_[fit_.used[k]].goal > 0;
    }
    for (Index j = 0; j < size_ && is_positive; ++j) {
      fit_.weights(j) = columns_[j].is_used ? columns_[j].goal : 0;
    }
    return is_positive;
  }

  void step_toward_goal() {
    double length = kInfinity;
    Index blocking = -1;
    for (const Index j : fit_.used) {
      if (!(columns_[j].goal > 0)) {
        const double reach = fit_.weights(j) / (fit_.weights(j) - columns_[j].goal);
        if (blocking < 0 || reach < length) {
          length = reach > 0 ? reach : 0;
          blocking = j;
        }
      }
    }
    for (const Index j : fit_.used) {
      fit_.weights(j) += length * (columns_[j].goal - fit_.weights(j));
    }
    drop_unless([&](Index j) { return j != blocking && fit_.weights(j) > 0; });
  }

  Index best_column() {
    Index best = -1;
    if (rank() == rows_) {
      return best;
    }
    budget_.spend(4 * system_.size());
    catch_up();
    const double* residual = current(size_) + rank();
    double most = kLeastGain * length(size_);
    for (Index j = 0; j < size_; ++j) {
      const double slope =
          columns_[j].is_used ? 0 : inner_product(residual, current(j) + rank(), rows_ - rank());
      if (const double norm = slope > 0 ? outside(j) : 0;
          slope > most * norm && is_independent(j, norm)) {
        most = slope / norm;
        best = j;
      }
    }
    return best;
  }

  Matrix system_;
  Index rows_;
  Index size_;
  Budget& budget_;
  Matrix normals_;
  std::vector<Column> columns_;
  NonnegativeFit fit_;
};

}  // namespace

NonnegativeFit nonnegative_fit(Matrix system, const Indices& guess, Budget& budget) {
  const Index rounds = kRoundsPerColumn * (system.cols() - 1);
  ActiveSet set(std::move(system), budget);
  set.start_from(guess);
  for (Index round = 0; round < rounds && set.improve(); ++round) {
  }
  return set.result();
}

}  // namespace sstiep
