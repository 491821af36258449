// The model is convex and piecewise quadratic. A semismooth Newton method fixes the set of entries
// that are negative now, solves the damped least-squares problem on them, and searches along the
// line to its solution (Mangasarian's finite Newton method, 2002).
#include "search/newton_model.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace sstiep {
namespace {

constexpr int kLineSteps = 8;  // Newton's method on a piecewise linear slope needs only a few
constexpr double kLineTolerance = 1e-3;   // relative; the model itself is no more accurate
constexpr double kMostLineShrink = 10;    // keeps the length positive when a step overshoots
constexpr double kLeastRoundGain = 0.98;  // another round must cut the model to this share
constexpr double kGramRidge = 1e-14;  // relative; the gradients of the entries are often dependent
constexpr double kWorkPerGramEntry = 60;  // its scattered loads, counted as operations
constexpr double kForcingTerm = 1e-2;     // on the squared residual: an inexact Newton step

// The minimum along a line of the convex, piecewise quadratic model, by Newton steps on its slope.
double line_minimum(const Matrix& linear, const Matrix& change, double slope, double curvature) {
  double length = 1;
  for (int k = 0; k < kLineSteps; ++k) {
    const Matrix negative = (linear + length * change).cwiseMin(0);
    const double second = (negative.array() < 0).select(change, 0).squaredNorm() + curvature;
    const double correction = (dot(negative, change) + slope + length * curvature) / second;
    if (!(std::abs(correction) > kLineTolerance * length)) {
      break;
    }
    length = std::max(length - correction, length / kMostLineShrink);
  }
  return length;
}

}  // namespace

NewtonModel::NewtonModel(const Matrix& B, const ModelSettings& settings, Control& control,
                         double& work)
    : B_(B),
      B_transposed_(B.transpose()),
      n_(B.rows() - 1),
      settings_(settings),
      control_(control),
      work_(work) {}

Matrix NewtonModel::apply(const Matrix& X) {
  work_ += 2 * product_work(n_);
  Matrix change = Matrix::Zero(n_ + 1, n_ + 1);
  change.leftCols(n_) = control_.product(B_.leftCols(n_), X);
  change.topRows(n_) -= control_.product(X, B_.topRows(n_));
  return change;
}

Matrix NewtonModel::adjoint(const Matrix& N) {
  work_ += 2 * product_work(n_);
  Matrix X = similarity_gradient(B_transposed_, N, control_);
  X.colwise() -= Vector(X.rowwise().mean());
  return X;
}

Matrix NewtonModel::step(const Matrix& start, double damping) {
  Matrix X = Matrix::Zero(n_, n_);
  Matrix linear = start;
  double value = linear.cwiseMin(0).squaredNorm();
  for (int round = 0; round < settings_.active_set_rounds; ++round) {
    const Index active = (linear.array() < 0).count();
    const Matrix direction = active <= settings_.most_direct
                                 ? Matrix(solve_directly(start, linear, damping) - X)
                                 : solve_iteratively(linear, X, damping);
    const Matrix change = apply(direction);
    const double length = line_minimum(linear, change, damping * dot(X, direction),
                                       damping * direction.squaredNorm());
    X += length * direction;
    linear += length * change;
    const double before = value;
    value = linear.cwiseMin(0).squaredNorm() + damping * X.squaredNorm();
    if (!(value < kLeastRoundGain * before)) {
      break;
    }
  }
  return X;
}

// The damped least-squares step for the entries that are negative in `linear`, through the Gram
// matrix of their gradients. Entry (i, j) has gradient r_i f_j^T - e_i s_j^T, where r_i is row i
// of B, and f_j and s_j are e_j and column j of B, centred; so each Gram entry costs O(1).
Matrix NewtonModel::solve_directly(const Matrix& start, const Matrix& linear, double damping) {
  Indices rows;
  Indices columns;
  for (Index j = 0; j <= n_; ++j) {
    for (Index i = 0; i <= n_; ++i) {
      if (linear(i, j) < 0) {
        rows.push_back(i);
        columns.push_back(j);
      }
    }
  }
  Matrix rr = control_.product(B_.leftCols(n_), B_transposed_.topRows(n_));
  Matrix re = B_;
  re.col(n_).setZero();
  Matrix fs = B_.rowwise() - B_.topRows(n_).colwise().mean();
  fs.row(n_).setZero();
  const Matrix ss = control_.product(fs.transpose(), fs);
  Matrix ff = Matrix::Zero(n_ + 1, n_ + 1);
  ff.topLeftCorner(n_, n_) = Matrix::Identity(n_, n_).array() - 1 / real(n_);

  const Index size = count(rows);
  Matrix gram(size, size);
  Vector weights(size);
  for (Index q = 0; q < size; ++q) {
    const Index k = rows[q];
    const Index l = columns[q];
    for (Index p = q; p < size; ++p) {
      const Index i = rows[p];
      const Index j = columns[p];
      gram(p, q) = rr(i, k) * ff(j, l) - re(i, k) * fs(j, l) - re(k, i) * fs(l, j) +
                   (i == k && i < n_ ? ss(j, l) : 0);
    }
    gram(q, q) += damping + kGramRidge * (rr(k, k) + ss(l, l));
    weights(q) = -start(k, l);
  }
  work_ += 2 * product_work(n_) + real(size * size) * (real(size) / 2 + kWorkPerGramEntry);
  Eigen::Ref<Matrix> view = gram;
  Eigen::LLT<Eigen::Ref<Matrix>>(view).solveInPlace(weights);
  Matrix N = Matrix::Zero(n_ + 1, n_ + 1);
  for (Index q = 0; q < size; ++q) {
    N(rows[q], columns[q]) = weights(q);
  }
  return adjoint(N);
}

// The same step, less X, by truncated conjugate gradients.
Matrix NewtonModel::solve_iteratively(const Matrix& linear, const Matrix& X, double damping) {
  const Matrix mask = (linear.array() < 0).cast<double>();
  Matrix residual = -adjoint(linear.cwiseMin(0)) - damping * X;
  Matrix conjugate = residual;
  Matrix direction = Matrix::Zero(n_, n_);
  double squared = residual.squaredNorm();
  const double enough = kForcingTerm * squared;
  for (int k = 0; k < settings_.conjugate_steps && squared > enough; ++k) {
    const Matrix image = adjoint(apply(conjugate).cwiseProduct(mask)) + damping * conjugate;
    const double length = squared / dot(conjugate, image);
    direction += length * conjugate;
    residual -= length * image;
    const double before = squared;
    squared = residual.squaredNorm();
    conjugate = residual + squared / before * conjugate;
  }
  return direction;
}

}  // namespace sstiep
