// Bobbio, Horvath and Telek (2005) show that any three moments of an acyclic chain of n stages are
// those of Y + Z. Y is an Erlang law of a stages, and Z is 0, or else an Erlang law of b stages.
// One of a and b is 1, and the other is n - 1.
//
// Let the mean be 1, and that of Z be u. Then Y's stages have the mean y = (1 - u) / a, and taking
// Y's cumulants from the law's leaves those of Z. Its moments z_k are polynomials in u. They are
// those of such a law if (b + 1) z_1 z_3 = (b + 2) z_2^2, which is a quartic equation. In cumulants
// and in u, a narrow law's terms cancel no more than its moments' own rounding explains.
//
// Two moments get a mixture of two Erlang laws of one rate, or if they vary more than an
// exponential law, two stages that each hold half of the mean. Both are of the same kind.
#include "fit/moment_forms.hpp"

#include <algorithm>
#include <array>

namespace sstiep {
namespace {

constexpr double kMomentsMet = 2e-11;   // relative; a tenth of the margin of any proof
constexpr double kMomentsNear = 1e-5;   // a descent may still get there
constexpr double kSpareMargin = 1.001;  // covers rounding here, and in the checker's balls
constexpr double kClearRank = 1e-6;     // a hundred times what the checker needs
constexpr int kMostRootSteps = 200;

using Quartic = std::array<double, 5>;  // ascending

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

// Newton's method within a bracket, on which p is monotone and changes its sign.
double root_between(const Quartic& p, double low, double high) {
  const Quartic slope = derivative(p);
  const bool rises = value_at(p, high) > 0;
  double x = (low + high) / 2;
  for (int step = 0; step < kMostRootSteps; ++step) {
    const double value = value_at(p, x);
    ((value > 0) == rises ? high : low) = x;
    const double next = x - value / value_at(slope, x);
    if (std::abs(next - x) <= 4 * kEpsilon * x || high - low <= 4 * kEpsilon * x) {
      break;
    }
    x = next > low && next < high ? next : (low + high) / 2;
  }
  return x;
}

// The roots in (0, 1), ascending. Those of the derivative, `turns`, lie between them.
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

// Y + Z, by the number of stages of each and their means. Z is not 0 with the chance p.
struct TwoParts {
  Index a;
  double y;
  Index b;
  double z;
  double p;

  double error(const Vector& reduced) const {
    std::array<double, 4> of_y{1};
    std::array<double, 4> of_z{1};
    double worst = 0;
    for (Index k = 1; k <= reduced.size(); ++k) {
      of_y[k] = of_y[k - 1] * y * real(a + k - 1) / real(k);
      of_z[k] = of_z[k - 1] * z * real(b + k - 1) / real(k);
      double moment = of_y[k];
      for (Index j = 1; j <= k; ++j) {
        moment += p * of_z[j] * of_y[k - j];
      }
      worst += std::abs(moment / reduced(k - 1) - 1);
    }
    return y > 0 && z > 0 && p > 0 ? worst : kInfinity;
  }

  // A slow stage is a fast one, and then itself again with the chance 1 - q.
  Fit canonical(double unit, double loss) const {
    const Index n = a + b;
    Fit form{Vector::Constant(n, 1 / (unit * std::min(y, z))), Vector::Zero(n), loss};
    form.rates.tail(y <= z ? b : a).setConstant(1 / (unit * std::max(y, z)));
    double rest = 1 - p;
    for (Index j = a; y > z && j < n; ++j) {
      form.weights(j - 1) = rest * z / y;
      rest *= (y - z) / y;
    }
    form.weights(y > z ? n - 1 : a - 1) = rest;
    form.weights(n - 1) += p;
    return form;
  }
};

template <class Visit>
void for_three_moments(const Vector& reduced, Index a, Index b, const Visit& visit) {
  const double variance = 2 * reduced(1) - 1;
  const double skew = 6 * (reduced(2) - reduced(1)) + 2;
  const double s = 1 / real(a);
  const Quartic second{variance - s, 2 * s, 1 - s};
  const Quartic third{skew - 2 * s * s, 6 * s * s + 3 * (variance - s), 6 * s * (1 - s),
                      (1 - s) * (1 - 2 * s)};
  Quartic p = multiplied({0, real(b + 1)}, third);
  const Quartic square = multiplied(second, second);
  for (std::size_t k = 0; k < p.size(); ++k) {
    p[k] -= real(b + 2) * square[k];
  }
  const Quartic slope = derivative(p);
  const Quartic bend = derivative(slope);
  const std::vector<double> turns = roots_of(slope, roots_of(bend, roots_of(derivative(bend), {})));
  for (const auto& places : {roots_of(p, turns), turns}) {  // rounding may hide a double root
    for (const double u : places) {
      const double z = value_at(second, u) / u / real(b + 1);
      visit(TwoParts{a, (1 - u) * s, b, z, std::min(u / (real(b) * z), 1.0)});
    }
  }
}

TwoParts for_two_moments(double variance, Index stages) {
  const double n = real(stages);
  if (variance > 1) {
    return {stages - 1, 0.5 / (n - 1), 1, variance, 0.5 / variance};
  }
  const double shorter = (n * variance - std::sqrt(n * (1 - (n - 1) * variance))) / (1 + variance);
  const double mean = 1 / (n - shorter);
  return {stages - 1, mean, 1, mean, std::min(1 - shorter, 1.0)};
}

Vector with_unit_mean(Vector reduced) {
  for (Index k = reduced.size(); k > 0; --k) {
    reduced.tail(reduced.size() - k + 1) /= double{reduced(0)};
  }
  return reduced;
}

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

std::optional<MomentMatch> smallest_moment_form(const Vector& reduced, double fastest, Index most,
                                                double margin) {
  const Vector scaled = with_unit_mean(reduced);
  const double second = scaled.size() > 1 ? scaled(1) : 1;
  const double slack = kSpareMargin * margin;
  const double concentration = 1 / (2 * second * (1 + slack) / ((1 - slack) * (1 - slack)) - 1);
  const bool is_possible = scaled.size() < 3 || 3 * scaled(2) > 2 * second * second;
  if (!(is_possible && concentration > 0 && concentration <= real(most))) {
    return std::nullopt;
  }
  for (auto stages = static_cast<Index>(std::ceil(concentration)); stages <= most; ++stages) {
    std::vector<Fit> forms = forms_within(scaled, reduced(0), stages, kMomentsMet);
    for (Fit& form : forms) {
      if (form.rates(0) <= fastest) {
        return MomentMatch{std::move(form), concentration, std::abs(1 - 1 / second) > kClearRank};
      }
    }
    if (!forms.empty()) {
      break;
    }
  }
  return std::nullopt;
}

}  // namespace sstiep
