// Minimizes |P A - diag(lam) P|^2 over P, subject to P 1 = 1 and beta P >= 0. The objective is the
// sum over P's rows of |P_i (A - lam_i I)|^2. In an orthonormal basis whose first vector is
// constant, P 1 = 1 fixes the first coordinate of each row. Let Z hold the other basis vectors, let
// x_i be the other coordinates of row i, and let K_i be the Hessian in x_i. The rows are then
// coupled only by beta P >= 0.
//
// A change d in the multipliers of beta P >= 0 moves x_i by beta_i K_i^-1 Z^T d, and so moves beta
// P by S d, where S = Z (sum beta_i^2 K_i^-1) Z^T. The dual problem is therefore a QP in n
// nonnegative unknowns with the Hessian S. This is the Schur complement method of Nocedal and
// Wright, Numerical Optimization, section 16.2. The first round solves the problem, and later
// rounds are iterative refinement.
#include "subproblems/minimize_p.hpp"

#include <algorithm>
#include <utility>

namespace sstiep {
namespace {

// The minimization over P fails after this many rounds of iterative refinement. Many may be needed,
// because a row of P whose Hessian is singular is regularized, and then converges only linearly.
constexpr int kRefinementRounds = 60;
// The minimization over P ends once the relative error in its KKT conditions is this small, which
// is a few rounding errors.
constexpr double kRowTarget = 1e-14;
// The minimization over P also ends at a relative KKT error this small, if the last round of
// iterative refinement reduced that error by less than the factor kRowStalled.
constexpr double kRowAcceptable = 1e-11;
// The iterative refinement of P has stalled if its last round divided the KKT error by less than
// this number.
constexpr double kRowStalled = 4;
// Products with the Hessenberg form of A are computed in strips of this many rows of the result.
constexpr Index kStripHeight = 16;
// A violation of the constraint beta P >= 0 is multiplied by this factor in the KKT error, because
// callers rely on feasibility more than on stationarity.
constexpr double kViolationWeight = 10;
// If a row's Hessian is regularized, its error outweighs a violation of beta P >= 0 that is this
// many times the usual target, so the violation is not reduced further within one round.
constexpr double kLooserIfSingular = 100;

}  // namespace

MinimizerOfP::MinimizerOfP(const Poles& lam, const Vector& beta, Control& control)
    : lam_(lam),
      beta_(beta),
      control_(control),
      rows_(lam, beta, control),
      dual_(rows_, form_.Q, control),
      multipliers_(Vector::Zero(lam.size())),
      X_(lam.size(), lam.size()) {}

double MinimizerOfP::kkt_error(const Vector& alpha, const Vector& sizes, double start_scale) {
  const Index m = lam_.size() - 1;
  residual_ = -(X_ * lam_.real.asDiagonal());
  lam_.add_imaginary_part(X_.transpose(), -1, residual_.transpose());
  // H, the Hessenberg form of A, is zero below its subdiagonal. So the products with it go by
  // strips of rows, and each strip skips those zeros.
  const Matrix& H = form_.H;
  const double flops = real(m * m * m) / 2;
  const Index strips = m / kStripHeight + 1;
  // A solve from cold begins with equal rows of P, of which X_ has only the first coordinate.
  const Index used_rows = X_.bottomRows(m).isZero(0) ? 1 : m + 1;
  control_.for_ranges(strips, flops, [&](Index, Index begin, Index end) {
    for (Index top = begin * kStripHeight; top < end * kStripHeight; top += kStripHeight) {
      const Index height = std::min(kStripHeight, m + 1 - top);
      const Index depth = std::min(top + height + 1, used_rows);
      add_product(H.block(0, top, depth, height).transpose(), X_.topRows(depth),
                  residual_.middleRows(top, height));
    }
  });
  const Vector reduced = form_.Q.rightCols(m).transpose() * multipliers_;
  step_.setZero(m, m + 1);
  control_.for_ranges(strips, flops, [&](Index, Index begin, Index end) {
    for (Index top = begin * kStripHeight; top < end * kStripHeight; top += kStripHeight) {
      const Index height = std::min(kStripHeight, m - top);
      add_product(H.block(top + 1, top, height, m + 1 - top), residual_.bottomRows(m + 1 - top),
                  step_.middleRows(top, height));
    }
  });
  lam_.add_imaginary_part(residual_.bottomRows(m).transpose(), 1, step_.transpose());
  const double multiplier_norm = multipliers_.norm();
  const Vector weights = lam_.joint_sizes(beta_);
  double stationarity = 0;
  for (Index i = 0; i <= m; ++i) {
    step_.col(i) = beta_(i) * reduced + lam_.real(i) * residual_.col(i).tail(m) - step_.col(i);
    const double scale = rows_.scale() * std::max(sizes(i), 1.0) + multiplier_norm * weights(i);
    const double error = step_.col(i).norm() / scale;
    stationarity = std::isnan(error) ? kInfinity : std::max(stationarity, error);
  }
  return std::max(stationarity,
                  kViolationWeight * start_violation(alpha, multipliers_) / start_scale);
}

void MinimizerOfP::meet_start_constraint(double enough) {
  const Index m = lam_.size() - 1;
  const Matrix& Q = form_.Q;
  Vector alpha = Q * (X_ * beta_);
  double violation = start_violation(alpha, multipliers_);
  if (!rows_.singular().empty()) {
    enough *= kLooserIfSingular;
  }
  while (true) {
    const Vector change = dual_.step(alpha, multipliers_, enough);
    if (change.isZero(0)) {
      return;
    }
    step_.noalias() = Vector(Q.rightCols(m).transpose() * change) * beta_.transpose();
    rows_.solve_each(step_);
    X_.bottomRows(m) += step_;
    multipliers_ += change;
    alpha = Q * (X_ * beta_);
    const double previous = std::exchange(violation, start_violation(alpha, multipliers_));
    if (!(violation > 2 * enough && violation < previous / kRowStalled)) {
      return;
    }
  }
}

double MinimizerOfP::minimize(const Matrix& A, Matrix& P) {
  const Index n = lam_.size();
  const Index m = n - 1;
  form_.reduce(A, Vector::Ones(n), control_);
  const Matrix& Q = form_.Q;
  rows_.factor(form_.H);
  dual_.reset();
  if (P.isZero(0)) {
    X_.setZero();
  } else {
    control_.multiply(Q.transpose(), P.transpose(), X_);
  }
  const Vector sums = lam_.row_sums();
  X_.row(0) = Q(0, 0) * sums;

  double previous_error = kInfinity;
  for (int round = 0;; ++round) {
    const Vector sizes = lam_.joint_sizes(X_.colwise().norm());
    const double start_scale = std::max(beta_.cwiseAbs().dot(sizes), 1.0);
    const Vector alpha = Q * (X_ * beta_);
    const double error = kkt_error(alpha, sizes, start_scale);
    if (error <= kRowTarget || (error <= kRowAcceptable && error > previous_error / kRowStalled)) {
      break;
    }
    if (round == kRefinementRounds || !std::isfinite(error)) {
      throw NotOptimal("OP[A]", error);
    }
    previous_error = error;

    rows_.solve_each(step_);
    X_.bottomRows(m) += step_;
    meet_start_constraint(kRowTarget * start_scale / kViolationWeight / 2);
  }
  const double objective = residual_.squaredNorm();
  control_.multiply(X_.transpose(), Q.transpose(), residual_);
  // Restore the row sums of P, which the change of basis keeps only up to rounding.
  const Vector corrections = (sums - residual_.rowwise().sum()) / real(n);
  P = residual_.colwise() + corrections;
  return objective;
}

}  // namespace sstiep
