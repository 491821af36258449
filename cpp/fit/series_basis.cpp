// The stages form a pure birth chain, whose transition matrix over any time is a product of
// repeated squares. Its diagonal is known, so squaring magnifies no error, however stiff the rates
// are.
//
// A stage's transform is mu / (s + mu), whose derivative by log(mu) is itself times s / (s + mu).
// So the derivative of the cdf is the occupancy of a copy of that stage, which is entered whenever
// a lifetime that includes the stage ends. The copies are squared along with the stages.
#include "fit/series_basis.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr int kTaylorTerms = 10;
constexpr double kLongestFirstStep = 0.125;  // mean jumps: 0.125^11 / 11! is 3e-18
constexpr double kFirstStepsPerStage = 4;    // keeps the chance of passing all stages accurate
constexpr double kLargestShift = 0.999;      // in discrete time, 1 - shift is a divisor
constexpr double kUnderflowing = 1e-150;     // products of smaller numbers are subnormal, and slow

void drop_tiny(Eigen::Ref<Vector> values) {
  values = (values.array().abs() < kUnderflowing).select(0, values);
}

// lower times column, whose entries before `first` are 0.
void multiply_lower(const Matrix& lower, const Eigen::Ref<const Vector>& column, Index first,
                    Eigen::Ref<Vector> product) {
  const Index k = column.size();
  product.setZero();
  for (Index j = first; j < k; ++j) {
    if (column(j) != 0) {
      product.tail(k - j) += column(j) * lower.col(j).tail(k - j);
    }
  }
  drop_tiny(product);
}

void add_product(const Matrix& full, const Eigen::Ref<const Vector>& column, Index first,
                 Eigen::Ref<Vector> sum) {
  for (Index j = first; j < column.size(); ++j) {
    if (column(j) != 0) {
      sum += column(j) * full.col(j);
    }
  }
  drop_tiny(sum);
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
  Vector chances(rates_.size());
  for (Index j = 0; j < rates_.size(); ++j) {
    const double decay =
        probes_->discrete ? std::log1p(-rates_(j)) - std::log1p(-shift_) : shift_ - rates_(j);
    chances(j) = std::exp(std::ldexp(decay, exponent));
  }
  drop_tiny(chances);
  return chances;
}

// One step in discrete time, and else Taylor's series. Also fills `copies`, if it is given.
Matrix TimeBasis::first_level(const Vector& weights, Matrix* copies) const {
  const Index k = rates_.size();
  const Vector leaving = rates_.array() - shift_;
  const Vector ending = copies != nullptr ? Vector(rates_.cwiseProduct(weights)) : Vector();
  const double step = probes_->discrete ? 1 / (1 - shift_) : std::ldexp(1.0, lowest_);
  Matrix level = Matrix::Identity(k, k);
  Vector term(k);
  Vector copy_term(k);
  Vector flow(k);
  for (Index j = 0; j < k; ++j) {
    term = level.col(j);
    copy_term.setZero();
    for (int n = 1; n <= (probes_->discrete ? 1 : kTaylorTerms); ++n) {
      if (copies != nullptr) {
        endings(ending, term, flow);
        copy_term = step / n * (flow - leaving.cwiseProduct(copy_term));
        copies->col(j) += copy_term;
      }
      for (Index i = std::min(k - 1, j + n); i >= j; --i) {
        term(i) = step / n * ((i > j ? rates_(i - 1) * term(i - 1) : 0) - leaving(i) * term(i));
      }
      level.col(j) += term;
    }
  }
  level.diagonal() = staying(lowest_);
  return level;
}

TimeBasis::TimeBasis(const Probes& probes, const Vector& rates, bool scales_tails, Budget& budget)
    : values(probes.times.size(), rates.size()), probes_(&probes), rates_(rates) {
  const Index k = rates.size();
  if (scales_tails) {
    shift_ = std::min(rates.minCoeff(), probes.discrete ? kLargestShift : kInfinity);
  }
  offsets = (probes.discrete ? std::log1p(-shift_) : -shift_) * probes.times;
  lowest_ = probes.discrete ? 0 : std::ilogb(kLongestFirstStep / rates.maxCoeff());
  int highest = lowest_;
  for (Index m = 0; m < probes.times.size(); ++m) {
    if (const std::vector<int>& jump = probes.jumps[m]; !jump.empty()) {
      const int fine = std::ilogb(probes.times(m)) - std::ilogb(2 * kFirstStepsPerStage * real(k));
      lowest_ = probes.discrete ? 0 : std::min({lowest_, jump.back(), fine});
      highest = std::max(highest, jump.front());
    }
  }
  levels_.push_back(first_level({}, nullptr));
  for (int exponent = lowest_ + 1; exponent <= highest; ++exponent) {
    budget.spend(k * k * (k / 3 + 10));
    Matrix square(k, k);
    for (Index j = 0; j < k; ++j) {
      multiply_lower(levels_.back(), levels_.back().col(j), j, square.col(j));
    }
    square.diagonal() = staying(exponent);
    levels_.push_back(std::move(square));
  }
  Vector stages = Vector::Unit(k, 0);
  Vector next(k);
  for (Index m = 0; m < probes.times.size(); ++m) {
    for (const int exponent : probes.jumps[m]) {
      budget.spend(k * (k + 10));
      multiply_lower(levels_[exponent - lowest_], stages, 0, next);
      stages.swap(next);
    }
    double unfinished = 0;
    for (Index j = 0; j < k; ++j) {
      unfinished += stages(j);
      values(m, j) = probes.is_density[m] ? rates(j) * stages(j) : unfinished;
    }
  }
}

Matrix TimeBasis::slopes(const Vector& weights, Budget& budget) const {
  const Index k = rates_.size();
  std::vector<Matrix> copies(levels_.size(), Matrix::Zero(k, k));
  first_level(weights, copies.data());
  for (Index l = 1; l < count(levels_); ++l) {
    budget.spend(k * k * (k + 10));
    copies[l] = levels_[l - 1].diagonal().asDiagonal() * copies[l - 1];
    for (Index j = 0; j < k; ++j) {
      add_product(copies[l - 1], levels_[l - 1].col(j), j, copies[l].col(j));
    }
  }
  const Vector ending = rates_.cwiseProduct(weights);
  Matrix slopes(probes_->times.size(), k);
  Vector stages = Vector::Unit(k, 0);
  Vector copied = Vector::Zero(k);
  Vector next(k);
  for (Index m = 0; m < slopes.rows(); ++m) {
    for (const int exponent : probes_->jumps[m]) {
      budget.spend(3 * k * (k + 10));
      const Index l = exponent - lowest_;
      copied.array() *= levels_[l].diagonal().array();
      add_product(copies[l], stages, 0, copied);
      multiply_lower(levels_[l], stages, 0, next);
      stages.swap(next);
    }
    if (probes_->is_density[m]) {
      endings(ending, stages, next);
      slopes.row(m) = next - rates_.cwiseProduct(copied);
    } else {
      slopes.row(m) = -copied;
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
