// Each entry is the square of an unknown, so it is never negative, and a small entry moves little.
// There are far more unknowns than equations. So a Levenberg-Marquardt step is -J^T y with
// (J J^T + damping I) y = r, and only the small Gram matrix J J^T is factored.
//
// A step is kept if it reduces the residuals r, or else the length of the step that they call for,
// r^T (J J^T + damping I)^-1 r. The second test is Deuflhard's natural monotonicity (Newton Methods
// for Nonlinear Problems, section 3.3). It does not depend on how the equations are scaled, which
// matters because the derivatives of close eigenvalues are far larger than those of the others.
//
// The Gram matrix hides the singular values of J below 1e-8, so a descent toward a nearly singular
// solution stalls at about that error. It then goes on with an orthogonal factorization of J.
#include "newton/entry_descent.hpp"

#include <memory>

#include "linalg/loops.hpp"
#include "linalg/lu.hpp"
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
// Steps have made clear progress once the residuals' norm has fallen to this share.
constexpr double kClearProgress = 0.8;
// A descent that stalls below this error goes on with orthogonal factorizations, if each takes at
// most so many operations.
constexpr double kStalledByRounding = 1e-5;
constexpr double kMostOrthogonalWork = 1e8;
// The Jacobian is formed for this many entries at a time, so that it stays in the cache.
constexpr Index kEntriesPerBand = 256;
// The lower triangle of the Gram matrix is computed in strips of this many columns.
constexpr Index kGramStrip = 48;

// The Jacobian of the equations in the square roots of the entries.
class Jacobian {
 public:
  Jacobian(std::vector<GradientTerm> terms, const FreeEntries& pattern, const Vector& roots,
           Index rows)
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

  // Returns J^T above `extra` rows of zeros.
  Matrix transposed(Index extra) const {
    Matrix entries = Matrix::Zero(count(pattern_) + extra, rows_);
    Vector column(rows_);
    for (Index k = 0; k < count(pattern_); ++k) {
      set_derivatives(terms_, pattern_[k], slopes_(k), column);
      entries.row(k) = column;
    }
    return entries;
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
  const FreeEntries& pattern_;
  Vector slopes_;
  Index rows_;
};

// A factorization of K = J J^T + damping I.
class DampedSystem {
 public:
  virtual ~DampedSystem() = default;

  // Returns false if K is singular to working precision.
  virtual bool factor(double damping) = 0;
  // Return J^T K^-1 r and r^T K^-1 r.
  virtual Vector step_for(const Vector& r) const = 0;
  virtual double natural_size(const Vector& r) const = 0;
};

class CholeskySystem : public DampedSystem {
 public:
  CholeskySystem(const Jacobian& jacobian, Control& control)
      : jacobian_(jacobian), gram_(jacobian.gram(control)), diagonal_(gram_.diagonal()) {
    diagonal_.array() += kRidge * (diagonal_.array() + diagonal_.mean());
  }

  bool factor(double damping) override {
    gram_.diagonal() = diagonal_.array() + damping;
    return factors_.reset_whole(gram_, first_indices(gram_.rows()));
  }
  Vector step_for(const Vector& r) const override { return jacobian_.transposed_times(solved(r)); }
  double natural_size(const Vector& r) const override { return r.dot(solved(r)); }

 private:
  Vector solved(const Vector& r) const {
    Vector y = Vector::Zero(SubsetCholesky::room_for(r.size()));
    y.head(r.size()) = r;
    factors_.solve(y.data());
    return y.head(r.size());
  }

  const Jacobian& jacobian_;
  Matrix gram_;
  Vector diagonal_;
  SubsetCholesky factors_;
};

// With [J^T; sqrt(damping) I] = Q R, K is R^T R, and J^T K^-1 is the top of Q R^-T.
class OrthogonalSystem : public DampedSystem {
 public:
  OrthogonalSystem(const Jacobian& jacobian, Index rows) : stacked_(jacobian.transposed(rows)) {}

  bool factor(double damping) override {
    const Index rows = stacked_.cols();
    stacked_.bottomRows(rows).diagonal().setConstant(std::sqrt(damping) + kRoundingResidual);
    Q_ = stacked_;
    for (Index k = 0; k < rows; ++k) {
      orthogonalize_column(Q_, k);
      Q_.col(k) /= Q_.col(k).norm();
    }
    R_transposed_ = product_of(View(stacked_).transposed(), Q_);
    return Q_.allFinite();
  }
  Vector step_for(const Vector& r) const override {
    return product_of(View(Q_).block(0, 0, Q_.rows() - r.size(), r.size()),
                      solve_linear(R_transposed_, r));
  }
  double natural_size(const Vector& r) const override {
    return solve_linear(R_transposed_, r).squaredNorm();
  }

 private:
  Matrix stacked_;
  Matrix Q_;
  Matrix R_transposed_;
};

class EntryDescent {
 public:
  EntryDescent(EntryEquations& equations, const FreeEntries& pattern, const DescentLimits& limits,
               Control& control)
      : equations_(equations), pattern_(pattern), limits_(limits), control_(control) {}

  double run(const Vector& entries) {
    best_ = entries;
    if (!go_to_best()) {
      return kInfinity;
    }
    error_ = residuals_.cwiseAbs().maxCoeff();
    descend();
    if (error_ > kNearlyExact && error_ < kStalledByRounding &&
        orthogonal_work() <= kMostOrthogonalWork) {
      is_orthogonal_ = true;
      descend();
    }
    return error_;
  }

 private:
  double gram_work() const {
    const double rows = real(residuals_.size());
    return rows * rows * (real(count(pattern_)) + rows);
  }
  double orthogonal_work() const { return 10 * gram_work(); }

  bool go_to_best() {
    std::optional<Vector> residuals = equations_.residuals_at(best_);
    if (residuals) {
      roots_ = best_.cwiseSqrt();
      residuals_ = std::move(*residuals);
    }
    return residuals.has_value();
  }

  // Takes steps for as long as they make progress, and ends at the best point.
  void descend() {
    factor_of_damping_ = 1;
    double least_norm = residuals_.norm();
    double norm_to_beat = kClearProgress * least_norm;
    bool is_at_best = true;
    for (Index idle = 0; error_ > kRoundingResidual && idle < limits_.patience; ++idle) {
      is_at_best = false;
      if (!take_step(/*may_retry=*/error_ > kNearlyExact)) {
        break;
      }
      if (const double norm = residuals_.norm(); norm < least_norm) {
        least_norm = norm;
        best_ = roots_.cwiseAbs2();
        error_ = residuals_.cwiseAbs().maxCoeff();
        is_at_best = true;
      }
      limits_.after_step(error_);
      if (least_norm < norm_to_beat) {
        norm_to_beat = kClearProgress * least_norm;
        idle = 0;
      } else if (error_ <= kNearlyExact) {
        break;
      }
    }
    if (!is_at_best && !go_to_best()) {
      error_ = kInfinity;
    }
  }

  // Raises the damping until a step is kept. Returns false if none is.
  bool take_step(bool may_retry) {
    const Jacobian jacobian(equations_.gradients(), pattern_, roots_, residuals_.size());
    std::unique_ptr<DampedSystem> system;
    if (is_orthogonal_) {
      system = std::make_unique<OrthogonalSystem>(jacobian, residuals_.size());
    } else {
      system = std::make_unique<CholeskySystem>(jacobian, control_);
      limits_.work += gram_work();
    }
    const double squared_norm = residuals_.squaredNorm();
    for (; factor_of_damping_ < kMostFactor && limits_.work <= limits_.most_work;
         factor_of_damping_ *= kFactorGrowth) {
      control_.poll();
      limits_.work += is_orthogonal_ ? orthogonal_work() : std::pow(real(residuals_.size()), 3);
      if (!system->factor(factor_of_damping_ * squared_norm)) {
        continue;
      }
      Vector roots = roots_ - system->step_for(residuals_);
      std::optional<Vector> trial = equations_.residuals_at(roots.cwiseAbs2());
      if (trial && (trial->squaredNorm() < squared_norm ||
                    system->natural_size(*trial) < system->natural_size(residuals_))) {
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
  const FreeEntries& pattern_;
  const DescentLimits& limits_;
  Control& control_;
  Vector roots_;
  Vector residuals_;
  Vector best_;               // the entries with the least residuals so far
  double error_ = kInfinity;  // the largest residual there
  double factor_of_damping_ = 1;
  bool is_orthogonal_ = false;
};

}  // namespace

double descend_on_entries(EntryEquations& equations, const FreeEntries& pattern,
                          const Vector& entries, const DescentLimits& limits, Control& control) {
  return EntryDescent(equations, pattern, limits, control).run(entries);
}

}  // namespace sstiep
