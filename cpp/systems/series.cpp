// With the poles p_1 >= ... >= p_n, write the numerator in Newton's form,
//
//     N(z) = r_1 + r_2 (z - p_1) + ... + r_n (z - p_1) ... (z - p_(n-1)) + d D(z).
//
// Then N / D = d + sum_k r_k / ((z - p_k) ... (z - p_n)), which is a series of stages that is
// entered at stage k with the weight r_k. If any acyclic positive system has these poles and this
// transfer function, then no r_k is negative (Cumani, 1982).
//
// Complex poles come in blocks, whose polynomial Q takes the place of a factor z - p_k. The
// remainder of the division by Q is then a polynomial, and its coefficients in powers of z -
// diagonal are the weights of the block's states.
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

// A pole cancels if the numerator's value at the pole is at most this fraction of the sum of the
// moduli of its terms.
constexpr double kCancelsWithin = 1e-11;
// A weight or discrete pole that is more negative than this, in relative terms, is truly negative.
// Rounding of any usable input explains no larger error.
constexpr double kClearlyWrongSign = 1e-5;

bool has_root_near(const Polynomial& p, double z) {
  const double value = std::abs(value_at(p, z));
  return p.size() > 1 && value <= kCancelsWithin * size_of_terms(p, std::abs(z));
}

// Divides the numerator by each real factor that it shares with the poles, and returns the poles
// that did not cancel.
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

// Writes a block's states into `series` from the index `first` on, and divides the numerator by the
// block's polynomial. Each state is scaled so that its transfer function to the exit is 1 at z =
// origin.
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
    // A negative return weight is set to 0 below, which changes the block's polynomial at `origin`.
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
  const double integrator = settings.continuous ? 0 : 1;
  // The rounding of a polynomial's roots is relative to their distance from 0. The rounding of
  // given poles is taken relative to their distance from the pole of an integrator.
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
    append_block(block, first, settings.origin, numerator, series);
    first += count(block.returns);
  }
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
