// A companion matrix loses most digits when poles cluster. So the basis is chosen among products of
// factors z - node, which make the realization a series of stages, and the change to that basis is
// carried out with extra digits.
#include "exact/ratio.hpp"

#include "chains/rounding.hpp"
#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "linalg/multiprecision.hpp"
#include "solver/law.hpp"

namespace sstiep {
namespace {

// A response's total counts as at least this share of its terms' sizes, since it may be 0.
constexpr double kLeastShareOfTerms = 1e-3;
// The least step of a basis, which keeps it finite at a node near 1.
constexpr double kLeastBasisStep = 1e-9;
// Beyond this ratio of time scales, no single node suits all the poles.
constexpr double kTooWideForOneNode = 30;
// A basis whose states are this many times as large as another's is not used.
constexpr double kClearlyLargerStates = 10;
// The change of basis uses this many decimal digits, plus those that can cancel. At most so many
// are added, which covers the whole range of a double.
constexpr double kBaseDigits = 40;
constexpr double kMostExtraDigits = 400;
// Beyond this ratio of time scales, a fast mode can matter although its weight is below rounding.
constexpr double kWideModes = 100;
// A zero within this relative distance of a pole may cancel it. Rounding spreads a multiple pole
// into a ring that may be this wide.
constexpr double kNearbyZero = 0.25;
// The error of a computed slow root, relative to the fastest.
constexpr double kSlowRootError = 1e-10;

using Multiprecisions = std::vector<Multiprecision>;

double exact_total(const Vector& terms) {
  Sum total;
  for (const double term : terms) {
    total += term;
  }
  return total.value();
}

// Returns scale^-k for k = 0, 1, ..., size - 1.
Vector inverse_powers(double scale, Index size) {
  Vector powers(size);
  for (Index k = 0; k < size; ++k) {
    powers(k) = std::pow(scale, -real(k));
  }
  return powers;
}

// Returns the relative error that rounding of the numerator leaves once its direct term is gone.
// The coefficients after the first count with these weights.
double direct_term_noise(const Vector& top, const Vector& bottom, const Vector& weights) {
  const Index n = weights.size();
  const Vector direct = (top(0) / bottom(0) * bottom.tail(n)).cwiseProduct(weights);
  const Vector rest = top.tail(n).cwiseProduct(weights) - direct;
  const double size =
      std::max(std::abs(exact_total(rest)), kLeastShareOfTerms * rest.cwiseAbs().sum());
  return size > 0 ? std::fmin(kEpsilon * direct.cwiseAbs().sum() / size, 1.0) : 0;
}

// The polynomials p_0 = 1 and p_(j+1) = p_j (z - nodes(j)) / steps(j).
struct NodeBasis {
  Vector nodes;
  Vector steps;
};

// In continuous time, `shift` is to the right of every pole.
std::vector<NodeBasis> continuous_bases(const ComplexVector& roots, double shift) {
  const ComplexVector poles = gathered(roots, ascending_order(roots.real()));
  const Vector steps = magnitudes(shift - poles.array());
  if (largest_entry(steps) > kTooWideForOneNode * least_entry(steps)) {
    // With the slowest first, each node's error stays on the scale of its own pole.
    return {{poles.real().reverse(), steps.reverse()}};
  }
  const Vector means = Vector::Constant(poles.size(), poles.real().mean());
  return {{poles.real(), steps}, {means, shift - means.array()}};
}

std::vector<NodeBasis> discrete_bases(const ComplexVector& roots) {
  Vector centres = roots.real().cwiseMax(0);
  std::sort(centres.begin(), centres.end());
  std::vector<NodeBasis> bases;
  const auto add = [&](const Vector& nodes) {
    bases.push_back({nodes, (1 - nodes.array()).abs().max(kLeastBasisStep)});
  };
  add(Vector::Zero(centres.size()));
  if (largest_entry(centres) > 0) {
    add(centres);
    add(Vector::Constant(centres.size(), centres.mean()));
  }
  return bases;
}

// Returns the terms after the first in the power series of top / bottom, as many as the degree.
Multiprecisions series_terms(const Vector& top, const Vector& bottom, int limbs, Control& control) {
  Multiprecisions terms;
  terms.reserve(bottom.size());
  for (Index k = 0; k < bottom.size(); ++k) {
    control.poll();
    Multiprecision sum(top(k), limbs);
    for (Index j = 1; j <= k; ++j) {
      if (bottom(j) != 0) {
        sum = sum - terms[k - j] * bottom(j);
      }
    }
    terms.push_back(bottom(0) == 1 ? sum : sum / bottom(0));
  }
  terms.erase(terms.begin());
  return terms;
}

// Returns multiplication by z in the basis, where p_n is reduced modulo the denominator.
Realization in_basis(Multiprecisions terms, const Vector& bottom, const NodeBasis& basis, int limbs,
                     Control& control) {
  const Index n = count(terms);
  Realization x{Vector(n), Matrix::Zero(n, n), Vector::Unit(n, 0)};
  Multiprecisions quotient;
  quotient.reserve(n + 1);
  for (const double coefficient : bottom) {
    quotient.emplace_back(coefficient, limbs);
  }
  Multiprecision scale(1, limbs);
  for (Index j = 0; j < n; ++j) {
    control.poll();
    const double node = basis.nodes(j);
    x.c(j) = terms[j].over(scale);
    x.A(j, j) = node;
    if (j > 0) {
      x.A(j, j - 1) = basis.steps(j - 1);
    }
    scale = scale * basis.steps(j);
    for (Index k = n - 1; k > j && node != 0; --k) {
      terms[k] = terms[k] - terms[k - 1] * node;
    }
    // Synthetic division by z - node leaves its remainder in quotient[n - j].
    for (Index k = 1; k <= n - j && node != 0; ++k) {
      quotient[k] = quotient[k] + quotient[k - 1] * node;
    }
  }
  scale = Multiprecision(bottom(0), limbs);
  for (Index j = n - 1; j >= 0; --j) {
    scale = scale * basis.steps(j);
    x.A(j, n - 1) -= (quotient[n - j] * basis.steps(n - 1)).over(scale);
  }
  return x;
}

// Returns the size of the entries, to which the effect of their rounding is proportional.
double size_of_entries(const Realization& x) {
  return infinity_norm(x.A.transpose()) * (x.c.cwiseAbs().sum() + 1e-300);
}

// Realizes the terms after the first of top / bottom, in the best of these bases. That may cancel
// `lost_digits` decimal digits beyond two for each state.
Realization realized(const Vector& top, const Vector& bottom, const std::vector<NodeBasis>& bases,
                     double lost_digits, bool continuous, Control& control) {
  const Index n = bottom.size() - 1;
  const double digits = kBaseDigits + std::fmin(2 * real(n) + lost_digits, kMostExtraDigits);
  const int limbs = 2 + static_cast<int>(digits * std::log2(10.0) / Multiprecision::kBitsPerLimb);
  const Multiprecisions terms = series_terms(top, bottom, limbs, control);
  std::vector<Realization> choices;
  for (const NodeBasis& basis : bases) {
    if (!basis.nodes.allFinite() || !basis.steps.allFinite() || !(least_entry(basis.steps) > 0)) {
      throw FactorizationFailed();
    }
    choices.push_back(in_basis(terms, bottom, basis, limbs, control));
  }
  if (choices.size() == 1) {
    return std::move(choices[0]);
  }
  Vector sizes(count(choices));
  Vector with_states = Vector::Ones(count(choices));
  for (Index k = 0; k < count(choices); ++k) {
    sizes(k) = size_of_entries(choices[k]);
    if (!continuous) {
      with_states(k) = sizes(k) * largest_size(absorbed(choices[k]));
    }
  }
  // A basis is dropped if its c is small only because its states grow large, as those of a
  // companion matrix with clustered poles do. The states' sum over all steps is (I - A)^-1 b.
  const double limit = kClearlyLargerStates * with_states(ascending_order(with_states)[0]);
  for (const Index k : ascending_order(sizes)) {
    if (with_states(k) <= limit) {
      return std::move(choices[k]);
    }
  }
  return std::move(choices[0]);
}

// Counts the modes that no zero is near enough to cancel, if the time scales are far apart. A fast
// mode of such a system can have a weight below rounding, and yet it shapes the transfer function
// at its own time scale.
Index fewest_modes(const Vector& top, const ComplexVector& poles, bool continuous,
                   Control& control) {
  const Vector scales = magnitudes(poles.array() - (continuous ? 0.0 : 1.0));
  if (!(largest_entry(scales) > kWideModes * least_entry(scales))) {
    return 1;
  }
  const Vector reach = kNearbyZero * scales.array() + kSlowRootError * largest_entry(scales);
  Index modes = poles.size();
  for (const Complex zero : companion_roots(top, control)) {
    if (least_entry(Vector(magnitudes(poles.array() - zero) - reach)) <= 0) {
      --modes;
    }
  }
  return std::max<Index>(modes, 1);
}

LawProblem continuous_problem(const Vector& top, const Vector& bottom, const ComplexVector& poles,
                              const Normalization& units, Control& control) {
  LawProblem problem;
  problem.continuous = true;
  problem.units = units;
  const std::vector<NodeBasis> bases = continuous_bases(poles, units.shift);
  const Vector& steps = bases[0].steps;
  // The first terms show a slow mode only far behind the digits of the fast ones.
  double lost_digits = 0;
  for (const double step : steps) {
    lost_digits += std::log10(largest_entry(steps)) - std::log10(step);
  }
  problem.given = realized(top, bottom, bases, lost_digits, /*continuous=*/true, control);
  problem.given.A = shifted(std::move(problem.given.A), -units.shift);
  for (const double decay : {largest_entry(steps), least_entry(steps)}) {
    if (const Vector weights = inverse_powers(decay, poles.size()); weights.allFinite()) {
      problem.direct_noise =
          std::max(problem.direct_noise, direct_term_noise(top, bottom, weights));
    }
  }
  return problem;
}

}  // namespace

double cancellation(const Vector& polynomial) {
  const double value = std::abs(exact_total(polynomial));
  return value > 0 ? kEpsilon * polynomial.cwiseAbs().sum() / value : kInfinity;
}

ComplexVector companion_roots(const Vector& coefficients, Control& control) {
  const Indices nonzero =
      indices_where(coefficients.size(), [&](Index k) { return coefficients(k) != 0; });
  if (nonzero.empty()) {
    return {};
  }
  // Trailing zeros give roots that are exactly 0.
  const Index first = nonzero.front();
  const Index n = nonzero.back() - first;
  Matrix companion = Matrix::Zero(n, n);
  for (Index k = 0; k < n; ++k) {
    companion(0, k) = -coefficients(first + 1 + k) / coefficients(first);
    if (k > 0) {
      companion(k, k - 1) = 1;
    }
  }
  ComplexVector roots = ComplexVector::Zero(coefficients.size() - 1 - first);
  roots.head(n) = eigenvalues(companion, control);
  return roots;
}

LawProblem ratio_problem(const Vector& top, const Vector& bottom, const Normalization& units,
                         Control& control) {
  const Index n = bottom.size() - 1;
  LawProblem problem;
  problem.units = units;
  problem.noise = std::min(cancellation(bottom), 1.0);
  if (problem.noise > kWorstResolution) {
    // Nothing but the order of such a law is known.
    problem.given = {Vector::Zero(n), Matrix::Zero(n, n), Vector::Zero(n)};
    return problem;
  }
  problem.given = realized(top, bottom, discrete_bases(companion_roots(bottom, control)), 0,
                           /*continuous=*/false, control);
  problem.direct_noise = direct_term_noise(top, bottom, Vector::Ones(n));
  // A finite table's last entry decides its degree, however small it is.
  if (bottom.tail(n).isZero(0) && top(n) / bottom(0) >= 0) {
    problem.fewest = n;
  }
  return problem;
}

LawProblem transfer_problem(const Vector& top, const Vector& bottom, const ComplexVector& poles,
                            const Normalization& units, bool continuous, Control& control) {
  LawProblem problem;
  if (continuous) {
    problem = continuous_problem(top, bottom, poles, units, control);
  } else {
    const Vector powers = inverse_powers(units.scale, bottom.size());
    problem = ratio_problem(top.cwiseProduct(powers), bottom.cwiseProduct(powers), units, control);
  }
  problem.fewest = std::max(problem.fewest, fewest_modes(top, poles, continuous, control));
  problem.input_poles = poles;
  problem.formula = Ratio{top, bottom};
  return problem;
}

}  // namespace sstiep
