// Minimizes |negative part of (start + B X - X B)|^2 + damping |X|^2 over the matrix X. That
// objective is convex and piecewise quadratic. A semismooth Newton method fixes the set of entries
// that are currently negative, solves the damped least-squares problem on that set, and does a line
// search toward the solution (Mangasarian's finite Newton method, 2002).
#include "search/gauss_newton_model.hpp"

#include <algorithm>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// The limit on the Newton steps of a line search. The derivative along the line is piecewise
// linear, so a few suffice.
constexpr int kLineSteps = 8;
// A line search stops once the step length would change by less than this fraction. The linearized
// problem that it works on is no more accurate than this.
constexpr double kLineTolerance = 1e-3;
// One Newton step of the line search divides the step length by at most this factor, so that the
// length stays positive after an overshoot.
constexpr double kMostLineShrink = 10;
// The active-set iteration that minimizes the squared negative entries goes on only while each
// round cuts its objective below this fraction of the previous value.
constexpr double kLeastRoundGain = 0.98;
// This relative amount is added to the diagonal of the Gram matrix of the gradients of a matrix's
// negative entries. Those gradients are often linearly dependent, so the Gram matrix may be
// singular.
constexpr double kGramRidge = 1e-14;
// The cost in operations of forming one entry of the Gram matrix in a least-squares solve.
// Scattered memory loads dominate it.
constexpr double kWorkPerGramEntry = 60;
// For realizations with kSinglesFrom to kSinglesUpTo states, conjugate gradients run in single
// precision. That is enough for an inexact Newton step, and halves the time of a matrix product.
// Smaller products would gain nothing, and larger ones are shared among threads in double
// precision.
constexpr Index kSinglesFrom = 24;
constexpr Index kSinglesUpTo = 150;
// Adding and then subtracting this number in single precision rounds tiny matrix entries to 0, so
// that their products cannot be subnormal.
constexpr float kTinySingle = 1e-5F;
// Conjugate gradients stop once the squared residual has fallen to this fraction of its first
// value, which gives an inexact Newton step.
constexpr double kForcingTerm = 1e-2;

// Returns the t > 0 that minimizes |negative part of (linear + t change)|^2 / 2 + slope t +
// curvature t^2 / 2, by Newton's method on the derivative.
double line_minimum(const Matrix& linear, const Matrix& change, const Matrix& ceiling, double slope,
                    double curvature) {
  double length = 1;
  for (int k = 0; k < kLineSteps; ++k) {
    double first = slope + length * curvature;
    double second = curvature;
    for (Index i = 0; i < linear.size(); ++i) {
      const double moved = linear(i) + length * change(i);
      // Multiplying by 0 or 1 selects the negative entries without a branch in this inner loop.
      const double active = change(i) * static_cast<double>(moved < ceiling(i));
      first += moved * active;
      second += active * active;
    }
    const double correction = first / second;
    if (!(std::abs(correction) > kLineTolerance * length)) {
      break;
    }
    length = std::max(length - correction, length / kMostLineShrink);
  }
  return length;
}

// Solves K x = residual approximately, by at most `steps` conjugate-gradient iterations from x = 0.
// multiply(v, image) must set image = K v.
template <class Values, class Multiply>
Values conjugate_gradients(Values residual, int steps, const Multiply& multiply) {
  Values conjugate = residual;
  Values direction = Values::Zero(residual.rows(), residual.cols());
  Values image;
  auto squared = residual.squaredNorm();
  const double enough = kForcingTerm * squared;
  for (int k = 0; k < steps && squared > enough; ++k) {
    multiply(conjugate, image);
    const auto length = squared / conjugate.cwiseProduct(image).sum();
    direction += length * conjugate;
    residual -= length * image;
    const auto before = squared;
    squared = residual.squaredNorm();
    conjugate = residual + squared / before * conjugate;
  }
  return direction;
}

// Returns the matrix of order n + 1 that projects the first n entries of a vector off `kept`, and
// drops the last.
Matrix projector_off(const Vector& kept, Index n) {
  Matrix projector = Matrix::Zero(n + 1, n + 1);
  projector.diagonal().head(n).setOnes();
  for (Index j = 0; j < kept.size(); ++j) {
    add_multiple(-kept(j), kept.data(), &projector(0, j), n);
  }
  return projector;
}

}  // namespace

GaussNewtonModel::GaussNewtonModel(const Matrix& B, const SearchGoal& goal,
                                   const ModelSettings& settings, Control& control, double& work)
    : B_(B),
      goal_(goal),
      B_transposed_(B.transpose()),
      n_(B.rows() - 1),
      settings_(settings),
      control_(control),
      work_(work),
      scratch_(Matrix::Zero(n_ + 1, n_ + 1)) {}

Matrix GaussNewtonModel::apply(const Matrix& X) {
  work_ += 2 * product_work(n_);
  Matrix change(n_ + 1, n_ + 1);
  control_.multiply(B_.leftCols(n_), X, change.leftCols(n_));
  change.col(n_).setZero();
  control_.multiply(X, B_.topRows(n_), scratch_.topRows(n_));
  change -= scratch_;
  return change;
}

Matrix GaussNewtonModel::adjoint(const Matrix& N) {
  work_ += 2 * product_work(n_);
  Matrix X = similarity_gradient(B_transposed_, N, control_);
  project_step(X, goal_.left, goal_.right);
  return X;
}

Matrix GaussNewtonModel::step(const Matrix& start, double damping) {
  Matrix X = Matrix::Zero(n_, n_);
  Matrix linear = start;
  double value = linear.cwiseMin(goal_.ceiling).squaredNorm();
  for (int round = 0; round < settings_.active_set_rounds; ++round) {
    const Index active = (linear.array() < goal_.ceiling.array()).count();
    const bool is_direct = active <= settings_.most_direct;
    const Matrix direction = is_direct ? Matrix(solve_directly(start, linear, damping) - X)
                                       : solve_iteratively(linear, X, damping);
    const Matrix change = apply(direction);
    const double length = line_minimum(linear, change, goal_.ceiling, damping * dot(X, direction),
                                       damping * direction.squaredNorm());
    X += length * direction;
    const bool is_minimum = is_direct && ((linear.array() < goal_.ceiling.array()) ==
                                          ((linear + change).array() < goal_.ceiling.array()))
                                             .all();
    linear += length * change;
    const double before = value;
    value = linear.cwiseMin(goal_.ceiling).squaredNorm() + damping * X.squaredNorm();
    if (is_minimum || !(value < kLeastRoundGain * before)) {
      break;
    }
  }
  return X;
}

void GaussNewtonModel::prepare_gram() {
  ee_ = projector_off(goal_.left, n_);
  re_ = control_.product(B_, ee_);
  er_ = re_.transpose();
  rr_ = control_.product(re_, er_);
  ff_ = projector_off(goal_.right, n_);
  fs_ = control_.product(ff_, B_);
  ss_ = control_.product(Matrix(fs_.transpose()), fs_);
}

// Returns the X with zero row sums that minimizes damping |X|^2 plus the sum of the squares of
// start + B X - X B over the positions at which `linear` is negative. It factors the Gram matrix of
// those entries' gradients. Entry (i, j) has the gradient r_i f_j^T - e_i s_j^T, in the vectors
// that the header names. So each entry of the Gram matrix costs O(1).
Matrix GaussNewtonModel::solve_directly(const Matrix& start, const Matrix& linear, double damping) {
  if (rr_.size() == 0) {
    prepare_gram();
  }
  std::vector<std::pair<Index, Index>> entries(linear.size() + 1);
  // ends[j] is the number of negative entries in the columns 0 to j of the matrix `linear`, and so
  // the index in the list `entries` at which those of column j end.
  Indices ends(n_ + 1);
  Index size = 0;
  for (Index j = 0; j <= n_; ++j) {
    for (Index i = 0; i <= n_; ++i) {
      // To avoid a branch, every position (i, j) is written to the end of the list, but the list
      // grows only if linear(i, j) is negative. Otherwise the next position overwrites it.
      entries[size] = {i, j};
      size += linear(i, j) < goal_.ceiling(i, j) ? 1 : 0;
    }
    ends[j] = size;
  }
  Matrix gram(size, size);
  Vector weights(size);
  for (Index q = 0; q < size; ++q) {
    const auto [k, l] = entries[q];
    const double* rr = &rr_(0, k);
    const double* re = &re_(0, k);
    const double* er = &er_(0, k);
    const double* ee = &ee_(0, k);
    double* column = &gram(0, q);
    for (Index p = q; p < size;) {
      const Index j = entries[p].second;
      const double ff = ff_(j, l);
      const double fs = fs_(j, l);
      const double sf = fs_(l, j);
      const double ss = ss_(j, l);
      for (const Index end = ends[j]; p < end; ++p) {
        const Index i = entries[p].first;
        column[p] = rr[i] * ff - re[i] * fs - er[i] * sf + ee[i] * ss;
      }
    }
    gram(q, q) += damping + kGramRidge * (rr_(k, k) + ss_(l, l));
    weights(q) = -start(k, l);
  }
  work_ += 2 * product_work(n_) + real(size * size) * (real(size) / 2 + kWorkPerGramEntry);
  if (factor_.reset_whole(gram, first_indices(size))) {
    weights.conservativeResize(SubsetCholesky::room_for(size));
    factor_.solve(weights.data());
  }
  Matrix N = Matrix::Zero(n_ + 1, n_ + 1);
  for (Index q = 0; q < size; ++q) {
    N(entries[q].first, entries[q].second) = weights(q);
  }
  return adjoint(N);
}

// Returns the D with zero row sums that approximately minimizes damping |X + D|^2 plus the sum of
// the squares of linear + B D - D B over the positions at which `linear` is negative. It uses a
// limited number of conjugate-gradient iterations.
Matrix GaussNewtonModel::solve_iteratively(const Matrix& linear, const Matrix& X, double damping) {
  const Matrix residual = -adjoint(linear.cwiseMin(goal_.ceiling)) - damping * X;
  const double unit = residual.norm();
  if (n_ < kSinglesFrom || n_ > kSinglesUpTo || !(unit > 0)) {
    const Matrix mask = (linear.array() < goal_.ceiling.array()).cast<double>();
    return conjugate_gradients(residual, settings_.conjugate_steps,
                               [&](const Matrix& x, Matrix& image) {
                                 image = apply(x);
                                 image.array() *= mask.array();
                                 image = adjoint(image);
                                 image += damping * x;
                               });
  }
  using Singles = Eigen::MatrixXf;
  const auto flushed = [](const Matrix& M) {
    return Singles((M.cast<float>().array() + kTinySingle) - kTinySingle);
  };
  const Singles B = flushed(B_);
  const Singles B_transposed = flushed(B_transposed_);
  const Singles minus_B = -B;
  const Singles mask = (linear.array() < goal_.ceiling.array()).cast<float>();
  Singles change(n_ + 1, n_ + 1);
  const Eigen::VectorXf left = goal_.left.cast<float>();
  const Eigen::VectorXf right = goal_.right.cast<float>();
  Eigen::VectorXf along_right(n_);
  const auto part = [](const Singles& M, Index rows, Index columns) {
    return ViewOf<float>(M).block(0, 0, rows, columns);
  };
  // The same two maps as `apply` and `adjoint`, with the mask between them.
  const auto multiply = [&](const Singles& x, Singles& image) {
    control_.poll();
    work_ += 4 * product_work(n_);
    change.setZero();
    add_single_product(part(B, n_ + 1, n_), x, change);
    add_single_product(x, part(minus_B, n_, n_ + 1), change);
    change.array() *= mask.array();
    image.setZero(n_, n_);
    add_single_product(part(B_transposed, n_, n_ + 1), part(change, n_ + 1, n_), image);
    add_single_product(part(change, n_, n_ + 1), part(minus_B, n_, n_ + 1).transposed(), image);
    along_right.setZero();
    for (Index j = 0; j < right.size(); ++j) {
      along_right += right(j) * image.col(j);
    }
    for (Index j = 0; j < right.size(); ++j) {
      image.col(j) -= right(j) * along_right;
    }
    for (Index j = 0; j < left.size(); ++j) {
      image.col(j) -= left.dot(image.col(j)) * left;
    }
    image += static_cast<float>(damping) * x;
  };
  Matrix direction =
      unit * conjugate_gradients(flushed(residual / unit), settings_.conjugate_steps, multiply)
                 .cast<double>();
  project_step(direction, goal_.left, goal_.right);  // The vectors must be kept to full precision.
  return direction;
}

}  // namespace sstiep
