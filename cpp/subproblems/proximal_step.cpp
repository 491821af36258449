// With multipliers mu >= 0 for the row sums, column j minimizes d^T K d / 2 + (gradient_j + mu)^T d
// over A_j + d >= 0. The dual function is concave and piecewise quadratic. Its gradient is the
// excess (A + D) 1 - 1, and its Hessian is minus the sum, over the columns, of the inverse of K on
// each column's support. So this is a projected semismooth Newton method (Qi and Sun, 1993), with a
// line search for the curvature condition of Wolfe.
// Each column keeps its factor from one trial to the next.
#include "subproblems/proximal_step.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr int kAscentSteps = 40;  // beyond this, a larger ridge is the quicker way
constexpr int kLineTrials = 60;   // every third one bisects, so the bracket shrinks a millionfold
constexpr int kBisectEvery = 3;
constexpr double kExcessPerStep = 1e-6;  // later proximal steps correct what this one leaves
constexpr double kHessianRidge = 1e-14;  // relative; keeps the dual Hessian definite in rounding
constexpr double kFlopsPerPivotEntry = 100;  // for the active set's passes over one column of K
constexpr Index kKeptNumbers = 16'000'000;   // in the columns' factors; larger ones are rebuilt
constexpr Index kPolledSupport = 64;   // a smaller column costs little more than reading the clock
constexpr Index kPartialFrom = 24;     // a smaller inverse is formed whole, and kept
constexpr double kPartialShare = 0.7;  // and so is one of which more rows are wanted
constexpr Index kColumnsPerPoll = 32;
// Slopes of the line search, as shares of the initial one. It aims just short of the maximum.
constexpr double kWolfeCurvature = 0.9;
constexpr double kAimedSlope = 0.1;
constexpr double kMostOvershoot = 0.05;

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
        columns_[j].follow(columns_[j - 1]);
      }
    }
  });

  change_.setZero(A.rows());
  solve_columns(is_near && !multipliers.isZero(0) ? predict() : change_);
  for (int ascent = 0; ascent < kAscentSteps; ++ascent) {
    double largest = 0;
    for (const BoundQp& column : columns_) {
      largest = std::max(largest, column.step().cwiseAbs().maxCoeff());
    }
    if (row_error() <= 8 * kEpsilon + kExcessPerStep * largest) {
      return true;
    }
    if (!ascend(newton_direction())) {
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
    bool has_pivoted = false;
    for (Index j = band.begin; j < band.end; ++j) {
      has_pivoted = has_pivoted && is_twin_[j];
      if (has_pivoted) {
        columns_[j].follow(columns_[j - 1]);
      }
      columns_[j].tilt(tilt);
      has_pivoted = columns_[j].solve(*control_) || has_pivoted;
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

// The change of multipliers that is right if the support of A stays. Without it, a small error in
// the multipliers is divided by the ridge, and the ascent starts far from the answer.
Vector ProximalStep::predict() {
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

// Adds the inverse of K on each column's support, at the rows that have a place. An entry may land
// on either side of the diagonal.
void ProximalStep::add_inverses(const Band& band, const Indices& place, Matrix& sum) {
  Indices positions;  // in the factor
  Indices places;
  Matrix scratch;
  Matrix block;
  double copies = 0;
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
  if (size == 0) {  // only if the numbers have overflowed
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
    // An empty row has no curvature; give it that of one entry.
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
