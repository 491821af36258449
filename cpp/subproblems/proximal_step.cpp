// With multipliers mu >= 0 for the row sums, column j minimizes d^T K d / 2 + (gradient_j + mu)^T d
// over A_j + d >= 0. The dual function is concave and piecewise quadratic. Its gradient is the
// excess (A + D) 1 - 1, and its Hessian is minus the sum, over the columns, of the inverse of K on
// each column's support. So this is a projected semismooth Newton method (Qi and Sun, 1993), with a
// line search for the curvature condition of Wolfe.
#include "subproblems/proximal_step.hpp"

#include <algorithm>

#include "subproblems/bound_qp.hpp"

namespace sstiep {
namespace {

constexpr int kAscentSteps = 40;  // beyond this, a larger ridge is the quicker way
constexpr int kLineTrials = 60;   // every third one bisects, so the bracket shrinks a millionfold
constexpr int kBisectEvery = 3;
constexpr double kExcessPerStep = 1e-6;  // later proximal steps correct what this one leaves
constexpr double kHessianRidge = 1e-14;  // relative; keeps the dual Hessian definite in rounding
constexpr double kFlopsPerPivotEntry = 100;  // for the active set's passes over one column of K
// Slopes of the line search, as shares of the initial one. It aims just short of the maximum.
constexpr double kWolfeCurvature = 0.9;
constexpr double kAimedSlope = 0.1;
constexpr double kMostOvershoot = 0.05;

struct Probe {
  double length;
  double slope;
};

}  // namespace

ProximalStep::ProximalStep(const Matrix& K, const Matrix& gradient, const Matrix& A,
                           const Vector& multipliers, Control& control)
    : K_(K),
      A_(A),
      multipliers_(multipliers),
      control_(control),
      slope_(gradient.colwise() + multipliers),
      slack_(1 - A.rowwise().sum().array()),
      D_(Matrix::Zero(A.rows(), A.cols())) {}

bool ProximalStep::solve() {
  solve_columns(predict());
  for (int ascent = 0; ascent < kAscentSteps; ++ascent) {
    const double error = row_error();
    if (error <= 8 * kEpsilon + kExcessPerStep * D_.cwiseAbs().maxCoeff()) {
      return true;
    }
    if (!ascend(newton_direction())) {
      break;
    }
  }
  return false;
}

// The change of multipliers that is right if the support of A stays. Without it, a small error in
// the multipliers is divided by the ridge, and the ascent starts far from the answer.
Vector ProximalStep::predict() {
  change_.setZero(A_.rows());
  if (multipliers_.isZero(0)) {
    return change_;
  }
  Matrix free_step = Matrix::Zero(A_.rows(), A_.cols());
  control_.for_ranges(A_.cols(), column_flops(), [&](Index, Index begin, Index end) {
    SubsetCholesky factor(K_);
    Vector part(A_.rows());
    for (Index j = begin; j < end; ++j) {
      control_.poll();
      factor.reset(support(j));
      const Indices& rows = factor.members();
      for (Index k = 0; k < count(rows); ++k) {
        part(k) = -slope_(rows[k], j);
      }
      factor.solve(part.data());
      for (Index k = 0; k < count(rows); ++k) {
        free_step(rows[k], j) = part(k);
      }
    }
  });
  excess_ = free_step.rowwise().sum() - slack_;
  return newton_direction();
}

double ProximalStep::row_error() const {
  return (multipliers().array() > 0).select(excess_.cwiseAbs(), excess_).maxCoeff();
}

Indices ProximalStep::support(Index column) const {
  Indices rows;
  rows.reserve(A_.rows());
  for (Index i = 0; i < A_.rows(); ++i) {
    if (A_(i, column) + D_(i, column) > 0) {
      rows.push_back(i);
    }
  }
  return rows;
}

double ProximalStep::column_flops() const {
  const double n = real(A_.rows());
  const double support = real(((A_ + D_).array() > 0).count()) / n;
  return n * (std::pow(support, 3) + kFlopsPerPivotEntry * n * (support + 1));
}

void ProximalStep::solve_columns(const Vector& change) {
  change_ = change;
  control_.for_ranges(A_.cols(), column_flops(), [&](Index, Index begin, Index end) {
    BoundQp column(K_, control_);
    Vector slope;
    for (Index j = begin; j < end; ++j) {
      control_.poll();
      slope = slope_.col(j) + change_;
      column.solve(slope, A_.col(j), D_.col(j));
    }
  });
  excess_ = D_ * Vector::Ones(D_.cols()) - slack_;
}

// The sum over columns of the inverse of K on the column's support, at the given rows.
Matrix ProximalStep::dual_hessian(const Indices& rows) {
  const Index n = A_.rows();
  Indices place(n, -1);
  for (Index k = 0; k < count(rows); ++k) {
    place[rows[k]] = k;
  }
  const double flops = column_flops();
  std::vector<Matrix> sums(Control::part_count(n, flops));
  control_.for_ranges(n, flops, [&](Index part, Index begin, Index end) {
    sums[part].setZero(count(rows), count(rows));
    SubsetCholesky factor(K_);
    const Indices& members = factor.members();
    const auto unwanted = [&](Index i) { return place[i] < 0; };
    for (Index j = begin; j < end; ++j) {
      control_.poll();
      // With the wanted rows last, their block of the inverse needs only the factor's corner.
      Indices free = support(j);
      if (std::stable_partition(free.begin(), free.end(), unwanted) == free.end()) {
        continue;
      }
      factor.reset(free);
      const Index first = std::count_if(members.begin(), members.end(), unwanted);
      const auto inverse = factor.trailing_inverse(first);
      for (Index b = 0; b < inverse.cols(); ++b) {
        for (Index a = b; a < inverse.rows(); ++a) {
          sums[part](place[members[first + a]], place[members[first + b]]) += inverse(a, b);
        }
      }
    }
  });
  for (Index part = 1; part < count(sums); ++part) {
    sums[0] += sums[part];
  }
  return sums[0].selfadjointView<Eigen::Lower>();
}

Vector ProximalStep::newton_direction() {
  const Vector current = multipliers();
  Indices rows;
  for (Index i = 0; i < current.size(); ++i) {
    if (current(i) > 0 || excess_(i) > 0) {
      rows.push_back(i);
    }
  }
  Matrix hessian = dual_hessian(rows);
  for (Index k = 0; k < count(rows); ++k) {
    // An empty row has no curvature; give it that of one entry.
    hessian(k, k) = std::max(hessian(k, k) * (1 + kHessianRidge), 1 / K_(rows[k], rows[k]));
  }
  Vector part = Vector::Zero(count(rows));
  BoundQp(hessian, control_).solve(Vector(-excess_(rows)), Vector(current(rows)), part);
  Vector direction = Vector::Zero(current.size());
  direction(rows) = part;
  return direction;
}

// The dual is concave, so its slope along the direction falls. Slopes stay accurate where values
// would cancel, so the line search uses them alone.
bool ProximalStep::ascend(const Vector& direction) {
  const Vector from = change_;
  const Vector current = multipliers();
  const double initial = excess_.dot(direction);
  if (!(initial > 0)) {
    return false;
  }
  const double error_before = row_error();
  Probe low{0, initial};
  Probe high{kInfinity, 0};
  Probe last = low;
  double length = 1;
  for (int trial = 0; trial < kLineTrials; ++trial) {
    const Vector move = length * direction;
    solve_columns(((current + move).array() > 0).select(from + move, -multipliers_));
    const Probe probe{length, excess_.dot(direction)};
    if (row_error() < error_before / 2 ||
        (probe.slope >= -kMostOvershoot * initial &&
         (trial == 0 || probe.slope <= kWolfeCurvature * initial))) {
      return true;
    }
    (probe.slope < 0 ? high : low) = probe;
    // The slope is piecewise linear, so a secant through one piece is exact.
    const double width = high.length - low.length;
    length -=
        (probe.slope - kAimedSlope * initial) * (length - last.length) / (probe.slope - last.slope);
    if ((trial + 1) % kBisectEvery == 0 || !(length > low.length && length < high.length)) {
      length = low.length + width / 2;
    }
    last = probe;
  }
  return false;
}

}  // namespace sstiep
