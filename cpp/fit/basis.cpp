// The stages form a pure birth chain, whose transition matrix over any time is a product of
// repeated squares. Its diagonal is known, so squaring magnifies no error, however stiff the rates
// are. A square costs the cube of the stages, and a term of the chain's series only their number.
// So a long form takes the series for all but the longest jumps.
//
// A stage's transform is mu / (s + mu), whose derivative by log(mu) is itself times s / (s + mu).
// So the derivative of the cdf is the occupancy of a copy of that stage, which is entered whenever
// a lifetime that includes the stage ends. The copies are squared along with the stages.
#include "fit/basis.hpp"

#include <algorithm>
#include <utility>

namespace sstiep {
namespace {

constexpr double kLongestFirstStep = 0.5;  // mean jumps; a longer one has more terms than it saves
constexpr double kLargestShift = 0.999;    // in discrete time, 1 - shift is a divisor
constexpr double kLeastLogarithm = -400;   // of a chance that is flushed anyway
constexpr Index kSeriesFrom = 28;          // stages; fewer take no series for the rest of a jump
constexpr double kJumpsPerStage = 0.04;    // of the series, which cost as much as one level does
constexpr double kTermsPerEntry = 0.025;   // of a level: what its square costs, in terms

}  // namespace

Probes::Probes(Vector given_times, std::vector<bool> densities, bool is_discrete)
    : times(std::move(given_times)), is_density(std::move(densities)), discrete(is_discrete) {
  for (Index m = 0; m < times.size(); ++m) {
    double rest = gap(m);
    while (rest > 0) {
      jumps.push_back(std::ilogb(rest));
      rest -= std::ldexp(1.0, jumps.back());
    }
    first_jumps.push_back(count(jumps));
  }
}

void TimeBasis::choose_levels() {
  const Probes& probes = *probes_;
  if (probes.jumps.empty()) {
    return;
  }
  const double k = real(rates_.size());
  const double speed = probes.discrete ? 1 : rates_.maxCoeff();
  const bool takes_series = rates_.size() >= kSeriesFrom;
  const int wanted = std::ilogb((takes_series ? kJumpsPerStage * k : kLongestFirstStep) / speed);
  int highest = lowest_ = wanted;
  bool has_levels = false;
  for (Index m = 0; m < probes.times.size(); ++m) {
    const Index first = probes.first_jumps[m];
    if (first < probes.first_jumps[m + 1] && probes.jumps[first] >= wanted) {
      has_levels = true;
      highest = std::max(highest, probes.jumps[first]);
      lowest_ =
          takes_series ? wanted : std::min(lowest_, probes.jumps[probes.first_jumps[m + 1] - 1]);
    }
  }
  lowest_ = probes.discrete ? std::max(lowest_, 0) : lowest_;
  level_count_ = has_levels ? highest - lowest_ + 1 : 0;
  // A path through all the stages would need many steps within one level before this time.
  leveled_from_ = std::ldexp(takes_series && keeps_tails_ ? k : 1, lowest_);
  const double all_jumps = speed * probes.times(probes.times.size() - 1);
  if (takes_series && all_jumps < kTermsPerEntry * k * k * real(level_count_ + 2)) {
    level_count_ = 0;
  }
}

Columns TimeBasis::part_of(const Matrix& all, Index level) const {
  return {&all(0, level * rates_.size()), all.rows(), rates_.size()};
}

// The matrices hold zeros. `finishes` gets each stage's chance to pass all the rest in that time.
void TimeBasis::first_level(BirthChain& chain, double* level, double* copies,
                            double* finishes) const {
  const double step = std::ldexp(1.0, lowest_);
  const auto soonest =
      std::lower_bound(probes_->times.begin(), probes_->times.end(), leveled_from_);
  for (Index j = 0, first = 0; j < rates_.size(); ++j, first += levels_.rows()) {
    level[first + j] = 1;
    chain.forget();
    finishes[j] = chain.advance(step, reach(*soonest), level + first,
                                copies != nullptr ? copies + first : nullptr);
  }
  chain.forget();
}

// Also fills that level's column of `finishes`, if the probes need it.
void TimeBasis::add_level(Index first, BirthChain& chain, Matrix& finishes, Budget& budget) {
  const Index k = rates_.size();
  const Index l = count(firsts_);
  const double time = std::ldexp(1.0, lowest_ + static_cast<int>(l));
  budget.spend(k * k * (k / 3 + 10));
  firsts_.push_back(first);
  auto level = levels_.middleCols(l * k, k);
  if (l == 0) {
    level.setZero();
    first_level(chain, level.data(), nullptr, finishes.data());
  }
  for (Index j = first; j < k && l > 0; ++j) {
    const auto half = levels_.col((l - 1) * k + j).head(k);
    multiply(part_of(levels_, l - 1), true, half.data(), j, nullptr, &level(0, j));
    if (probes_->needs_cdf) {
      finishes(j, l) =
          finishes(j, l - 1) + std::exp(decay_ * time / 2) * half.dot(finishes.col(l - 1));
    }
  }
  staying_.col(l).head(k) = (time * decays_).max(kLeastLogarithm);
  staying_.col(l) = (staying_.col(l).array().exp() + kFlushing) - kFlushing;
  level.diagonal() = staying_.col(l).head(k);
}

// Goes from probe to probe: by jump(level, first) as far as the levels reach, and then by
// rest(time, m). The stages before `first` are empty.
template <class Jump, class Rest, class Visit>
void TimeBasis::walk(BirthChain& chain, const Vector& stages, const Jump& jump, const Rest& rest,
                     const Visit& visit) const {
  const int* exponent = probes_->jumps.data();
  for (Index m = 0, first = 0; m < probes_->times.size(); ++m) {
    const int* end = probes_->jumps.data() + probes_->first_jumps[m + 1];
    const bool has_levels = level_count_ > 0 && probes_->times(m) >= leveled_from_;
    for (; has_levels && exponent < end && *exponent >= lowest_; ++exponent) {
      while (first + 1 < rates_.size() && stages(first) == 0) {
        ++first;
      }
      jump(*exponent - lowest_, first);
      chain.forget();
    }
    if (std::exchange(exponent, end) < end) {
      const double gap = probes_->gap(m);
      rest(has_levels ? std::fmod(gap, std::ldexp(1.0, lowest_)) : gap, m);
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
  firsts_.reserve(level_count_);
  Matrix finishes = Matrix::Zero(k, probes.needs_cdf ? level_count_ : 1);
  decays_ = shift_ - rates.array();
  if (probes.discrete) {
    decays_ = (-rates).array().log1p() - decay_;
  }
  Vector shrinking(probes.needs_cdf ? level_count_ : 0);
  for (Index l = 0; l < shrinking.size(); ++l) {
    shrinking(l) = std::exp(std::ldexp(decay_, lowest_ + static_cast<int>(l)));
  }

  Vector stages = Vector::Unit(levels_.rows(), 0);
  Vector next(levels_.rows());
  values.resize(size, k);
  ended.resize(probes.needs_cdf ? size : 0, k);
  Vector scales(ended.rows());
  double scale = 1;
  double finished = 0;
  const auto jump = [&](Index l, Index first) {
    while (count(firsts_) <= l) {
      add_level(first, chain, finishes, budget);
    }
    if (probes.needs_cdf) {
      finished += scale * finishes.col(l).dot(stages.head(k));
      scale *= shrinking(l);
    }
    multiply(part_of(levels_, l), true, stages.data(), first, nullptr, next.data());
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
      scales(m) = scale = std::exp(offsets(m));
      ended(m, k - 1) = finished;
    }
  });
  for (Index j = k - 1; j > 0 && probes.needs_cdf; --j) {
    ended.col(j - 1) = ended.col(j) + scales.cwiseProduct(values.col(j));
  }
  const Vector densities =
      Vector::NullaryExpr(size, [&](Index m) { return probes.is_density[m] ? 1.0 : 0.0; });
  Vector unfinished = Vector::Zero(size);  // it stays 0 for a density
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
  for (Index l = 0; l < count(firsts_); ++l) {
    budget.spend(k * k * (k + 10));
    if (l == 0) {
      copies.leftCols(k).setZero();
      first_level(chain, Matrix(Matrix::Zero(padded, k)).data(), copies.data(), next.data());
      continue;
    }
    for (Index j = firsts_[l]; j < k; ++j) {
      copies.col(l * k + j) = copies.col((l - 1) * k + j);
      multiply(part_of(copies, l - 1), false, &levels_(0, (l - 1) * k + j), j, &staying_(0, l - 1),
               &copies(0, l * k + j));
    }
  }
  const Index size = probes_->times.size();
  Matrix slopes(size, k);
  Vector stages = Vector::Unit(padded, 0);
  Vector copied = Vector::Zero(padded);
  const auto jump = [&](Index l, Index first) {
    multiply(part_of(copies, l), false, stages.data(), first, &staying_(0, l), copied.data());
    multiply(part_of(levels_, l), true, stages.data(), first, nullptr, next.data());
    stages.swap(next);
  };
  const auto rest = [&](double time, Index m) {
    chain.advance(time, reach(probes_->times(m)), stages.data(), copied.data());
  };
  walk(chain, stages, jump, rest, [&](Index m) {
    budget.spend(12 * k * k);
    const bool is_density = probes_->is_density[m];
    double flow = 0;  // into the copy
    for (Index j = k - 1; j >= 0; --j) {
      flow += is_density ? rates_(j) * weights(j) * stages(j) : 0;
      slopes.data()[j * size + m] = is_density ? flow - rates_(j) * copied(j) : -copied(j);
    }
  });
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
