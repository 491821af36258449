// Minimizes <D, K D> / 2 + <gradient, D> over the steps D for which A + D is substochastic.
//
// With multipliers mu >= 0 for the row sums, column j minimizes d^T K d / 2 + (gradient_j + mu)^T d
// over A_j + d >= 0. The dual function is concave and piecewise quadratic. Its gradient is the
// excess (A + D) 1 - 1, and its Hessian is minus the sum, over the columns, of the inverse of K on
// each column's support. The dual function is maximized by a projected semismooth Newton method (Qi
// and Sun, 1993), with a line search for Wolfe's curvature condition. Each column keeps its
// Cholesky factor from one trial of the multipliers to the next.
#include "subproblems/proximal_step.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// The most Newton steps on the dual function of one proximal step. If more are needed, starting
// again with a larger proximal penalty is faster.
constexpr int kAscentSteps = 40;
// The most step lengths that one line search tries. Every third trial bisects the interval known to
// hold an acceptable length, so that interval shrinks at least a millionfold.
constexpr int kLineTrials = 60;
constexpr int kBisectEvery = 3;
// A proximal step D is accepted when the row sums of A + D miss their constraints by at most this
// share of D's largest entry, because later proximal steps correct the error.
constexpr double kExcessPerStep = 1e-6;
// The diagonal of the dual function's negated Hessian is raised by this share of itself, so that
// rounding leaves the matrix positive definite.
constexpr double kHessianRidge = 1e-14;
// The estimated operations that the active-set method spends for each entry of the Hessian's
// columns that it uses. The estimate only decides how the work is divided among threads.
constexpr double kFlopsPerPivotEntry = 100;
// Each column of A has its own Cholesky factor, and together they may hold this many numbers. A
// factor that is larger than an equal share is freed, and rebuilt when it is needed.
constexpr Index kKeptNumbers = 16'000'000;
// The time limit is checked after solving for each column of A that has at least this many nonzero
// entries. Solving for a sparser column costs little more than reading the clock.
constexpr Index kPolledSupport = 64;
// If a column of A has fewer nonzero entries than this, the inverse of the Hessian restricted to
// those entries is always formed whole and cached, even if only some of its rows are needed.
constexpr Index kPartialFrom = 24;
// The inverse of the Hessian restricted to a column's nonzero entries is formed whole if more than
// this share of its rows is needed. Otherwise only the needed block may be computed.
constexpr double kPartialShare = 0.7;
// While the columns of A are solved for, the time limit is checked at least once in this many.
constexpr Index kColumnsPerPoll = 32;
// After its first trial, the line search on the concave dual function counts a step as long enough
// only if the directional derivative has fallen to this share of its initial value.
constexpr double kWolfeCurvature = 0.9;
// The line search on the concave dual function aims at the point where the directional derivative
// is this share of its initial value, which is just short of the maximum.
constexpr double kAimedSlope = 0.1;
// The line search on the concave dual function accepts a step beyond the maximum if the directional
// derivative there is negative by at most this share of its initial value.
constexpr double kMostOvershoot = 0.05;

// One trial of the line search: a step length, and the dual function's slope at that length.
struct Probe {
  double length;
  double slope;
};

}  // namespace

void ProximalStep::mark_twins(std::vector<bool> is_twin) {
  is_twin_ = std::move(is_twin);
  const Index n = count(is_twin_);
  is_twin_.push_back(false);
  columns_.resize(n);
  Index end = 0;
  for (Index b = 0; b < kBands; ++b) {
    bands_[b].begin = end;
    end = std::max(end, n * (b + 1) / kBands);
    while (is_twin_[end]) {
      ++end;
    }
    bands_[b].end = end;
  }
}

template <class Task>
void ProximalStep::for_bands(const Task& task) {
  control_->for_ranges(kBands, flops_, [&](Index part, Index begin, Index end) {
    for (Index b = begin; b < end; ++b) {
      task(part, bands_[b]);
    }
  });
}

bool ProximalStep::solve(const QpHessian& hessian, const Matrix& gradient, const Matrix& A,
                         const Vector& multipliers, bool is_near, Control& control) {
  hessian_ = &hessian;
  control_ = &control;
  multipliers_ = multipliers;
  slack_ = 1 - A.rowwise().sum().array();
  const double n = real(A.rows());
  const double support = real((A.array() > 0).count()) / n;
  flops_ = n * (std::pow(support, 3) + kFlopsPerPivotEntry * n * (support + 1));
  for_bands([&](Index, Band& band) {
    Vector slope;
    for (Index j = band.begin; j < band.end; ++j) {
      slope = gradient.col(j) + multipliers;
      columns_[j].start(hessian, slope, A.col(j));
      if (is_twin_[j]) {
        columns_[j].start_from_twin(columns_[j - 1]);
      }
    }
  });

  change_.setZero(A.rows());
  if (is_near && !multipliers.isZero(0)) {
    solve_columns(predicted_change());
  } else {
    solve_columns(change_);
  }
  for (int ascent = 0; ascent < kAscentSteps; ++ascent) {
    double largest = 0;
    for (const BoundQp& column : columns_) {
      largest = std::max(largest, column.step().cwiseAbs().maxCoeff());
    }
    if (row_error() <= 8 * kEpsilon + kExcessPerStep * largest) {
      return true;
    }
    const bool has_ascended = ascend(newton_direction());
    if (!has_ascended) {
      break;
    }
  }
  return false;
}

void ProximalStep::add_step_to(Matrix& A) const {
  for (Index j = 0; j < A.cols(); ++j) {
    A.col(j) += columns_[j].step();
  }
}

void ProximalStep::finish_column(Index column) {
  const Index size = count(columns_[column].factor().members());
  if (size >= kPolledSupport || column % kColumnsPerPoll == 0) {
    control_->poll();
  }
  if (size * size * count(columns_) > kKeptNumbers && !is_twin_[column] && !is_twin_[column + 1]) {
    columns_[column].release_factor();
  }
}

void ProximalStep::solve_columns(const Vector& change) {
  const Vector tilt = change - change_;
  change_ = change;
  for_bands([&](Index, Band& band) {
    band.sum.setZero(change_.size());
    // Twins are consecutive columns with nearly equal problems. This says whether a column in the
    // current run of twins has changed its set of nonzero entries. If so, each later one restarts
    // from the solution of the column before it.
    bool has_pivoted = false;
    for (Index j = band.begin; j < band.end; ++j) {
      if (!is_twin_[j]) {
        has_pivoted = false;
      }
      if (has_pivoted) {
        columns_[j].start_from_twin(columns_[j - 1]);
      }
      columns_[j].add_to_gradient(tilt);
      const bool has_new_support = columns_[j].solve(*control_);
      has_pivoted = has_pivoted || has_new_support;
      band.sum += columns_[j].step();
      finish_column(j);
    }
  });
  add_up_excess();
}

void ProximalStep::add_up_excess() {
  excess_ = -slack_;
  for (const Band& band : bands_) {
    excess_ += band.sum;
  }
}

Vector ProximalStep::predicted_change() {
  for_bands([&](Index, Band& band) {
    band.sum.setZero(change_.size());
    for (Index j = band.begin; j < band.end; ++j) {
      band.sum += columns_[j].step();
      columns_[j].add_free_step(band.sum);
      finish_column(j);
    }
  });
  add_up_excess();
  return newton_direction();
}

double ProximalStep::row_error() const {
  return (multipliers().array() > 0).select(excess_.cwiseAbs(), excess_).maxCoeff();
}

void ProximalStep::add_inverses(const Band& band, const Indices& place, Matrix& sum) {
  Indices positions;  // the positions in the Cholesky factor of the rows i with place[i] >= 0
  Indices places;     // for each entry of `positions`, the row of `sum` to which it is added
  Matrix scratch;
  Matrix block;
  double copies = 0;  // the number of consecutive columns so far that share one Cholesky factor
  for (Index j = band.begin; j < band.end; ++j) {
    SubsetCholesky& factor = columns_[j].factor();
    ++copies;
    if (is_twin_[j + 1] && &columns_[j + 1].factor() == &factor) {
      continue;
    }
    positions.clear();
    places.clear();
    const Index size = count(factor.members());
    for (Index k = 0; k < size; ++k) {
      if (place[factor.members()[k]] >= 0) {
        positions.push_back(k);
        places.push_back(place[factor.members()[k]]);
      }
    }
    const auto add = [&](const Eigen::Ref<const Matrix>& inverse) {
      for (Index b = 0; b < count(places); ++b) {
        const double* from = inverse.col(positions[b]).data();
        double* to = sum.col(places[b]).data();
        for (Index a = 0; a <= b; ++a) {
          to[places[a]] += copies * from[positions[a]];
        }
      }
    };
    if (!places.empty() && size >= kPartialFrom &&
        real(count(places)) <= kPartialShare * real(size)) {
      factor.inverse_at(positions, scratch, block);
      std::iota(positions.begin(), positions.end(), 0);
      add(block);
    } else if (!places.empty()) {
      add(factor.inverse());
    }
    copies = 0;
    finish_column(j);
  }
}

Vector ProximalStep::newton_direction() {
  const Vector current = multipliers();
  Indices rows;
  Indices place(current.size(), -1);
  for (Index i = 0; i < current.size(); ++i) {
    if (current(i) > 0 || excess_(i) > 0) {
      place[i] = count(rows);
      rows.push_back(i);
    }
  }
  const Index size = count(rows);
  // Every multiplier is 0 and no row sum exceeds 1, so no multiplier needs to move. That counts as
  // convergence earlier, so this case arises only after an overflow.
  if (size == 0) {
    return Vector::Zero(current.size());
  }
  std::vector<Matrix> sums(Control::part_count(kBands, flops_), Matrix::Zero(size, size));
  for_bands([&](Index part, Band& band) { add_inverses(band, place, sums[part]); });
  for (Index part = 1; part < count(sums); ++part) {
    sums[0] += sums[part];
  }
  QpHessian dual;
  dual.resized(size) = sums[0] + sums[0].transpose();
  Vector gradient(size);
  Vector origin(size);
  for (Index k = 0; k < size; ++k) {
    // If row rows[k] of the iterate is all zeros, the dual function has no curvature in that row's
    // multiplier. So the curvature is raised to what a column with its only nonzero entry in that
    // row would contribute.
    dual.K(k, k) = std::max(sums[0](k, k) * (1 + kHessianRidge), 1 / hessian_->K(rows[k], rows[k]));
    gradient(k) = -excess_(rows[k]);
    origin(k) = current(rows[k]);
  }
  dual.prepare();
  BoundQp problem;
  problem.start(dual, gradient, origin);
  problem.solve(*control_);
  Vector direction = Vector::Zero(current.size());
  for (Index k = 0; k < size; ++k) {
    direction(rows[k]) = problem.step()(k);
  }
  return direction;
}

// The dual function is concave, so its slope along the direction decreases. The line search uses
// only slopes, because they stay accurate where differences of values would cancel.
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
    const bool has_halved_error = row_error() < error_before / 2;
    const bool is_short_enough = probe.slope >= -kMostOvershoot * initial;
    const bool is_long_enough = trial == 0 || probe.slope <= kWolfeCurvature * initial;
    if (has_halved_error || (is_short_enough && is_long_enough)) {
      return true;
    }
    if (probe.slope < 0) {
      high = probe;
    } else {
      low = probe;
    }
    // Take a secant step toward the length at which the dual function's slope is kAimedSlope times
    // its initial slope. The slope is piecewise linear in the length, so the step is exact within
    // one piece.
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
