// Minimizes |negative part of (start + B X - X B)|^2 + damping |X|^2 over the matrix X. That
// objective is convex and piecewise quadratic. A semismooth Newton method fixes the set of entries
// that are currently negative, solves the damped least-squares problem on that set, and does a line
// search toward the solution (Mangasarian's finite Newton method, 2002).
#include "search/gauss_newton_model.hpp"

#include <algorithm>
#include <array>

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
double line_minimum(const Matrix& linear, const Matrix& change, double slope, double curvature) {
  double length = 1;
  for (int k = 0; k < kLineSteps; ++k) {
    double first = slope + length * curvature;
    double second = curvature;
    for (Index i = 0; i < linear.size(); ++i) {
      const double moved = linear(i) + length * change(i);
      // Multiplying by 0 or 1 selects the negative entries without a branch in this inner loop.
      const double active = change(i) * static_cast<double>(moved < 0);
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

}  // namespace

GaussNewtonModel::GaussNewtonModel(const Matrix& B, const ModelSettings& settings, Control& control,
                                   double& work)
    : B_(B),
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
  double* mean = &scratch_(0, 0);
  std::fill_n(mean, n_, 0);
  for (Index j = 0; j < n_; ++j) {
    add_multiple(1 / real(n_), &X(0, j), mean, n_);
  }
  for (Index j = 0; j < n_; ++j) {
    add_multiple(-1, mean, &X(0, j), n_);
  }
  return X;
}

Matrix GaussNewtonModel::step(const Matrix& start, double damping) {
  Matrix X = Matrix::Zero(n_, n_);
  Matrix linear = start;
  double value = linear.cwiseMin(0).squaredNorm();
  for (int round = 0; round < settings_.active_set_rounds; ++round) {
    const Index active = (linear.array() < 0).count();
    const bool is_direct = active <= settings_.most_direct;
    const Matrix direction = is_direct ? Matrix(solve_directly(start, linear, damping) - X)
                                       : solve_iteratively(linear, X, damping);
    const Matrix change = apply(direction);
    const double length = line_minimum(linear, change, damping * dot(X, direction),
                                       damping * direction.squaredNorm());
    X += length * direction;
    const bool is_minimum =
        is_direct && ((linear.array() < 0) == ((linear + change).array() < 0)).all();
    linear += length * change;
    const double before = value;
    value = linear.cwiseMin(0).squaredNorm() + damping * X.squaredNorm();
    if (is_minimum || !(value < kLeastRoundGain * before)) {
      break;
    }
  }
  return X;
}

void GaussNewtonModel::prepare_gram() {
  rr_ = control_.product(B_.leftCols(n_), B_transposed_.topRows(n_));
  re_ = B_;
  re_.col(n_).setZero();
  er_ = re_.transpose();
  fs_ = B_.rowwise() - Vector(B_.topRows(n_).colwise().mean()).transpose();
  fs_.row(n_).setZero();
  ss_ = control_.product(Matrix(fs_.transpose()), fs_);
}

// Returns the X with zero row sums that minimizes damping |X|^2 plus the sum of the squares of
// start + B X - X B over the positions at which `linear` is negative. It factors the Gram matrix of
// those entries' gradients. Entry (i, j) has the gradient r_i f_j^T - e_i s_j^T, where r_i is row i
// of B, e_i is a unit vector, f_j is e_j minus its mean, and s_j is column j of B minus its mean.
// So each entry of the Gram matrix costs O(1).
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
      size += linear(i, j) < 0 ? 1 : 0;
    }
    ends[j] = size;
  }
  Matrix gram(size, size);
  Vector weights(size);
  const double mean = 1 / real(n_);
  for (Index q = 0; q < size; ++q) {
    const auto [k, l] = entries[q];
    const double* rr = &rr_(0, k);
    const double* re = &re_(0, k);
    const double* er = &er_(0, k);
    double* column = &gram(0, q);
    for (Index p = q; p < size;) {
      const Index j = entries[p].second;
      const double kronecker_delta = j == l ? 1 : 0;
      const double ff = j < n_ ? kronecker_delta - mean : 0;
      const double fs = fs_(j, l);
      const double sf = fs_(l, j);
      // The inner product of the gradients of the entries (i, j) and (k, l) contains the term
      // ss_(j, l) only if i == k. Indexing this table by that condition avoids a branch.
      const std::array<double, 2> ss{0, k < n_ ? ss_(j, l) : 0};
      for (const Index end = ends[j]; p < end; ++p) {
        const Index i = entries[p].first;
        column[p] = rr[i] * ff - re[i] * fs - er[i] * sf + ss[i == k ? 1 : 0];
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
  const Matrix residual = -adjoint(linear.cwiseMin(0)) - damping * X;
  const double unit = residual.norm();
  if (n_ < kSinglesFrom || n_ > kSinglesUpTo || !(unit > 0)) {
    const Matrix mask = (linear.array() < 0).cast<double>();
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
  const Singles mask = (linear.array() < 0).cast<float>();
  Singles change(n_ + 1, n_ + 1);
  std::vector<float> means(n_);
  const float share = 1 / static_cast<float>(n_);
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
    std::fill(means.begin(), means.end(), 0.0F);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        means[i] += share * image(i, j);
      }
    }
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        image(i, j) += static_cast<float>(damping) * x(i, j) - means[i];
      }
    }
  };
  return unit * conjugate_gradients(flushed(residual / unit), settings_.conjugate_steps, multiply)
                    .cast<double>();
}

}  // namespace sstiep
