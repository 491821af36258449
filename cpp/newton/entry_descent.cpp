// Each entry is the square of an unknown, so it is never negative, and a small entry moves little.
// There are far more unknowns than equations. So a Levenberg-Marquardt step is -J^T y with
// (J J^T + damping I) y = r, and only the small Gram matrix J J^T is factored.
//
// A step is kept if it reduces the residuals r, or else the length of the step that they call for,
// r^T (J J^T + damping I)^-1 r. The second test is Deuflhard's natural monotonicity (Newton Methods
// for Nonlinear Problems, section 3.3). It does not depend on how the equations are scaled, which
// matters because the derivatives of close eigenvalues are far larger than those of the others.
#include "newton/entry_descent.hpp"

#include "linalg/loops.hpp"
#include "linalg/subset_cholesky.hpp"

namespace sstiep {
namespace {

// The descent has succeeded once no residual is larger than this.
constexpr double kRoundingResidual = 2e-14;
// Below this error, one step without progress shows that rounding has the last word.
constexpr double kNearlyExact = 1e-12;
// The damping is an adaptive factor times the sum of the squared residuals. The factor is about the
// reciprocal of the squared length of the longest step that is trusted.
constexpr double kLeastFactor = 1e-4;
constexpr double kMostFactor = 1e14;
constexpr double kFactorGrowth = 5;
constexpr double kFactorShrink = 4;
// This share of its diagonal is added to the Gram matrix, which is singular if the equations depend
// on each other. They do if the pattern fixes the trace.
constexpr double kRidge = 8 * kEpsilon;
// The descent gives up after this many steps in which the residuals' norm has not fallen to
// kClearProgress of its least value.
constexpr Index kPatience = 15;
constexpr double kClearProgress = 0.8;
// The Jacobian is formed for this many entries at a time, so that it stays in the cache.
constexpr Index kEntriesPerBand = 256;
// The lower triangle of the Gram matrix is computed in strips of this many columns.
constexpr Index kGramStrip = 48;

// Sets `column` to `scale` times the derivatives of all the equations in one entry.
void set_derivatives(const std::vector<GradientTerm>& terms, const FreeEntry& entry, double scale,
                     Eigen::Ref<Vector> column) {
  column.setZero();
  for (const auto& [first, left, right] : terms) {
    const auto add = [&, first = first, &left = left, &right = right](Index i, Index j) {
      const double* row_factors = &left(0, i);
      const double* column_factors = &right(0, j);
      double* sums = column.data() + first;
      for (Index e = 0, size = left.rows(); e < size; ++e) {
        sums[e] += scale * row_factors[e] * column_factors[e];
      }
    };
    add(entry.row, entry.column);
    if (entry.is_mirrored) {
      add(entry.column, entry.row);
    }
  }
}

// The Jacobian of the equations in the square roots of the entries.
class Jacobian {
 public:
  Jacobian(std::vector<GradientTerm> terms, const Pattern& pattern, const Vector& roots, Index rows)
      : terms_(std::move(terms)), pattern_(pattern), slopes_(2 * roots), rows_(rows) {}

  // Returns the lower triangle of J J^T.
  Matrix gram(Control& control) const {
    Matrix sum = Matrix::Zero(rows_, rows_);
    Matrix band(rows_, std::min(kEntriesPerBand, count(pattern_)));
    for (Index first = 0; first < count(pattern_); first += kEntriesPerBand) {
      const Index width = std::min(kEntriesPerBand, count(pattern_) - first);
      for (Index k = 0; k < width; ++k) {
        set_derivatives(terms_, pattern_[first + k], slopes_(first + k), band.col(k));
      }
      const Index strips = rounded_up(rows_, kGramStrip) / kGramStrip;
      const Index parts = Control::part_count(strips, real(rows_ * rows_ * width));
      // The strips differ in height, so they are dealt out to the threads in turn.
      control.for_ranges(parts, real(rows_ * rows_ * width), [&](Index part, Index, Index) {
        for (Index j = part * kGramStrip; j < rows_; j += parts * kGramStrip) {
          const Index columns = std::min(kGramStrip, rows_ - j);
          add_product(View(band).block(j, 0, rows_ - j, width),
                      View(band).block(j, 0, columns, width).transposed(),
                      sum.block(j, j, rows_ - j, columns));
        }
      });
    }
    return sum;
  }

  // Returns J^T y.
  Vector transposed_times(const Vector& y) const {
    Vector product(count(pattern_));
    Vector column(rows_);
    for (Index k = 0; k < count(pattern_); ++k) {
      set_derivatives(terms_, pattern_[k], slopes_(k), column);
      product(k) = inner_product(column.data(), y.data(), rows_);
    }
    return product;
  }

 private:
  std::vector<GradientTerm> terms_;
  const Pattern& pattern_;
  Vector slopes_;
  Index rows_;
};

class EntryDescent {
 public:
  EntryDescent(EntryEquations& equations, const Pattern& pattern, const DescentLimits& limits,
               Control& control)
      : equations_(equations), pattern_(pattern), limits_(limits), control_(control) {}

  double run(const Vector& entries) {
    std::optional<Vector> first = equations_.residuals_at(entries);
    if (!first) {
      return kInfinity;
    }
    roots_ = entries.cwiseSqrt();
    residuals_ = std::move(*first);
    double error = residuals_.cwiseAbs().maxCoeff();
    Vector best = entries;
    double least_norm = residuals_.norm();
    double norm_to_beat = kClearProgress * least_norm;
    bool is_at_best = true;
    for (Index idle = 0; error > kRoundingResidual && idle < kPatience; ++idle) {
      is_at_best = false;
      if (!take_step(/*may_retry=*/error > kNearlyExact)) {
        break;
      }
      if (const double norm = residuals_.norm(); norm < least_norm) {
        least_norm = norm;
        best = roots_.cwiseAbs2();
        error = residuals_.cwiseAbs().maxCoeff();
        is_at_best = true;
      }
      limits_.after_step(error);
      if (least_norm < norm_to_beat) {
        norm_to_beat = kClearProgress * least_norm;
        idle = 0;
      } else if (error <= kNearlyExact) {
        break;
      }
    }
    if (!is_at_best) {
      equations_.residuals_at(best);
    }
    return error;
  }

 private:
  // Returns (J J^T + damping I)^-1 r.
  Vector solved(const Vector& r) const {
    Vector y = Vector::Zero(SubsetCholesky::room_for(r.size()));
    y.head(r.size()) = r;
    factor_.solve(y.data());
    return y.head(r.size());
  }

  // Raises the damping until a step is kept. Returns false if none is.
  bool take_step(bool may_retry) {
    const Index rows = residuals_.size();
    const Jacobian jacobian(equations_.gradients(), pattern_, roots_, rows);
    Matrix gram = jacobian.gram(control_);
    limits_.work += real(rows * rows) * real(count(pattern_));
    const Vector diagonal = (1 + kRidge) * gram.diagonal();
    const double squared_norm = residuals_.squaredNorm();
    for (; factor_of_damping_ < kMostFactor && limits_.work <= limits_.most_work;
         factor_of_damping_ *= kFactorGrowth) {
      control_.poll();
      limits_.work += real(rows * rows * rows);
      gram.diagonal() =
          diagonal.array() + (factor_of_damping_ * squared_norm + kRidge * diagonal.mean());
      if (!factor_.reset_whole(gram, first_indices(rows))) {
        continue;
      }
      const Vector y = solved(residuals_);
      Vector roots = roots_ - jacobian.transposed_times(y);
      std::optional<Vector> trial = equations_.residuals_at(roots.cwiseAbs2());
      if (trial &&
          (trial->squaredNorm() < squared_norm || trial->dot(solved(*trial)) < residuals_.dot(y))) {
        roots_ = std::move(roots);
        residuals_ = std::move(*trial);
        factor_of_damping_ = std::max(factor_of_damping_ / kFactorShrink, kLeastFactor);
        return true;
      }
      if (!may_retry) {
        break;
      }
    }
    return false;
  }

  EntryEquations& equations_;
  const Pattern& pattern_;
  const DescentLimits& limits_;
  Control& control_;
  Vector roots_;
  Vector residuals_;
  double factor_of_damping_ = 1;
  SubsetCholesky factor_;
};

}  // namespace

double descend_on_entries(EntryEquations& equations, const Pattern& pattern, const Vector& entries,
                          const DescentLimits& limits, Control& control) {
  return EntryDescent(equations, pattern, limits, control).run(entries);
}

}  // namespace sstiep
