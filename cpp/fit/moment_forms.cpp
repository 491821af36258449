// Bobbio, Horvath and Telek (2005) show that any three moments of an acyclic chain of n stages are
// those of a sum Y + Z. Y has an Erlang law of a stages. Z is either 0, or has an Erlang law of b
// stages. One of a and b is 1, and the other is n - 1.
//
// Let the total mean be 1, and the mean of Z be u. Each stage of Y then has the mean y = (1 - u) /
// a, and subtracting the cumulants of Y from those of the law leaves the cumulants of Z. So the
// moments z_k of Z are polynomials in u. They belong to a law of Z's kind if (b + 1) z_1 z_3 = (b +
// 2) z_2^2, which is a quartic equation in u. Written in cumulants and in u, the equation loses no
// more digits for a law of small variance than the rounding of the moments explains.
//
// Two moments are matched by a mixture of two Erlang laws with a common rate. If the variance
// exceeds that of an exponential law, they are matched by two parts that each contribute half of
// the mean. Both constructions also have the form Y + Z.
#include "fit/moment_forms.hpp"

#include <algorithm>
#include <array>

namespace sstiep {
namespace {

// A law matches the given moments if its moments' relative errors sum to at most this. That is a
// tenth of the relative change of the moments that a proof of a least number of states allows for.
constexpr double kMomentsMet = 2e-11;
// A law whose moments' relative errors sum to at most this is worth returning as a starting point,
// because numerical fitting from it may still match the moments.
constexpr double kMomentsNear = 1e-5;
constexpr int kMostRootSteps = 200;

// The coefficients of a polynomial of degree at most 4, with the constant term first.
using Quartic = std::array<double, 5>;

// Returns the product p q, without any terms of degree above 4.
Quartic multiplied(const Quartic& p, const Quartic& q) {
  Quartic product{};
  for (std::size_t i = 0; i < p.size(); ++i) {
    for (std::size_t j = 0; i + j < p.size(); ++j) {
      product[i + j] += p[i] * q[j];
    }
  }
  return product;
}

Quartic derivative(const Quartic& p) { return {p[1], 2 * p[2], 3 * p[3], 4 * p[4], 0}; }

double value_at(const Quartic& p, double x) {
  return p[0] + x * (p[1] + x * (p[2] + x * (p[3] + x * p[4])));
}

// Returns the root of p between `low` and `high`, where p must be monotone and change sign.
// Newton's method is safeguarded by bisection.
double root_between(const Quartic& p, double low, double high) {
  const Quartic slope = derivative(p);
  const bool rises = value_at(p, high) > 0;
  double x = (low + high) / 2;
  for (int step = 0; step < kMostRootSteps; ++step) {
    const double value = value_at(p, x);
    if ((value > 0) == rises) {
      high = x;
    } else {
      low = x;
    }
    const double next = x - value / value_at(slope, x);
    if (std::abs(next - x) <= 4 * kEpsilon * x || high - low <= 4 * kEpsilon * x) {
      break;
    }
    x = next > low && next < high ? next : (low + high) / 2;
  }
  return x;
}

// Returns the points in (0, 1) where p changes sign, in ascending order. `turns` must list the same
// points for the derivative of p.
std::vector<double> roots_of(const Quartic& p, const std::vector<double>& turns) {
  std::vector<double> roots;
  for (std::size_t k = 0; k <= turns.size(); ++k) {
    const double low = k > 0 ? turns[k - 1] : 0;
    const double high = k < turns.size() ? turns[k] : 1;
    if ((value_at(p, low) > 0) != (value_at(p, high) > 0)) {
      roots.push_back(root_between(p, low, high));
    }
  }
  return roots;
}

// The law of Y + Z, where Y is Erlang, and Z is either Erlang or 0.
struct TwoParts {
  Index a;   // the number of stages of Y
  double y;  // the mean of each stage of Y
  Index b;   // the number of stages of Z
  double z;  // the mean of each stage of Z
  double p;  // the chance that Z is not 0

  // Returns the sum of the relative errors of this law's E[X^k] / k! against reduced(k - 1), or
  // infinity unless the stage means y and z and the chance p are positive.
  double error(const Vector& reduced) const {
    std::array<double, 4> of_y{1};
    std::array<double, 4> of_z{1};
    double total_error = 0;
    for (Index k = 1; k <= reduced.size(); ++k) {
      of_y[k] = of_y[k - 1] * y * real(a + k - 1) / real(k);
      of_z[k] = of_z[k - 1] * z * real(b + k - 1) / real(k);
      double moment = of_y[k];
      for (Index j = 1; j <= k; ++j) {
        moment += p * of_z[j] * of_y[k - j];
      }
      total_error += std::abs(moment / reduced(k - 1) - 1);
    }
    return y > 0 && z > 0 && p > 0 ? total_error : kInfinity;
  }

  // Returns this law, Y + Z, in the canonical form CF1, with all times multiplied by `unit`, and
  // with `loss` as its loss. If Y has the slower stages, this uses an identity: a stage of mean y
  // is a stage of mean z, followed with the chance 1 - z / y by another stage of mean y.
  Fit canonical(double unit, double loss) const {
    const Index n = a + b;
    Fit form{Vector::Constant(n, 1 / (unit * std::min(y, z))), Vector::Zero(n), loss};
    form.rates.tail(y <= z ? b : a).setConstant(1 / (unit * std::max(y, z)));
    double rest = 1 - p;
    if (y > z) {
      for (Index j = a; j < n; ++j) {
        form.weights(j - 1) = rest * z / y;
        rest *= (y - z) / y;
      }
      form.weights(n - 1) = rest;
    } else {
      form.weights(a - 1) = rest;
    }
    form.weights(n - 1) += p;
    return form;
  }
};

// Calls visit(law) for each law Y + Z that may have the three moments E[X^k] / k! in `reduced`,
// whose mean must be 1. Y is Erlang with `a` stages, and Z is 0 or Erlang with `b` stages. The laws
// come from the roots of a quartic, and the caller must test each one's moments.
template <class Visit>
void for_three_moments(const Vector& reduced, Index a, Index b, const Visit& visit) {
  const double variance = 2 * reduced(1) - 1;
  const double third_cumulant = 6 * (reduced(2) - reduced(1)) + 2;
  const double s = 1 / real(a);
  // `second` and `third` are E[Z^2] and E[Z^3] as polynomials in u = E[Z], where Z is what remains
  // of the lifetime after an Erlang part with `a` stages and the mean 1 - u.
  const Quartic second{variance - s, 2 * s, 1 - s};
  const Quartic third{third_cumulant - 2 * s * s, 6 * s * s + 3 * (variance - s), 6 * s * (1 - s),
                      (1 - s) * (1 - 2 * s)};
  Quartic p = multiplied({0, real(b + 1)}, third);
  const Quartic square = multiplied(second, second);
  for (std::size_t k = 0; k < p.size(); ++k) {
    p[k] -= real(b + 2) * square[k];
  }
  const Quartic slope = derivative(p);
  const Quartic second_derivative = derivative(slope);
  const std::vector<double> turns =
      roots_of(slope, roots_of(second_derivative, roots_of(derivative(second_derivative), {})));
  // The turning points are tried too, because rounding may hide a double root.
  for (const auto& places : {roots_of(p, turns), turns}) {
    for (const double u : places) {
      const double z = value_at(second, u) / u / real(b + 1);
      visit(TwoParts{a, (1 - u) * s, b, z, std::min(u / (real(b) * z), 1.0)});
    }
  }
}

// Returns a law Y + Z that aims at the mean 1 and this variance. Y is Erlang with stages - 1
// stages, and Z is 0 or exponential. The caller must test its moments, since the stages may be too
// few.
TwoParts for_two_moments(double variance, Index stages) {
  const double n = real(stages);
  if (variance > 1) {
    return {stages - 1, 0.5 / (n - 1), 1, variance, 0.5 / variance};
  }
  const double shorter = (n * variance - std::sqrt(n * (1 - (n - 1) * variance))) / (1 + variance);
  const double mean = 1 / (n - shorter);
  return {stages - 1, mean, 1, mean, std::min(1 - shorter, 1.0)};
}

// Given the moments E[X^k] / k! for k = 1, 2, ..., returns the same moments of X / E[X].
Vector with_unit_mean(Vector reduced) {
  for (Index k = reduced.size(); k > 0; --k) {
    reduced.tail(reduced.size() - k + 1) /= double{reduced(0)};
  }
  return reduced;
}

// Returns the acyclic laws with this number of stages that explicit formulas give for the moments,
// if their moments' relative errors sum to at most `tolerance`. `scaled` has E[X^k] / k! for the
// mean 1, and the laws are rescaled to the mean `unit`.
std::vector<Fit> forms_within(const Vector& scaled, double unit, Index stages, double tolerance) {
  std::vector<Fit> forms;
  const auto take = [&](const TwoParts& law) {
    if (const double error = law.error(scaled); error <= tolerance) {
      forms.push_back(law.canonical(unit, error));
    }
  };
  take({stages, 1 / real(stages), 0, 1 / real(stages), 1});
  if (stages > 1 && scaled.size() > 1) {
    take(for_two_moments(2 * scaled(1) - 1, stages));
  }
  if (stages > 1 && scaled.size() == 3) {
    for_three_moments(scaled, 1, stages - 1, take);
    if (stages > 2) {
      for_three_moments(scaled, stages - 1, 1, take);
    }
  }
  return forms;
}

}  // namespace

std::vector<Fit> moment_forms(const Vector& reduced, Index stages) {
  return forms_within(with_unit_mean(reduced), reduced(0), stages, kMomentsNear);
}

std::optional<Fit> smallest_moment_form(const Vector& reduced, double fastest, double fewest,
                                        Index most) {
  const Vector scaled = with_unit_mean(reduced);
  const double second = scaled.size() > 1 ? scaled(1) : 1;
  const bool is_possible = scaled.size() < 3 || 3 * scaled(2) > 2 * second * second;
  if (!(is_possible && fewest > 0 && fewest <= real(most))) {
    return std::nullopt;
  }
  for (auto stages = static_cast<Index>(std::ceil(fewest)); stages <= most; ++stages) {
    std::vector<Fit> forms = forms_within(scaled, reduced(0), stages, kMomentsMet);
    for (Fit& form : forms) {
      if (form.rates(0) <= fastest) {
        return std::move(form);
      }
    }
    if (!forms.empty()) {
      break;
    }
  }
  return std::nullopt;
}

}  // namespace sstiep
