// L is the sum over P's rows of |P_i (A - lam_i I)|^2. In an orthonormal basis whose first vector
// is constant, P 1 = 1 fixes one coordinate of each row. Let Z hold the other basis vectors, x_i
// the other coordinates, and K_i their Hessian. The rows are then coupled only by beta P >= 0.
//
// A change d in that constraint's multipliers moves x_i by beta_i K_i^-1 Z^T d, and so moves beta P
// by S d, where S = Z (sum beta_i^2 K_i^-1) Z^T. The dual problem is therefore a QP in n
// nonnegative unknowns with the Hessian S: the Schur complement method of Nocedal and Wright,
// Numerical Optimization, section 16.2. Later rounds are iterative refinement of the first.
#include "subproblems/minimize_p.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/hessenberg.hpp"
#include "subproblems/bound_qp.hpp"
#include "subproblems/shifted_factor.hpp"

namespace sstiep {
namespace {

constexpr int kRefinementRounds = 60;  // singular shifts converge only linearly, under their ridge
constexpr double kRowTarget = 1e-14;   // a few roundings
constexpr double kRowAcceptable = 1e-11;  // enough once refinement has stopped helping
constexpr double kRowStalled = 4;         // it has if the error falls by less than this factor
constexpr double kViolationWeight = 10;   // callers rely on feasibility more than on stationarity
constexpr Index kAllColumnsFrom =
    3;  // by symmetry, all of S costs as much as a third of its columns
constexpr double kFlopsPerFactorEntry = 20;  // to factor one shift and solve with it

// The dual Hessian Z (sum beta_i^2 K_i^-1) Z^T, formed only where constraints come into play.
class DualHessian {
 public:
  DualHessian(ShiftedFamily& family, const Matrix& Z, const Vector& beta, Control& control)
      : family_(family), Z_(Z), beta_(beta), control_(control), S_(Z.rows(), Z.rows()) {}

  // The change of multipliers that restores beta P >= 0, given its value `alpha` without it.
  Vector step(const Vector& alpha, const Vector& multipliers) {
    Vector change = Vector::Zero(alpha.size());
    Vector reached = alpha;
    for (bool first = true; extend(reached, multipliers) || first; first = false) {
      const Matrix K = S_(known_, known_);
      Vector part = change(known_);
      BoundQp(K, control_).solve(Vector(alpha(known_)), Vector(multipliers(known_)), part);
      reached = alpha;
      for (Index k = 0; k < count(known_); ++k) {
        change(known_[k]) = part(k);
        reached += part(k) * S_.col(known_[k]);
      }
    }
    return change;
  }

 private:
  bool extend(const Vector& alpha, const Vector& multipliers) {
    const Index n = alpha.size();
    Indices others;
    Index needed = 0;
    const Vector slack = (multipliers.array() > 0).select(-kInfinity, alpha);
    for (Index j = 0; j < n; ++j) {
      if (std::find(known_.begin(), known_.end(), j) == known_.end()) {
        others.push_back(j);
        needed += slack(j) < 0 ? 1 : 0;
      }
    }
    if (needed == 0) {
      return false;
    }
    // A panel costs the same full or not, so fill it with the constraints nearest to binding.
    needed = rounded_up(needed, kPanelWidth);
    if (kAllColumnsFrom * (count(known_) + needed) > n) {
      form_all();
    } else {
      std::stable_sort(others.begin(), others.end(),
                       [&](Index a, Index b) { return slack(a) < slack(b); });
      others.resize(needed);
      form_columns(others);
    }
    return true;
  }

  void form_columns(const Indices& columns) {
    const Matrix solved = Z_ * weighted_solve(Z_(columns, Eigen::all).transpose(), false);
    S_(Eigen::all, columns) = solved;
    known_.insert(known_.end(), columns.begin(), columns.end());
  }

  void form_all() {
    const Index m = Z_.cols();
    const Matrix sum = weighted_solve(Matrix::Identity(m, m), true).selfadjointView<Eigen::Upper>();
    S_ = control_.product(control_.product(Z_, sum), Z_.transpose());
    known_.resize(Z_.rows());
    std::iota(known_.begin(), known_.end(), 0);
  }

  // sum beta_i^2 K_i^-1 B. If B is upper triangular, only that triangle is computed.
  Matrix weighted_solve(const Matrix& B, bool triangular) {
    const Index m = B.rows();
    const Index padded = rounded_up(m, kUnknownsPerStep);
    // Panels are aligned to the last column, so that the partly filled one is the shortest.
    const Index panels = (B.cols() + kPanelWidth - 1) / kPanelWidth;
    const Index spare = panels * kPanelWidth - B.cols();
    Matrix wide = Matrix::Zero(panels * kPanelWidth, padded);
    wide.bottomLeftCorner(B.cols(), m) = B.transpose();

    const double flops = real(m * m) * real(m * B.cols());
    std::vector<Matrix> sums(Control::part_count(beta_.size(), flops));
    control_.for_ranges(beta_.size(), flops, [&](Index part, Index begin, Index end) {
      ShiftedFactor factor(family_);
      Panel panel(kPanelWidth, padded);
      sums[part].setZero(wide.rows(), padded);
      for (Index i = begin; i < end; ++i) {
        control_.poll();
        factor.factor(i);
        for (Index first = 0; first < wide.rows(); first += kPanelWidth) {
          const Index size =
              triangular ? rounded_up(first + kPanelWidth - spare, kUnknownsPerStep) : padded;
          panel.leftCols(size) = wide.middleRows<kPanelWidth>(first).leftCols(size);
          factor.solve(panel, size);
          sums[part].middleRows<kPanelWidth>(first).leftCols(size).array() +=
              beta_(i) * beta_(i) * panel.leftCols(size);
        }
      }
    });
    for (Index part = 1; part < count(sums); ++part) {
      sums[0] += sums[part];
    }
    return sums[0].bottomLeftCorner(B.cols(), m).transpose();
  }

  ShiftedFamily& family_;
  const Matrix& Z_;
  const Vector& beta_;
  Control& control_;
  Matrix S_;
  Indices known_;
};

// Column i of B becomes K_i^-1 times itself.
void solve_each(ShiftedFamily& family, Matrix& B, Control& control) {
  const double flops = kFlopsPerFactorEntry * real(B.size()) * real(B.rows());
  control.for_ranges(B.cols(), flops, [&](Index, Index begin, Index end) {
    ShiftedFactor factor(family);
    for (Index i = begin; i < end; ++i) {
      control.poll();
      factor.factor(i);
      factor.solve(B.col(i).data());
    }
  });
}

}  // namespace

Optimum minimize_P(const Matrix& A, const Vector& lam, const Vector& beta, const Matrix& P,
                   const Vector& multipliers, Control& control) {
  const Index n = lam.size();
  const Index m = n - 1;
  const auto [H, Q] = hessenberg_from(A, Vector::Ones(n), control);
  const Matrix Z = Q.rightCols(m);
  const Matrix H_transposed = H.transpose();
  ShiftedFamily family(H, lam);
  DualHessian dual(family, Z, beta, control);

  Matrix X = control.product(Q.transpose(), P.transpose());  // column i is row i of P
  X.row(0).setConstant(Q(0, 0));
  Vector mu = multipliers;
  double previous = kInfinity;
  for (int round = 0;; ++round) {
    const Matrix residual = control.product(H_transposed, X) - X * lam.asDiagonal();
    const Vector reduced_multipliers = Z.transpose() * mu;
    Matrix step = reduced_multipliers * beta.transpose() -
                  (control.product(H, residual) - residual * lam.asDiagonal()).bottomRows(m);

    const Vector sizes = X.colwise().norm();
    const double start_scale = beta.cwiseAbs().dot(sizes);
    const Vector alpha = Q * (X * beta);
    const Vector row_scales = family.scale * sizes.cwiseMax(1) + mu.norm() * beta.cwiseAbs();
    const double stationarity =
        step.colwise().norm().transpose().cwiseQuotient(row_scales).maxCoeff<Eigen::PropagateNaN>();
    const double violation =
        (mu.array() > 0).select(alpha.cwiseAbs(), -alpha).maxCoeff() / std::max(start_scale, 1.0);
    const double error = std::max(stationarity, kViolationWeight * violation);
    if (error <= kRowTarget || (error <= kRowAcceptable && error > previous / kRowStalled)) {
      Matrix optimum = control.product(Q, X).transpose();
      optimum.colwise() += (1 - optimum.rowwise().sum().array()).matrix() / real(n);
      return {std::move(optimum), mu, residual.squaredNorm()};
    }
    if (round == kRefinementRounds || !std::isfinite(error)) {
      throw NotOptimal("OP[A]", error);
    }
    previous = error;

    solve_each(family, step, control);
    const Vector change = dual.step(alpha + Z * (step * beta), mu);
    X.bottomRows(m) += step;
    if ((change.array() != 0).any()) {
      step = (Z.transpose() * change) * beta.transpose();
      solve_each(family, step, control);
      X.bottomRows(m) += step;
      mu += change;
    }
  }
}

}  // namespace sstiep
