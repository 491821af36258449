// Realizes a transfer function N(z) / D(z). With the poles p_1 >= ... >= p_n, write the numerator
// in Newton's form,
//
//     N(z) = r_1 + r_2 (z - p_1) + ... + r_n (z - p_1) ... (z - p_(n-1)) + d D(z).
//
// Then N / D = d + sum_k r_k / ((z - p_k) ... (z - p_n)), which is a series of first-order stages
// that is entered at stage k with the weight r_k. If any acyclic positive system has these poles
// and this transfer function, then no r_k is negative (Cumani, 1982).
//
// Complex poles are realized by cycles of states, which have one value a on their diagonal. A
// cycle's characteristic polynomial Q takes the place of a factor z - p_k. The remainder of the
// division by Q is then a polynomial, and its coefficients in powers of z - a are the weights of
// the cycle's states.
//
// Any other order of the stages gives a realization too, though less often a positive one. If a
// fast pole is unstable, the descending order makes the terms cancel at the slow time scales.
// Ordering the stages by time scale avoids that cancellation.
//
// The poles go onto the diagonal unchanged, with no shift and no uniformization. So each time scale
// keeps its relative accuracy, and an integrator stays an exact integrator.
#include "systems/series.hpp"

#include <algorithm>

#include "systems/blocks.hpp"

namespace sstiep {
namespace {

// A pole of a transfer function is cancelled against a zero if the numerator's modulus at the pole
// is at most this fraction of the sum of the moduli of the numerator's terms there.
constexpr double kCancelsWithin = 1e-11;
// A realization is rejected as not positive if an input weight is below minus this fraction of the
// weights' sum or, in discrete time, a diagonal entry is below minus this value. Rounding of any
// usable input explains no larger error.
constexpr double kClearlyWrongSign = 1e-5;

bool has_root_near(const Polynomial& p, double z) {
  const double value = std::abs(value_at(p, z));
  return p.size() > 1 && value <= kCancelsWithin * size_of_terms(p, std::abs(z));
}

// Divides `numerator` in place by (z - pole) for each real pole that is also one of its roots,
// within a tolerance. Returns the poles that did not cancel in this way.
Roots uncancelled_poles(const Roots& poles, Polynomial& numerator) {
  Roots kept;
  for (const std::complex<double> pole : poles) {
    if (pole.imag() == 0 && has_root_near(numerator, pole.real())) {
      numerator = without_root(numerator, pole.real());
    } else {
      kept.push_back(pole);
    }
  }
  return kept;
}

// Writes the cycle of states `block` into the realization `series`, from the index `first` on.
// Divides `numerator` in place by the cycle's characteristic polynomial, and takes the states'
// input weights from the remainder. Each state is scaled so that its transfer function to the
// output is 1 at z = origin.
void append_block(const PoleBlock& block, Index first, double origin, Polynomial& numerator,
                  SeriesResult& series) {
  Polynomial divisor{{1}};
  double at_origin = 1;
  for (const std::complex<double> pole : block.poles) {
    divisor = with_root(divisor, pole);
    at_origin *= pole.imag() == 0 ? origin - pole.real() : std::norm(origin - pole);
  }
  Polynomial remainder = divide_by_monic(numerator, divisor);

  const Index last = first + count(block.returns) - 1;
  const double leaving = origin - block.diagonal;
  const double unit = std::pow(leaving, last - first);
  double power = 1;
  for (Index state = first; state <= last; ++state) {
    const double returning = block.returns[state - first] * power;
    // A slightly negative weight from the cycle's last state back to `state` is set to 0 below.
    // This corrects at_origin, the cycle's characteristic polynomial at z = origin, for that
    // change.
    at_origin += std::min(returning, 0.0);
    series.weights(state) = divide_by_node(remainder, block.diagonal) * power;
    series.A(state, state) = block.diagonal;
    if (state < last) {
      series.A(state, state + 1) = leaving;
      series.A(last, state) = std::max(returning, 0.0) / unit;
    }
    power *= leaving;
  }
  const bool is_final = last + 1 == series.A.rows();
  if (is_final) {
    series.exits(last) = at_origin / unit;
  } else {
    series.A(last, last + 1) = at_origin / unit;
  }
  series.weights.head(last + 1) /= at_origin;
}

}  // namespace

std::optional<SeriesResult> series_form(const SeriesProblem& problem,
                                        const SeriesSettings& settings) {
  Polynomial numerator = problem.numerator;
  for (const std::complex<double> zero : problem.zeros) {
    numerator = with_root(numerator, zero);
  }
  const double integrator = (settings.continuous ? 0 : 1) - problem.centre;
  // The poles, with each cluster that rounding made of a multiple real pole merged. For roots of
  // the denominator, rounding errors are taken relative to the distance from 0. For poles given
  // directly, they are taken relative to the distance from 0 in continuous time, and from 1 in
  // discrete time.
  Roots poles = problem.poles.empty()
                    ? with_rings_merged(roots_of(problem.denominator), problem.denominator, 0)
                    : with_rings_merged(problem.poles, {}, integrator);
  if (settings.may_cancel) {
    poles = uncancelled_poles(poles, numerator);
  }
  std::optional<std::vector<PoleBlock>> blocks = blocks_of(poles);
  if (poles.empty() || !blocks) {
    return std::nullopt;
  }
  if (settings.by_time_scale) {
    std::stable_sort(blocks->begin(), blocks->end(), [&](const PoleBlock& a, const PoleBlock& b) {
      return std::abs(a.diagonal - integrator) < std::abs(b.diagonal - integrator);
    });
  }

  Index states = 0;
  for (const PoleBlock& block : *blocks) {
    states += count(block.returns);
  }
  SeriesResult series{Vector::Zero(states), Matrix::Zero(states, states), Vector::Zero(states)};
  Index first = 0;
  for (const PoleBlock& block : *blocks) {
    append_block(block, first, settings.origin - problem.centre, numerator, series);
    first += count(block.returns);
  }
  series.A.diagonal().array() += problem.centre;
  series.weights /= problem.denominator.front().high;
  if (!settings.continuous) {
    if (series.A.diagonal().minCoeff() < -kClearlyWrongSign) {
      return std::nullopt;
    }
    series.A.diagonal() = series.A.diagonal().cwiseMax(0);
  }

  const double total = series.weights.sum();
  const bool is_positive = total > 0 && series.weights.minCoeff() >= -kClearlyWrongSign * total &&
                           series.exits(states - 1) > 0 && (series.A.diagonal(1).array() > 0).all();
  if (!is_positive || !std::isfinite(total) || !series.A.allFinite()) {
    return std::nullopt;
  }
  series.weights = series.weights.cwiseMax(0);
  return series;
}

}  // namespace sstiep
