#include "chains/evaluator.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr Index kQuantities = 3;
constexpr double kNegligibleRest = 1e-17;

// The walk after some leading bits of a number of steps.
struct Prefix {
  double steps = 0;
  double lowest_bit = kInfinity;
  double absorbed = 0;
};

}  // namespace

Evaluator::Evaluator(Vector start, const std::vector<Matrix>& powers, std::vector<Vector> absorbed,
                     const std::vector<Matrix>& series)
    : start_(std::move(start)),
      absorbed_(std::move(absorbed)),
      series_(start_.size(), kQuantities * series.at(0).cols()) {
  for (const Matrix& power : powers) {
    transposed_powers_.emplace_back(power.transpose());
  }
  double weight = 1;
  for (Index k = 0; k < series.at(0).cols(); ++k) {
    for (Index q = 0; q < kQuantities; ++q) {
      series_.col(kQuantities * k + q) = weight * series.at(q).col(k);
    }
    weight /= real(k + 1);
  }
}

Matrix Evaluator::at(const Vector& times, Budget& budget) const {
  const Index n = start_.size();
  const Index terms = series_.cols() / kQuantities;
  const double longest = std::ldexp(1.0, static_cast<int>(count(absorbed_)) - 1);
  std::vector<Prefix> prefixes(1);
  Matrix states(n, std::min<Index>(count(absorbed_), std::numeric_limits<double>::digits) + 1);
  states.col(0) = start_;
  Vector coefficients(series_.cols());
  Index known = 0;  // of the coefficients, for the last prefix
  Matrix values(times.size(), kQuantities);
  for (Index m = 0; m < times.size(); ++m) {
    const double steps = std::min(std::floor(times(m)), longest);  // nothing survives that
    known = steps == prefixes.back().steps ? known : 0;
    while (!(steps >= prefixes.back().steps &&
             steps - prefixes.back().steps < prefixes.back().lowest_bit) &&
           count(prefixes) > 1) {
      prefixes.pop_back();
    }
    while (prefixes.back().steps < steps) {
      const Prefix last = prefixes.back();
      const Index depth = count(prefixes);
      const int level = std::ilogb(steps - last.steps);
      const double jump = std::ldexp(1.0, level);
      prefixes.push_back(
          {last.steps + jump, jump, last.absorbed + states.col(depth - 1).dot(absorbed_[level])});
      states.col(depth).setZero();
      for (Index i = 0; i < n; ++i) {
        states.col(depth) += states(i, depth - 1) * transposed_powers_[level].col(i);
      }
      budget.spend(2 * n * n);
    }
    const auto state = states.col(count(prefixes) - 1);
    const double fraction = times(m) - std::floor(times(m));
    std::array<double, kQuantities> sums{};
    double power = 1;
    double bound = state.sum();  // on this term, and about on all later ones
    for (Index k = 0; k < terms; ++k) {
      for (Index q = 0; q < kQuantities; ++q) {
        const Index place = kQuantities * k + q;
        if (place == known) {
          coefficients(known++) = state.dot(series_.col(place));
        }
        sums[q] += power * coefficients(place);
      }
      power *= fraction;
      bound *= fraction / real(k + 1);
      if (bound <= kNegligibleRest * std::min(sums[0], sums[1] + prefixes.back().absorbed)) {
        break;
      }
    }
    const double none = std::exp(-fraction);
    values.row(m) << none * sums[0], prefixes.back().absorbed + none * sums[1], none * sums[2];
    budget.spend(n * terms);
  }
  return values;
}

}  // namespace sstiep
