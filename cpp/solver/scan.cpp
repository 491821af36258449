#include "solver/scan.hpp"

#include "forms/closed_forms.hpp"
#include "forms/groupings.hpp"
#include "forms/scan.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// The most places for one condition. A sign that is too small for the margin at one place rarely
// clears it at the next.
constexpr Index kTriesPerCondition = 6;
// The most terms of the unreduced input that are scanned, and the most operations for them.
constexpr Index kMostOutputs = 1000;
constexpr Index kOutputWork = 100'000'000;
// The conditions on (c, A^k, A^j b) are scanned up to this k and below this j. Higher ones were
// never the first to fail.
constexpr Index kHighestPower = 4;
constexpr Index kOffsets = 32;
// With more poles than this, polynomials in them cancel too much to have sure signs.
constexpr Index kPolynomialsUpTo = 16;
// The most states for a scan of the transform or the density, where each point costs their cube.
constexpr Index kTransformUpTo = 64;
// A system's transform is scanned at this many points. They reach beyond its time scales by this
// factor, because a zero may be much slower or faster than every pole.
constexpr Index kTransformPoints = 100;
constexpr double kBeyondScales = 1e4;
// The density is scanned at this many times, up to this many decay times for each pole, but not
// beyond the latest step.
constexpr Index kDensityTimes = 200;
constexpr double kDecayTimes = 10;
constexpr double kLatestStep = 0x1p32;

// The following are those of the proof kernel, whose module claims.py explains them.
constexpr double kPartsPerStep = 16;
constexpr int kPointDigits = 26;
constexpr Index kPointDigitsBias = 2U << static_cast<unsigned>(kPointDigits);
constexpr Index kPointExponentBias = 1200;
constexpr std::array kDampings{0, -2, -1, 1, 2, 4};

// The modes of P(X = k), with the poles also as ratios to the largest in size.
struct PmfModes {
  ComplexVector ratios;
  ComplexVector values;
  Vector errors;
};

ComplexVector pole_ratios(const Law& law) {
  const double radius = law.radius();
  return law.poles() / (radius > 0 ? radius : 1);
}

std::optional<PmfModes> residues_of(const Law& law) {
  if (!law.is_modal()) {
    return std::nullopt;
  }
  PmfModes residues{pole_ratios(law), law.pmf_residues(), Vector(law.order())};
  for (Index i = 0; i < law.order(); ++i) {
    const Complex decay = 1.0 - law.poles()(i);
    const double error = law.is_spectral() ? 0 : law.modes().weight_errors(i);
    residues.errors(i) = (error + kMargin * magnitude(law.weights()(i))) * magnitude(decay);
  }
  return residues;
}

// Visits the places with these single indices, up to the limit for one condition.
bool any_index(std::string_view kind, const Indices& indices, const PlaceVisitor& visit) {
  for (Index k = 0; k < std::min(count(indices), kTriesPerCondition); ++k) {
    if (visit({kind, {indices[k]}})) {
      return true;
    }
  }
  return false;
}

// Returns whether the sum of weights(i) factor(i) is negative by more than the errors explain.
template <class Factor>
bool is_clearly_negative(const ComplexVector& weights, const Vector& errors, const Factor& factor) {
  double upper_bound = 0;
  for (Index i = 0; i < weights.size(); ++i) {
    const Complex value = factor(i);
    upper_bound += (weights(i) * value).real() + errors(i) * magnitude(value);
  }
  return upper_bound < 0;
}

// Returns k + offset for the exponents k >= first where the sum of weights ratios^k is clearly
// negative.
Indices clearly_negative_powers(const ComplexVector& weights, const Vector& errors,
                                const ComplexVector& ratios, Index first, Index offset) {
  Indices found;
  for (const Index k : negative_powers(weights, ratios, first)) {
    if (is_clearly_negative(weights, errors,
                            [&](Index i) { return integer_power(ratios(i), k); })) {
      found.push_back(k + offset);
    }
  }
  return found;
}

// Returns the steps at which the input's own realization gives a clearly negative probability.
Indices negative_outputs(const Law& law) {
  if (law.is_spectral()) {
    return {};
  }
  Realization x = law.unreduced();
  const Index last = std::min(kMostOutputs, kOutputWork / x.A.size()) + 1;
  const double noise = kMargin * largest_size(x.b);
  // A law whose modes are known is also scanned by them, which covers its whole tail.
  const double negligible =
      law.is_modal() && law.input_order() == law.order() ? kEpsilon * x.c.cwiseAbs().sum() : 0;
  Indices found;
  Vector next(x.order());
  for (Index k = 1; k <= last && count(found) < kTriesPerCondition; ++k) {
    const double size = x.c.cwiseAbs().sum();
    if (!(size > std::max(negligible, 1e-290))) {
      break;
    }
    if (x.c.dot(x.b) < -noise * real(k) * size) {
      found.push_back(k);
    }
    next.noalias() = x.A.transpose() * x.c;
    x.c.swap(next);
  }
  return found;
}

bool any_tail_or_density_place(const Law& law, const PmfModes& residues,
                               const PlaceVisitor& visit) {
  const ComplexVector& poles = law.poles();
  const Index top = place_of_largest(poles.real());
  if (residues.ratios(top).real() < 1 - kMargin && visit({"dominant_pole"})) {
    return true;
  }
  if (residues.values(top).real() < -residues.errors(top) && visit({"dominant_weight"})) {
    return true;
  }
  if (!law.continuous()) {
    return false;
  }
  const ComplexVector rates = (poles.array() - poles(top).real()) / kPartsPerStep;
  Indices parts;
  for (const Index k : negative_times(residues.values, rates)) {
    const auto factor = [&](Index i) { return std::exp(real(k) * rates(i)); };
    if (is_clearly_negative(residues.values, residues.errors, factor)) {
      parts.push_back(k);
    }
  }
  return any_index("density", parts, visit);
}

// Returns times, in parts of a step, at which the density seems negative. This is for a law whose
// poles are not simple, so that no modes describe it.
Indices negative_density_times(const Law& law) {
  const Realization x = law.pmf();
  const double top = largest_entry(law.poles().real());
  const double last =
      std::min(kDecayTimes * real(law.order()) / std::max(1 - top, kMargin), kLatestStep);
  std::vector<double> parts;
  for (const double point : geometric_points(1, last * kPartsPerStep, kDensityTimes)) {
    add_if_new(parts, std::nearbyint(point));
  }
  const Matrix states =
      propagated(x.c, shifted(x.A, -top), as_vector(parts) / kPartsPerStep, true, law.control());
  Vector depths = times(states, x.b).cwiseQuotient(times(states.cwiseAbs(), x.b.cwiseAbs()));
  std::replace_if(depths.begin(), depths.end(), [](double x) { return std::isnan(x); }, 0.0);
  // An early time has the narrowest enclosure, and a deep one has the most room for it.
  Indices chosen;
  for (const double level : {least_entry(depths) / 2, -kMargin}) {
    for (Index k = 0; k < depths.size(); ++k) {
      if (depths(k) < -kMargin && depths(k) <= level) {
        add_if_new(chosen, static_cast<Index>(parts[k]));
        break;
      }
    }
  }
  return chosen;
}

// Returns the two indices by which a certificate stores a point's offset from the origin.
Indices point_indices(double offset) {
  int exponent = 0;
  const double mantissa = std::frexp(offset, &exponent);
  return {kPointDigitsBias + std::lround(std::ldexp(mantissa, kPointDigits)),
          kPointExponentBias + exponent - kPointDigits};
}

// Visits the places that a system's own numbers suggest, however far apart its time scales are.
bool any_system_place(const Law& law, const PlaceVisitor& visit) {
  const ComplexVector& poles = law.problem().input_poles;
  if (poles.size() == 0 || law.input_order() > kTransformUpTo) {
    return false;
  }
  const Vector reach = law.continuous() ? poles.real() : magnitudes(poles);
  const Index top = place_of_largest(reach);
  if ((poles(top).imag() != 0 || poles(top).real() < reach(top)) && visit({"dominant_pole"})) {
    return true;
  }
  const Vector scales = law.time_scales();
  const double nearest =
      std::max(least_entry(scales) / kBeyondScales, std::numeric_limits<double>::denorm_min());
  const Vector points =
      reach(top) +
      geometric_points(nearest, largest_entry(scales) * kBeyondScales, kTransformPoints).array();
  const ComplexVector values = strictly_proper_part(law.problem().formula, points, law.control());
  const Indices negative = indices_where(
      points.size(), [&](Index k) { return values(k).real() < 0 && std::isfinite(points(k)); });
  if (negative.empty()) {
    return false;
  }
  // The middle of a negative stretch is furthest from a zero and from a pole.
  std::vector<double> offsets;
  for (const Index k : {count(negative) / 2, count(negative) / 4, Index{0}, count(negative) - 1}) {
    add_if_new(offsets, points(negative[k]) - (law.continuous() ? 0 : 1));
  }
  return std::any_of(offsets.begin(), offsets.end(),
                     [&](double offset) { return visit({"transform", point_indices(offset)}); });
}

// Visits the places that the modes suggest for ruling out a chain of the law's own order.
bool any_order_place(const PmfModes& residues, const PlaceVisitor& visit) {
  const auto& [ratios, values, errors] = residues;
  const Index n = ratios.size();
  if (any_index("pmf", clearly_negative_powers(values, errors, ratios, 0, 1), visit)) {
    return true;
  }
  const Indices traces =
      clearly_negative_powers(ComplexVector::Ones(n), Vector::Constant(n, kMargin), ratios, 1, 0);
  return any_index("power_sum", traces, visit);
}

// Returns whether a closed form for this law of order 3 has no negative entry beyond rounding.
bool has_third_order_form(const Law& law) {
  if (law.has_real_modes()) {
    return any_third_order_form(law.poles().real(), law.weights().real(), kRoundingSlack,
                                [](Form, Chain&) { return true; });
  }
  const Realization x = law.pmf();
  return any_grouping(law.poles(), [&](const Grouping& grouping) {
    return least_entry(chain_form_of(grouping, x.c, x.A, x.b).second) >= 0;
  });
}

// Returns a lower bound on the mean of the least `entries` diagonal entries, in any nonnegative
// matrix that has these eigenvalues and the spectral radius 1.
double least_mean_diagonal(const ComplexVector& ratios, double entries) {
  const double n = real(ratios.size());
  const Vector sums = power_sums(ratios, 3);
  const double spread = (sums(2) - sums(1) * sums(1) / n) * (n - entries) / (n * entries);
  return std::max(
      {0.0, sums(1) / n - std::sqrt(std::max(spread, 0.0)), (sums(1) - n + entries) / entries});
}

// Every diagonal entry is at least some shift, so the law must stay nonnegative if its poles are
// lowered by that shift.
bool any_diagonal_place(const PmfModes& residues, const PlaceVisitor& visit) {
  const double shift = least_mean_diagonal(residues.ratios, 1);
  if (!(shift > 0)) {
    return false;
  }
  ComplexVector lowered = residues.ratios.array() - shift;
  lowered /= std::max(largest_size(magnitudes(lowered)), 1e-300);
  return any_index("diagonal",
                   clearly_negative_powers(residues.values, residues.errors, lowered, 1, 0), visit);
}

// Returns in row i the coefficients of the product of (y + 1 - pole) over all poles but pole i.
std::vector<ComplexVector> adjugate_coefficients(const ComplexVector& poles) {
  const Index n = poles.size();
  std::vector<ComplexVector> rows(n, ComplexVector::Unit(n, 0));
  for (Index i = 0; i < n; ++i) {
    for (Index other = 0; other < n; ++other) {
      for (Index m = n - 1; m >= 0 && other != i; --m) {
        rows[i](m) = (1.0 - poles(other)) * rows[i](m) + (m > 0 ? rows[i](m - 1) : 0);
      }
    }
  }
  return rows;
}

// Visits the places for the conditions on (c, A^k, A^j b). Their indices are k and j + 1.
bool any_place_for_power(const PmfModes& residues, Index k, const PlaceVisitor& visit) {
  const Index n = residues.ratios.size();
  ComplexVector poles = residues.ratios;
  for (Complex& pole : poles) {
    pole = integer_power(pole, k);
  }
  const std::vector<ComplexVector> coefficients = adjugate_coefficients(poles);
  const double least_diagonal = least_mean_diagonal(poles, 2);
  Index negative_adjugate = 0;
  Index negative_square = 0;
  ComplexVector terms = residues.values;
  Vector sums(n);
  for (Index j = 0; j < kOffsets; ++j) {
    sums.setZero();
    double mass = 0;
    double first = 0;
    double second = 0;
    for (Index i = 0; i < n; ++i) {
      for (Index m = 0; m < n; ++m) {
        sums(m) += (terms(i) * coefficients[i](m)).real();
      }
      mass += terms(i).real();
      first += (terms(i) * poles(i)).real();
      second += (terms(i) * poles(i) * poles(i)).real();
      terms(i) *= residues.ratios(i);
    }
    if (negative_adjugate == 0 && least_entry(sums) < 0) {
      negative_adjugate = j + 1;
    }
    const double t = std::min(std::max(first / mass, 0.0), least_diagonal);
    if (negative_square == 0 && second - 2 * t * first + t * t * mass < 0) {
      negative_square = j + 1;
    }
  }
  return (negative_adjugate > 0 && visit({"adjugate", {k, negative_adjugate}})) ||
         (negative_square > 0 && visit({"square", {k, negative_square}}));
}

// Returns mean^2 / variance for the density c exp((A - shift I) t) b.
double concentration(const Realization& x, double shift) {
  const Matrix inverse = inverse_of(shifted(-x.A, shift));
  const Vector row = row_times(x.c, inverse);
  const Vector column = times(inverse, x.b);
  const double first = row.dot(column);
  return first * first / (2 * row.dot(times(inverse, column)) * row.dot(x.b) - first * first);
}

}  // namespace

Vector power_sums(const ComplexVector& values, Index end) {
  Vector sums = Vector::Zero(end);
  for (const Complex value : values) {
    Complex power = 1;
    for (double& sum : sums) {
      sum += power.real();
      power *= value;
    }
  }
  return sums;
}

bool any_power_mean_place(const Vector& sums, Index n, const PlaceVisitor& visit) {
  for (const Index k : {1, 2, 3}) {
    for (const Index m : {2, 3}) {
      const double bound = std::pow(real(n), real(m - 1)) * sums(k * m);
      if (std::pow(sums(k), real(m)) > bound + kMargin && visit({"power_mean", {k, m}})) {
        return true;
      }
    }
  }
  return false;
}

bool any_odd_order_place(const Vector& sums, Index n, double margin, const PlaceVisitor& visit) {
  for (const Index k : {1, 3}) {
    const double excess = std::max(sums(2 * k) - sums(k) * sums(k), 0.0);
    if (n % 2 == 1 && real(n - 1) * sums(4 * k) + margin < excess * excess &&
        visit({"odd_order", {k}})) {
      return true;
    }
  }
  return false;
}

bool any_suspect_place(const Law& law, const PlaceVisitor& visit) {
  const std::optional<PmfModes> residues = residues_of(law);
  if (law.problem().units.feedthrough < 0 && visit({"feedthrough"})) {
    return true;
  }
  if (!law.continuous() && any_index("pmf", negative_outputs(law), visit)) {
    return true;
  }
  if (residues && any_tail_or_density_place(law, *residues, visit)) {
    return true;
  }
  if (!residues && law.continuous() && law.order() <= kTransformUpTo &&
      any_index("density", negative_density_times(law), visit)) {
    return true;
  }
  if (any_system_place(law, visit) || (residues && any_order_place(*residues, visit))) {
    return true;
  }
  if (residues && law.order() == 3 && !has_third_order_form(law) && visit({"third_order"})) {
    return true;
  }
  // In continuous time these are steps of the uniformized chain, which rule out only one order.
  if (law.continuous() && any_index("pmf", negative_outputs(law), visit)) {
    return true;
  }
  if (!residues) {
    // Power sums are accurate even where rounding has split a multiple pole.
    const Vector sums = power_sums(pole_ratios(law), 2 * law.order());
    const auto is_negative = [&](Index k) { return sums(k) < -kMargin; };
    if (any_index("power_sum", indices_where(sums.size(), is_negative), visit)) {
      return true;
    }
  }
  if ((!residues || !is_real(law.poles())) &&
      any_power_mean_place(power_sums(pole_ratios(law), 10), law.order(), visit)) {
    return true;
  }
  return residues && any_diagonal_place(*residues, visit);
}

bool any_rarer_place(const Law& law, const PlaceVisitor& visit) {
  const std::optional<PmfModes> residues = residues_of(law);
  // Only rounding can have made a form seem valid that has then failed the fast test.
  if (residues && law.order() == 3 && has_third_order_form(law) && visit({"third_order"})) {
    return true;
  }
  for (const std::string_view kind : promising_bounds(law, law.order())) {
    if (visit({kind})) {
      return true;
    }
  }
  if (any_odd_order_place(power_sums(pole_ratios(law), 13), law.order(), 0, visit)) {
    return true;
  }
  if (!residues || law.order() < 2 || law.order() > kPolynomialsUpTo) {
    return false;
  }
  for (Index k = 1; k <= kHighestPower; ++k) {
    if (any_place_for_power(*residues, k, visit)) {
      return true;
    }
  }
  return false;
}

std::vector<std::string_view> bounds_by_angles(const ComplexVector& poles, double top, Index states,
                                               bool continuous) {
  // The region for N states holds every polygon of roots of unity with up to N corners.
  const double corner = 2 * kPi / real(std::max<Index>(states, 3));
  bool is_too_steep = false;
  bool is_outside = false;
  for (const Complex pole : poles) {
    if (pole.imag() > 0) {
      const double reach =
          magnitude(pole) * std::cos(std::fmod(std::arg(pole), corner) - corner / 2);
      is_too_steep =
          is_too_steep || std::atan2(top - pole.real(), pole.imag()) * real(states) < kPi;
      is_outside = is_outside || states < 3 || reach > top * std::cos(corner / 2);
    }
  }
  std::vector<std::string_view> kinds;
  if (is_too_steep) {
    kinds.emplace_back("pole_angle");
  }
  if (is_outside && !continuous) {
    kinds.emplace_back("pole_region");
  }
  return kinds;
}

std::vector<std::string_view> promising_bounds(const Law& law, Index known) {
  const Modes& modes = law.modes();
  const double top = largest_entry(modes.poles.real());
  const Indices clear_pairs = indices_where(law.order(), [&](Index i) {
    return modes.poles(i).imag() > 0 && magnitude(modes.weights(i)) > modes.weight_errors(i) &&
           modes.is_simple(i);
  });
  auto kinds = bounds_by_angles(gathered(modes.poles, clear_pairs), top, known, law.continuous());
  const Realization x = law.pmf();
  for (const int damping : kDampings) {
    const double shift = top + (1 - top) * std::ldexp(1.0, 2 * damping);
    if (concentration(x, shift) > real(known) * (1 + kMargin)) {
      kinds.emplace_back("variance");
      break;
    }
  }
  return kinds;
}

}  // namespace sstiep
