// Evaluates the laws of the sums of the first j of k exponential or geometric stages, and their
// derivatives by the rates. The stages form a pure birth chain. Its transition matrix over any time
// is a product of repeated squares, which are called levels here. The diagonal of each level is
// known in closed form, so squaring magnifies no error, however stiff the rates are. A squaring
// costs O(k^3), and a term of the uniformization series only O(k). So a chain with many stages uses
// the series for all but the longest stretches of time.
//
// The Laplace transform of a stage is mu / (s + mu), and differentiating by log(mu) multiplies that
// transform by s / (s + mu). So the derivative of the cdf is the probability of being in a copy of
// the stage, where the copy is entered whenever a lifetime that includes the stage ends. The
// transitions into the copies are squared along with those of the stages.
#include "fit/basis.hpp"

#include <algorithm>
#include <utility>

namespace sstiep {
namespace {

// For a chain with few stages, repeated squaring starts from the transition matrix over a time with
// at most this many expected uniformization steps. A longer time would cost more terms of the
// uniformization series than it saves squarings.
constexpr double kLongestFirstStep = 0.5;
// Against underflow, discrete-time chances are divided at each step by 1 - shift, where the shift
// is the slowest stage's chance of ending. This cap on the shift keeps that divisor positive.
constexpr double kLargestShift = 0.999;
// The logarithm of the chance of staying in a stage is raised to at least this value before it is
// exponentiated. So small a chance is rounded to 0 afterwards anyway.
constexpr double kLeastLogarithm = -400;
// With at least this many stages, a chain is advanced over short times by the uniformization
// series, and repeated squares of its transition matrix are kept for the long times only.
constexpr Index kLeastStagesForSeries = 28;
// For a chain of k stages, advancing a distribution by k times this many uniformization steps costs
// about as much as multiplying it by a dense transition matrix.
constexpr double kJumpsPerStage = 0.04;
// Squaring a k x k transition matrix costs about as much as k^2 times this many terms of the
// uniformization series for one vector.
constexpr double kTermsPerEntry = 0.025;

}  // namespace

void TimeBasis::choose_levels() {
  const Probes& probes = *probes_;
  if (probes.gap_exponents.empty()) {
    return;
  }
  const double k = real(rates_.size());
  const double speed = probes.discrete ? 1 : rates_.maxCoeff();
  const bool takes_series = rates_.size() >= kLeastStagesForSeries;
  const int wanted = std::ilogb((takes_series ? kJumpsPerStage * k : kLongestFirstStep) / speed);
  lowest_exponent_ = wanted;
  int highest = wanted;
  bool has_levels = false;
  for (Index m = 0; m < probes.times.size(); ++m) {
    const Index first = probes.exponent_starts[m];
    const Index end = probes.exponent_starts[m + 1];
    if (first < end && probes.gap_exponents[first] >= wanted) {
      has_levels = true;
      highest = std::max(highest, probes.gap_exponents[first]);
      if (!takes_series) {
        lowest_exponent_ = std::min(lowest_exponent_, probes.gap_exponents[end - 1]);
      }
    }
  }
  if (probes.discrete) {
    lowest_exponent_ = std::max(lowest_exponent_, 0);
  }
  level_count_ = has_levels ? highest - lowest_exponent_ + 1 : 0;
  // The repeatedly squared transition matrices are not used before this time. To pass all k stages
  // sooner, a path would need many jumps within the shortest matrix's time, and the truncated
  // series that gives that matrix leaves such paths out.
  levels_used_from_ = std::ldexp(takes_series && keeps_tails_ ? k : 1, lowest_exponent_);
  // Form no squared transition matrices if uniformization all the way to the last time, which takes
  // all_jumps steps on average, costs less than the squarings.
  const double all_jumps = speed * probes.times(probes.times.size() - 1);
  if (takes_series && all_jumps < kTermsPerEntry * k * k * real(level_count_ + 2)) {
    level_count_ = 0;
  }
}

Columns TimeBasis::level_block(const Matrix& all, Index level) const {
  return {&all(0, level * rates_.size()), all.rows(), rates_.size()};
}

void TimeBasis::first_level(BirthChain& chain, double* level, double* copies,
                            double* finishes) const {
  const double step = std::ldexp(1.0, lowest_exponent_);
  const auto soonest =
      std::lower_bound(probes_->times.begin(), probes_->times.end(), levels_used_from_);
  for (Index j = 0, first = 0; j < rates_.size(); ++j, first += levels_.rows()) {
    level[first + j] = 1;
    chain.forget();
    finishes[j] = chain.advance(step, reach(*soonest), level + first,
                                copies != nullptr ? copies + first : nullptr);
  }
  chain.forget();
}

void TimeBasis::add_level(Index first, BirthChain& chain, Matrix& finishes, Budget& budget) {
  const Index k = rates_.size();
  const Index l = count(first_columns_);
  const double time = std::ldexp(1.0, lowest_exponent_ + static_cast<int>(l));
  budget.spend(k * k * (k / 3 + 10));
  first_columns_.push_back(first);
  auto level = levels_.middleCols(l * k, k);
  if (l == 0) {
    level.setZero();
    first_level(chain, level.data(), nullptr, finishes.data());
  } else {
    for (Index j = first; j < k; ++j) {
      const auto half = levels_.col((l - 1) * k + j).head(k);
      multiply(level_block(levels_, l - 1), /*is_lower=*/true, half.data(), j, nullptr,
               &level(0, j));
      if (probes_->needs_cdf) {
        finishes(j, l) =
            finishes(j, l - 1) + std::exp(decay_ * time / 2) * half.dot(finishes.col(l - 1));
      }
    }
  }
  staying_.col(l).head(k) = (time * log_staying_).max(kLeastLogarithm);
  staying_.col(l) = (staying_.col(l).array().exp() + kFlushing) - kFlushing;
  level.diagonal() = staying_.col(l).head(k);
}

template <class Jump, class Rest, class Visit>
void TimeBasis::walk(BirthChain& chain, const Vector& stages, const Jump& jump, const Rest& rest,
                     const Visit& visit) const {
  const int* exponent = probes_->gap_exponents.data();
  for (Index m = 0, first = 0; m < probes_->times.size(); ++m) {
    const int* end = probes_->gap_exponents.data() + probes_->exponent_starts[m + 1];
    const bool has_levels = level_count_ > 0 && probes_->times(m) >= levels_used_from_;
    for (; has_levels && exponent < end && *exponent >= lowest_exponent_; ++exponent) {
      while (first + 1 < rates_.size() && stages(first) == 0) {
        ++first;
      }
      jump(*exponent - lowest_exponent_, first);
      chain.forget();
    }
    const bool has_remainder = exponent < end;
    exponent = end;
    if (has_remainder) {
      const double gap = probes_->gap(m);
      rest(has_levels ? std::fmod(gap, std::ldexp(1.0, lowest_exponent_)) : gap, m);
    }
    visit(m);
  }
}

TimeBasis::TimeBasis(const Probes& probes, const Vector& rates, bool keeps_tails, Budget& budget)
    : probes_(&probes), rates_(rates), keeps_tails_(keeps_tails) {
  const Index k = rates.size();
  const Index size = probes.times.size();
  if (keeps_tails) {
    shift_ = std::min(rates.minCoeff(), probes.discrete ? kLargestShift : kInfinity);
  }
  decay_ = probes.discrete ? std::log1p(-shift_) : -shift_;
  offsets = decay_ * probes.times;
  choose_levels();
  BirthChain chain(rates, {}, shift_, probes.discrete, budget);
  levels_.resize(rounded_up(k, 4), k * level_count_);
  staying_.setZero(levels_.rows(), level_count_);
  first_columns_.reserve(level_count_);
  Matrix finishes = Matrix::Zero(k, probes.needs_cdf ? level_count_ : 1);
  log_staying_ = shift_ - rates.array();
  if (probes.discrete) {
    log_staying_ = (-rates).array().log1p() - decay_;
  }
  Vector shrinking(probes.needs_cdf ? level_count_ : 0);
  for (Index l = 0; l < shrinking.size(); ++l) {
    shrinking(l) = std::exp(std::ldexp(decay_, lowest_exponent_ + static_cast<int>(l)));
  }

  Vector stages = Vector::Unit(levels_.rows(), 0);
  Vector next(levels_.rows());
  values.resize(size, k);
  cdfs.resize(probes.needs_cdf ? size : 0, k);
  Vector scales(cdfs.rows());
  double scale = 1;
  double finished = 0;
  const auto jump = [&](Index l, Index first) {
    while (count(first_columns_) <= l) {
      add_level(first, chain, finishes, budget);
    }
    if (probes.needs_cdf) {
      finished += scale * finishes.col(l).dot(stages.head(k));
      scale *= shrinking(l);
    }
    multiply(level_block(levels_, l), /*is_lower=*/true, stages.data(), first, nullptr,
             next.data());
    stages.swap(next);
  };
  const auto rest = [&](double time, Index m) {
    finished += scale * chain.advance(time, reach(probes.times(m)), stages.data(), nullptr);
  };
  walk(chain, stages, jump, rest, [&](Index m) {
    budget.spend(4 * k * k);
    for (Index j = 0; j < k; ++j) {
      values.data()[j * size + m] = stages(j);
    }
    if (probes.needs_cdf) {
      scale = std::exp(offsets(m));
      scales(m) = scale;
      cdfs(m, k - 1) = finished;
    }
  });
  // At this point, values(m, j) is the chance of being in stage j at time m, divided by
  // exp(offsets(m)). The cdf, survival function and density of the time to leave each stage all
  // follow from these chances.
  if (probes.needs_cdf) {
    for (Index j = k - 1; j > 0; --j) {
      cdfs.col(j - 1) = cdfs.col(j) + scales.cwiseProduct(values.col(j));
    }
  }
  // Entry m is 1 if the density is wanted at time m, and 0 if the survival function is. With this
  // mask, the loop below needs no branch.
  const Vector densities =
      Vector::NullaryExpr(size, [&](Index m) { return probes.is_density[m] ? 1.0 : 0.0; });
  // In pass j of the loop, entry m is the scaled chance of not having left stage j by time m. It
  // stays 0 where the density is wanted in place of the survival function.
  Vector unfinished = Vector::Zero(size);
  for (Index j = 0; j < k; ++j) {
    unfinished.array() += (1 - densities.array()) * values.col(j).array();
    values.col(j) = unfinished + rates(j) * densities.cwiseProduct(values.col(j));
  }
}

Matrix TimeBasis::slopes(const Vector& weights, Budget& budget) const {
  const Index k = rates_.size();
  const Index padded = levels_.rows();
  BirthChain chain(rates_, weights, shift_, probes_->discrete, budget);
  Matrix copies(padded, levels_.cols());
  Vector next(padded);
  for (Index l = 0; l < count(first_columns_); ++l) {
    budget.spend(k * k * (k + 10));
    if (l == 0) {
      copies.leftCols(k).setZero();
      first_level(chain, Matrix(Matrix::Zero(padded, k)).data(), copies.data(), next.data());
      continue;
    }
    for (Index j = first_columns_[l]; j < k; ++j) {
      copies.col(l * k + j) = copies.col((l - 1) * k + j);
      multiply(level_block(copies, l - 1), /*is_lower=*/false, &levels_(0, (l - 1) * k + j), j,
               &staying_(0, l - 1), &copies(0, l * k + j));
    }
  }
  const Index size = probes_->times.size();
  Matrix slopes(size, k);
  Vector stages = Vector::Unit(padded, 0);
  Vector copied = Vector::Zero(padded);
  const auto jump = [&](Index l, Index first) {
    multiply(level_block(copies, l), /*is_lower=*/false, stages.data(), first, &staying_(0, l),
             copied.data());
    multiply(level_block(levels_, l), /*is_lower=*/true, stages.data(), first, nullptr,
             next.data());
    stages.swap(next);
  };
  const auto rest = [&](double time, Index m) {
    chain.advance(time, reach(probes_->times(m)), stages.data(), copied.data());
  };
  walk(chain, stages, jump, rest, [&](Index m) {
    budget.spend(12 * k * k);
    const bool is_density = probes_->is_density[m];
    // For a density, the rate at which lifetimes end at stage j or a later stage.
    double flow = 0;
    for (Index j = k - 1; j >= 0; --j) {
      flow += is_density ? rates_(j) * weights(j) * stages(j) : 0;
      slopes.data()[j * size + m] = is_density ? flow - rates_(j) * copied(j) : -copied(j);
    }
  });
  return slopes;
}

// The reduced moment of order m is E[X^m] / m!, with a rising factorial for X^m in discrete time.
// For a sum of stages, it is the complete homogeneous symmetric polynomial of degree m in the
// stages' means.
Matrix time_basis(const Probes& probes, const Vector& rates, Budget& budget) {
  return TimeBasis(probes, rates, /*keeps_tails=*/false, budget).values;
}

Matrix moment_basis(const Vector& rates, Index count) {
  Matrix basis(count, rates.size());
  for (Index j = 0; j < rates.size(); ++j) {
    for (Index m = 0; m < count; ++m) {
      const double with_fewer_stages = j > 0 ? basis(m, j - 1) : 0;
      const double lower_moment = m > 0 ? basis(m - 1, j) : 1;
      basis(m, j) = with_fewer_stages + lower_moment / rates(j);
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
