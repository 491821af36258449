// The stages form a pure birth chain, whose transition matrix over any time is a product of
// repeated squares. Its diagonal is known, so squaring magnifies no error, however stiff the rates
// are.
//
// A stage's transform is mu / (s + mu), whose derivative by log(mu) is itself times s / (s + mu).
// So the derivative of the cdf is the occupancy of a copy of that stage, which is entered whenever
// a lifetime that includes the stage ends. The copies are squared along with the stages.
#include "fit/basis.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr int kTaylorTerms = 10;
constexpr double kLongestFirstStep = 0.125;  // mean jumps: 0.125^11 / 11! is 3e-18
constexpr double kFirstStepsPerStage = 4;    // keeps the chance of passing all stages accurate
constexpr double kLargestShift = 0.999;      // in discrete time, 1 - shift is a divisor
// Adding this and taking it away rounds to 0 what would make a product subnormal, and slow.
constexpr double kFlushing = 1e-135;

// The stages are padded to whole lanes, whose sums stay in registers.
constexpr Index kLane = 4;
using Lane = Eigen::Array4d;

// product = decay product + matrix column, where the column is 0 before `first`. Without `decay`,
// the matrix is lower triangular and the first term is 0.
inline void multiply(const Matrix& matrix, const double* column, Index first, const double* decay,
                     double* product) {
  const Index rows = matrix.rows();
  for (Index i = 0; i < rows; i += kLane) {
    Lane sum = Lane::Zero();
    Index end = std::min(i + kLane, matrix.cols());
    if (decay != nullptr) {
      sum = Eigen::Map<const Lane>(decay + i) * Eigen::Map<const Lane>(product + i);
      end = matrix.cols();
    }
    for (Index j = first; j < end; ++j) {
      sum += column[j] * Eigen::Map<const Lane>(matrix.data() + j * rows + i);
    }
    Eigen::Map<Lane>(product + i) = (sum + kFlushing) - kFlushing;
  }
}

// The flow into each copy: all lifetimes that end at its stage or a later one.
void endings(const Vector& ending_rates, const Eigen::Ref<const Vector>& stages, Vector& flow) {
  double total = 0;
  for (Index j = stages.size() - 1; j >= 0; --j) {
    flow(j) = total += ending_rates(j) * stages(j);
  }
}

}  // namespace

Probes::Probes(Vector given_times, std::vector<bool> densities, bool is_discrete)
    : times(std::move(given_times)), is_density(std::move(densities)), discrete(is_discrete) {
  for (Index m = 0; m < times.size(); ++m) {
    std::vector<int>& exponents = jumps.emplace_back();
    for (double rest = times(m) - (m > 0 ? times(m - 1) : 0); rest > 0;) {
      exponents.push_back(std::ilogb(rest));
      rest -= std::ldexp(1.0, exponents.back());
    }
  }
}

Vector TimeBasis::staying(int exponent) const {
  Vector chances = Vector::Zero(rounded_up(rates_.size(), kLane));
  for (Index j = 0; j < rates_.size(); ++j) {
    const double decay =
        probes_->discrete ? std::log1p(-rates_(j)) - std::log1p(-shift_) : shift_ - rates_(j);
    chances(j) = std::exp(std::ldexp(decay, exponent));
  }
  return (chances.array() + kFlushing) - kFlushing;
}

// One step in discrete time, and else Taylor's series. Also fills `copies`, if it is given.
Matrix TimeBasis::first_level(const Vector& weights, Matrix* copies) const {
  const Index k = rates_.size();
  const Vector leaving = rates_.array() - shift_;
  const Vector ending = copies != nullptr ? Vector(rates_.cwiseProduct(weights)) : Vector();
  const double step = probes_->discrete ? 1 / (1 - shift_) : std::ldexp(1.0, lowest_);
  Matrix level = Matrix::Identity(rounded_up(k, kLane), k);
  Vector term(k);
  Vector copy_term(k);
  Vector flow(k);
  for (Index j = 0; j < k; ++j) {
    term = level.col(j).head(k);
    copy_term.setZero();
    for (int n = 1; n <= (probes_->discrete ? 1 : kTaylorTerms); ++n) {
      if (copies != nullptr) {
        endings(ending, term, flow);
        copy_term = step / n * (flow - leaving.cwiseProduct(copy_term));
        copies->col(j).head(k) += copy_term;
      }
      for (Index i = std::min(k - 1, j + n); i >= j; --i) {
        term(i) = step / n * ((i > j ? rates_(i - 1) * term(i - 1) : 0) - leaving(i) * term(i));
      }
      level.col(j).head(k) += term;
    }
  }
  level.diagonal() = staying(lowest_).head(k);
  return level;
}

// Column l has, for each stage, the chance to pass all the rest within the time of level l.
Matrix TimeBasis::finishing() const {
  const Index k = rates_.size();
  const double step = std::ldexp(1.0, lowest_);
  Matrix chances(k, count(levels_));
  Vector term = step * rates_(k - 1) * Vector::Unit(k, k - 1);
  chances.col(0) = term;
  for (int n = 2; n <= kTaylorTerms + 1 && !probes_->discrete; ++n) {
    for (Index j = 0; j < k; ++j) {
      term(j) = step / n * rates_(j) * ((j + 1 < k ? term(j + 1) : 0) - term(j));
    }
    chances.col(0) += term;
  }
  for (Index l = 0; l + 1 < count(levels_); ++l) {
    const double scale = std::exp(decay_ * std::ldexp(step, static_cast<int>(l)));
    for (Index j = 0; j < k; ++j) {
      chances(j, l + 1) = chances(j, l) + scale * levels_[l].col(j).head(k).dot(chances.col(l));
    }
  }
  return chances;
}

TimeBasis::TimeBasis(const Probes& probes, const Vector& rates, bool scales_tails, Budget& budget)
    : values(probes.times.size(), rates.size()), probes_(&probes), rates_(rates) {
  const Index k = rates.size();
  if (scales_tails) {
    shift_ = std::min(rates.minCoeff(), probes.discrete ? kLargestShift : kInfinity);
  }
  decay_ = probes.discrete ? std::log1p(-shift_) : -shift_;
  offsets = decay_ * probes.times;
  lowest_ = probes.discrete ? 0 : std::ilogb(kLongestFirstStep / rates.maxCoeff());
  int highest = lowest_;
  for (Index m = 0; m < probes.times.size(); ++m) {
    if (const std::vector<int>& jump = probes.jumps[m]; !jump.empty()) {
      const int fine = std::ilogb(probes.times(m)) - std::ilogb(2 * kFirstStepsPerStage * real(k));
      lowest_ = probes.discrete ? 0 : std::min({lowest_, jump.back(), fine});
      highest = std::max(highest, jump.front());
    }
  }
  const Index padded = rounded_up(k, kLane);
  levels_.reserve(highest - lowest_ + 1);
  levels_.push_back(first_level({}, nullptr));
  for (int exponent = lowest_ + 1; exponent <= highest; ++exponent) {
    budget.spend(k * k * (k / 3 + 10));
    Matrix square(padded, k);
    for (Index j = 0; j < k; ++j) {
      multiply(levels_.back(), levels_.back().col(j).data(), j, nullptr, square.col(j).data());
    }
    square.diagonal() = staying(exponent).head(k);
    levels_.push_back(std::move(square));
  }
  Vector stages = Vector::Unit(padded, 0);
  Vector next(padded);
  const Matrix finishes = probes.needs_cdf ? finishing() : Matrix();
  Vector shrinking(finishes.cols());
  for (Index l = 0; l < shrinking.size(); ++l) {
    shrinking(l) = std::exp(std::ldexp(decay_, lowest_ + static_cast<int>(l)));
  }
  ended.resize(probes.needs_cdf ? values.rows() : 0, k);
  double scale = 1;
  double finished = 0;
  for (Index m = 0; m < probes.times.size(); ++m) {
    for (const int exponent : probes.jumps[m]) {
      budget.spend(k * (k + 10));
      if (probes.needs_cdf) {
        finished += scale * finishes.col(exponent - lowest_).dot(stages.head(k));
        scale *= shrinking(exponent - lowest_);
      }
      multiply(levels_[exponent - lowest_], stages.data(), 0, nullptr, next.data());
      stages.swap(next);
    }
    double unfinished = 0;
    for (Index j = 0; j < k; ++j) {
      unfinished += stages(j);
      values(m, j) = probes.is_density[m] ? rates(j) * stages(j) : unfinished;
    }
    if (probes.needs_cdf) {
      scale = std::exp(offsets(m));
      ended(m, k - 1) = finished;
      for (Index j = k - 1; j > 0; --j) {
        ended(m, j - 1) = ended(m, j) + scale * stages(j);
      }
    }
  }
}

Matrix TimeBasis::slopes(const Vector& weights, Budget& budget) const {
  const Index k = rates_.size();
  const Index padded = rounded_up(k, kLane);
  std::vector<Matrix> copies(levels_.size());
  Matrix decays = Matrix::Zero(padded, count(levels_));
  copies[0].setZero(padded, k);
  first_level(weights, copies.data());
  for (Index l = 0; l < count(levels_); ++l) {
    budget.spend(k * k * (k + 10));
    decays.col(l).head(k) = levels_[l].diagonal();
    if (l + 1 < count(levels_)) {
      copies[l + 1] = copies[l];
      for (Index j = 0; j < k; ++j) {
        multiply(copies[l], levels_[l].col(j).data(), j, decays.col(l).data(),
                 copies[l + 1].col(j).data());
      }
    }
  }
  const Vector ending = rates_.cwiseProduct(weights);
  Matrix slopes(probes_->times.size(), k);
  Vector stages = Vector::Unit(padded, 0);
  Vector copied = Vector::Zero(padded);
  Vector next(padded);
  for (Index m = 0; m < slopes.rows(); ++m) {
    for (const int exponent : probes_->jumps[m]) {
      budget.spend(3 * k * (k + 10));
      const Index l = exponent - lowest_;
      multiply(copies[l], stages.data(), 0, decays.col(l).data(), copied.data());
      multiply(levels_[l], stages.data(), 0, nullptr, next.data());
      stages.swap(next);
    }
    if (probes_->is_density[m]) {
      endings(ending, stages.head(k), next);
      slopes.row(m) = next.head(k) - rates_.cwiseProduct(copied.head(k));
    } else {
      slopes.row(m) = -copied.head(k);
    }
  }
  return slopes;
}

// They are the complete symmetric polynomials of the stages' means, in either kind of time.
Matrix moment_basis(const Vector& rates, Index count) {
  Matrix basis(count, rates.size());
  for (Index j = 0; j < rates.size(); ++j) {
    for (Index m = 0; m < count; ++m) {
      basis(m, j) = (j > 0 ? basis(m, j - 1) : 0) + (m > 0 ? basis(m - 1, j) : 1) / rates(j);
    }
  }
  return basis;
}

Matrix moment_slopes(const Vector& rates, const Vector& weights, Index count) {
  const Matrix basis = moment_basis(rates, count);
  Matrix slopes(count, rates.size());
  Vector ending = Vector::Zero(count);
  for (Index j = rates.size() - 1; j >= 0; --j) {
    ending(0) += weights(j);
    ending.tail(count - 1) += weights(j) * basis.col(j).head(count - 1);
    for (Index m = 0; m < count; ++m) {
      slopes(m, j) = ((m > 0 ? slopes(m - 1, j) : 0) - ending(m)) / rates(j);
    }
  }
  return slopes;
}

}  // namespace sstiep
