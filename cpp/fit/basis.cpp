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

namespace sstiep {
namespace {

constexpr double kLongestFirstStep = 0.5;  // mean jumps; a longer one has more terms than it saves
constexpr double kLargestShift = 0.999;    // in discrete time, 1 - shift is a divisor
constexpr Index kSeriesFrom = 28;          // stages; fewer gain nothing by the series
constexpr double kJumpsPerStage = 0.4;     // of the series, which cost as much as one level does
constexpr double kTermsPerEntry = 0.1;     // of a level: what its square costs, in terms

// Some quartets of rows of the product below, whose sums stay in registers.
template <Index kQuartets>
void multiply_rows(const Matrix& matrix, Index top, const double* column, Index first, Index end,
                   const double* decay, double* product) {
  using Rows = Eigen::Array<double, 4 * kQuartets, 1>;
  Rows even = Rows::Zero();
  Rows odd = Rows::Zero();
  if (decay != nullptr) {
    odd = Rows::Map(decay + top) * Rows::Map(product + top);
  }
  const Index stride = matrix.rows();
  const double* entries = matrix.data() + first * stride + top;
  Index j = first;
  for (; j + 1 < end; j += 2, entries += 2 * stride) {
    even += column[j] * Rows::Map(entries);
    odd += column[j + 1] * Rows::Map(entries + stride);
  }
  if (j < end) {
    even += column[j] * Rows::Map(entries);
  }
  Rows::Map(product + top) = (even + odd + kFlushing) - kFlushing;
}

// product = decay product + matrix column, where the column is 0 before `first`. Without `decay`,
// the matrix is lower triangular and the first term is 0.
void multiply(const Matrix& matrix, const double* column, Index first, const double* decay,
              double* product) {
  constexpr std::array kByHeight{multiply_rows<1>, multiply_rows<2>, multiply_rows<3>,
                                 multiply_rows<4>};
  Index top = decay != nullptr ? 0 : first / 4 * 4;
  std::fill_n(product, top, 0);
  for (Index height = 0; top < matrix.rows(); top += height) {
    height = std::min<Index>(matrix.rows() - top, 16);
    const Index end = decay != nullptr ? matrix.cols() : std::min(top + height, matrix.cols());
    kByHeight[height / 4 - 1](matrix, top, column, first, end, decay, product);
  }
}

}  // namespace

Probes::Probes(Vector given_times, std::vector<bool> densities, bool is_discrete)
    : times(std::move(given_times)), is_density(std::move(densities)), discrete(is_discrete) {
  for (Index m = 0; m < times.size(); ++m) {
    std::vector<int>& exponents = jumps.emplace_back();
    for (double rest = gap(m); rest > 0;) {
      exponents.push_back(std::ilogb(rest));
      rest -= std::ldexp(1.0, exponents.back());
    }
  }
}

Vector TimeBasis::staying(int exponent) const {
  Vector chances = Vector::Zero(rounded_up(rates_.size(), 4));
  for (Index j = 0; j < rates_.size(); ++j) {
    const double decay =
        probes_->discrete ? std::log1p(-rates_(j)) - std::log1p(-shift_) : shift_ - rates_(j);
    chances(j) = std::exp(std::ldexp(decay, exponent));
  }
  return (chances.array() + kFlushing) - kFlushing;
}

// Sets the exponent of the lowest level, and makes room for all of them.
void TimeBasis::choose_levels() {
  const Probes& probes = *probes_;
  const double k = real(rates_.size());
  const double speed = probes.discrete ? 1 : rates_.maxCoeff();
  const bool takes_series = rates_.size() >= kSeriesFrom;
  lowest_ = std::ilogb((takes_series ? kJumpsPerStage * k : kLongestFirstStep) / speed);
  int highest = std::numeric_limits<int>::min();
  double long_gaps = 0;
  for (Index m = 0; m < probes.times.size(); ++m) {
    if (const std::vector<int>& jump = probes.jumps[m]; !jump.empty()) {
      lowest_ = takes_series ? lowest_ : std::min(lowest_, jump.back());
      highest = std::max(highest, jump.front());
      long_gaps += jump.front() >= lowest_ ? probes.gap(m) : 0;
    }
  }
  lowest_ = probes.discrete ? std::max(lowest_, 0) : lowest_;
  const int levels = highest < lowest_ ? 0 : highest - lowest_ + 1;
  if (!takes_series || speed * long_gaps > kTermsPerEntry * k * k * (levels + 2)) {
    levels_.resize(levels);
  }
}

// `finishes` gets, for each stage, the chance to pass all the rest within the level's time.
void TimeBasis::first_level(BirthChain& chain, Matrix& level, Matrix* copies,
                            Matrix* finishes) const {
  const Index k = rates_.size();
  const double step = std::ldexp(1.0, lowest_);
  const Vector& times = probes_->times;
  const double soonest = *std::lower_bound(times.begin(), times.end(), step);
  level.setIdentity(rounded_up(k, 4), k);
  for (Index j = 0; j < k; ++j) {
    const double finish =
        chain.advance(step, soonest, &level(0, j), copies != nullptr ? &(*copies)(0, j) : nullptr);
    if (finishes != nullptr) {
      (*finishes)(j, 0) = finish;
    }
  }
  level.diagonal() = staying(lowest_).head(k);
}

// Goes from probe to probe: by jump(level) as far as the levels reach, and then by rest(time, m).
template <class Jump, class Rest, class Visit>
void TimeBasis::walk(const Jump& jump, const Rest& rest, const Visit& visit) const {
  for (Index m = 0; m < probes_->times.size(); ++m) {
    const std::vector<int>& exponents = probes_->jumps[m];
    auto exponent = exponents.begin();
    for (; !levels_.empty() && exponent != exponents.end() && *exponent >= lowest_; ++exponent) {
      jump(*exponent - lowest_);
    }
    if (exponent != exponents.end()) {
      const double gap = probes_->gap(m);
      rest(levels_.empty() ? gap : std::fmod(gap, std::ldexp(1.0, lowest_)), m);
    }
    visit(m);
  }
}

TimeBasis::TimeBasis(const Probes& probes, const Vector& rates, bool scales_tails, Budget& budget)
    : values(probes.times.size(), rates.size()), probes_(&probes), rates_(rates) {
  const Index k = rates.size();
  const Index padded = rounded_up(k, 4);
  if (scales_tails) {
    shift_ = std::min(rates.minCoeff(), probes.discrete ? kLargestShift : kInfinity);
  }
  decay_ = probes.discrete ? std::log1p(-shift_) : -shift_;
  offsets = decay_ * probes.times;
  choose_levels();
  BirthChain chain(rates, {}, shift_, probes.discrete, budget);
  Matrix finishes(k, probes.needs_cdf ? count(levels_) : 0);
  Vector shrinking(finishes.cols());
  for (Index l = 0; l < count(levels_); ++l) {
    const int exponent = lowest_ + static_cast<int>(l);
    if (probes.needs_cdf) {
      shrinking(l) = std::exp(std::ldexp(decay_, exponent));
    }
    if (l == 0) {
      first_level(chain, levels_[0], nullptr, probes.needs_cdf ? &finishes : nullptr);
      continue;
    }
    budget.spend(k * k * (k / 3 + 10));
    const Matrix& half = levels_[l - 1];
    levels_[l].resize(padded, k);
    for (Index j = 0; j < k; ++j) {
      multiply(half, &half(0, j), j, nullptr, &levels_[l](0, j));
      if (probes.needs_cdf) {
        finishes(j, l) =
            finishes(j, l - 1) + shrinking(l - 1) * half.col(j).head(k).dot(finishes.col(l - 1));
      }
    }
    levels_[l].diagonal() = staying(exponent).head(k);
  }

  Vector stages = Vector::Unit(padded, 0);
  Vector next(padded);
  ended.resize(probes.needs_cdf ? values.rows() : 0, k);
  Vector scales(ended.rows());
  double scale = 1;
  double finished = 0;
  const auto jump = [&](Index l) {
    budget.spend(k * (k + 10));
    if (probes.needs_cdf) {
      finished += scale * finishes.col(l).dot(stages.head(k));
      scale *= shrinking(l);
    }
    multiply(levels_[l], stages.data(), 0, nullptr, next.data());
    stages.swap(next);
  };
  const auto rest = [&](double time, Index m) {
    finished += scale * chain.advance(time, probes.times(m), stages.data(), nullptr);
  };
  walk(jump, rest, [&](Index m) {
    values.row(m) = stages.head(k);
    if (probes.needs_cdf) {
      scales(m) = scale = std::exp(offsets(m));
      ended(m, k - 1) = finished;
    }
  });
  for (Index j = k - 1; j > 0 && probes.needs_cdf; --j) {
    ended.col(j - 1) = ended.col(j) + scales.cwiseProduct(values.col(j));
  }
  const Vector densities =
      Vector::NullaryExpr(values.rows(), [&](Index m) { return probes.is_density[m] ? 1.0 : 0.0; });
  Vector unfinished = Vector::Zero(values.rows());  // it stays 0 for a density
  for (Index j = 0; j < k; ++j) {
    unfinished.array() += (1 - densities.array()) * values.col(j).array();
    values.col(j) = unfinished + rates(j) * densities.cwiseProduct(values.col(j));
  }
}

Matrix TimeBasis::slopes(const Vector& weights, Budget& budget) const {
  const Index k = rates_.size();
  const Index padded = rounded_up(k, 4);
  BirthChain chain(rates_, weights, shift_, probes_->discrete, budget);
  std::vector<Matrix> copies(levels_.size());
  Matrix decays = Matrix::Zero(padded, count(levels_));
  for (Index l = 0; l < count(levels_); ++l) {
    budget.spend(k * k * (k + 10));
    decays.col(l).head(k) = levels_[l].diagonal();
    if (l == 0) {
      Matrix level;
      copies[0].setZero(padded, k);
      first_level(chain, level, copies.data(), nullptr);
      continue;
    }
    copies[l] = copies[l - 1];
    for (Index j = 0; j < k; ++j) {
      multiply(copies[l - 1], &levels_[l - 1](0, j), j, &decays(0, l - 1), &copies[l](0, j));
    }
  }
  Matrix slopes(probes_->times.size(), k);
  Vector stages = Vector::Unit(padded, 0);
  Vector copied = Vector::Zero(padded);
  Vector next(padded);
  const auto jump = [&](Index l) {
    budget.spend(3 * k * (k + 10));
    multiply(copies[l], stages.data(), 0, &decays(0, l), copied.data());
    multiply(levels_[l], stages.data(), 0, nullptr, next.data());
    stages.swap(next);
  };
  const auto rest = [&](double time, Index m) {
    chain.advance(time, probes_->times(m), stages.data(), copied.data());
  };
  walk(jump, rest, [&](Index m) {
    if (probes_->is_density[m]) {
      slopes.row(m) = chain.endings(stages.data()).head(k) - rates_.cwiseProduct(copied.head(k));
    } else {
      slopes.row(m) = -copied.head(k);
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
