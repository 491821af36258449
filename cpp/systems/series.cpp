// With the poles p_1 >= ... >= p_n, write the numerator in Newton's form,
//
//     N(z) = r_1 + r_2 (z - p_1) + ... + r_n (z - p_1) ... (z - p_(n-1)) + d D(z).
//
// Then N / D = d + sum_k r_k / ((z - p_k) ... (z - p_n)), which is a series of stages that the
// input enters at stage k with the weight r_k. If any acyclic positive system has these poles and
// this transfer function, then no r_k is negative (Cumani, 1982).
//
// The poles go onto the diagonal as they are, and nothing is shifted or uniformized. So each time
// scale keeps its own digits, and an integrator stays exactly one.
#include "systems/series.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr double kCancelsWithin = 1e-11;    // the numerator's value, relative to its terms
constexpr double kClearlyWrongSign = 1e-5;  // relative; rounding of no usable input explains more

bool has_root_near(const Polynomial& p, double z) {
  const double value = std::abs(value_at(p, z));
  return p.size() > 1 && value <= kCancelsWithin * size_of_terms(p, std::abs(z));
}

// Removes the common factors from the numerator, and returns the poles that are left.
std::vector<double> uncancelled_poles(const std::vector<double>& poles, Polynomial& numerator) {
  std::vector<double> kept;
  for (const double pole : poles) {
    if (has_root_near(numerator, pole)) {
      numerator = without_root(numerator, pole);
    } else {
      kept.push_back(pole);
    }
  }
  return kept;
}

// The weights r_k, for stages that are scaled to the gain 1 at the origin.
Vector newton_weights(Polynomial numerator, const Vector& poles, double origin) {
  Vector weights(poles.size());
  for (Index k = 0; k < poles.size(); ++k) {
    weights(k) = divide_by_node(numerator, poles(k));
  }
  for (Index k = 0; k < poles.size(); ++k) {
    weights.head(k + 1) /= origin - poles(k);
  }
  return weights;
}

}  // namespace

std::optional<SeriesResult> series_form(const SeriesProblem& problem,
                                        const SeriesSettings& settings) {
  Polynomial numerator = problem.numerator;
  for (const std::complex<double> zero : problem.zeros) {
    numerator = with_root(numerator, zero);
  }
  std::vector<double> reals =
      problem.poles.empty() ? as_real_roots(roots_of(problem.denominator), problem.denominator)
                            : as_real_roots(problem.poles, {});
  if (settings.may_cancel) {
    reals = uncancelled_poles(reals, numerator);
  }
  if (reals.empty() || !(reals.front() < settings.origin)) {
    return std::nullopt;
  }

  Vector poles = Vector::Map(reals.data(), count(reals));
  if (!settings.continuous) {
    if (poles.minCoeff() < -kClearlyWrongSign) {
      return std::nullopt;
    }
    poles = poles.cwiseMax(0);
  }
  const Vector weights =
      newton_weights(numerator, poles, settings.origin) / problem.denominator.front().high;
  const double total = weights.sum();
  if (!(total > 0 && total < kInfinity) || weights.minCoeff() < -kClearlyWrongSign * total) {
    return std::nullopt;
  }
  return SeriesResult{poles, weights.cwiseMax(0)};
}

}  // namespace sstiep
