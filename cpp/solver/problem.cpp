#include "solver/problem.hpp"

#include "chains/real_form.hpp"
#include "chains/rounding.hpp"
#include "systems/polynomial.hpp"
#include "systems/response.hpp"

namespace sstiep {
namespace {

// Returns exp(z) - 1 without the cancellation that a small z would cause.
Complex exp_minus_one(Complex z) {
  const double half_sine = std::sin(z.imag() / 2);
  return {std::expm1(z.real()) * std::cos(z.imag()) - 2 * half_sine * half_sine,
          std::exp(z.real()) * std::sin(z.imag())};
}

// The factors are multiplied in logarithms, since their product may overflow on the way.
Complex value_of(const ZerosAndPoles& system, Complex z) {
  Complex logarithm = 0;
  for (const Complex zero : system.zeros) {
    logarithm += std::log(z - zero);
  }
  for (const Complex pole : system.poles) {
    logarithm -= std::log(z - pole);
  }
  const bool has_direct_term = system.zeros.size() == system.poles.size();
  return system.gain * (has_direct_term ? exp_minus_one(logarithm) : std::exp(logarithm));
}

Complex value_of(const PartialFractions& law, Complex z) {
  Complex sum = 0;
  for (Index i = 0; i < law.poles.size(); ++i) {
    sum +=
        law.residues(i) * integer_power(z / (z - law.poles(i)), static_cast<Index>(law.powers(i)));
  }
  return sum.real() / z;
}

}  // namespace

Chain Normalization::denormalized(const Chain& chain) const {
  Chain user{mass * chain.alpha, scale * chain.A, scale * chain.exits};
  if (rate == 0) {
    return user;
  }
  user.A = shifted(rate * shifted(user.A, -1), shift);
  user.exits *= rate;
  for (Index i = 0; i < user.size() && shift != 0; ++i) {
    // Undoing the shift leaves its rounding error on the state of an integrator.
    if (std::abs(user.A(i, i)) <= 8 * kEpsilon * rate) {
      user.A(i, i) = 0;
    }
  }
  return user;
}

Chain Normalization::normalized(const Vector& alpha, const Matrix& A) const {
  return chain_of(alpha / mass, rate == 0 ? A / scale : shifted(shifted(A, -shift) / rate, 1));
}

ComplexVector Normalization::user_poles(const ComplexVector& poles) const {
  ComplexVector moved = poles;
  for (Complex& pole : moved) {
    pole = rate == 0 ? pole * scale : (pole - 1.0) * rate + shift;
  }
  return moved;
}

ComplexVector Normalization::normalized_poles(const ComplexVector& poles) const {
  ComplexVector moved = poles;
  for (Complex& pole : moved) {
    pole = rate == 0 ? pole / scale : (pole - shift) / rate + 1.0;
  }
  return moved;
}

ComplexVector strictly_proper_part(const Formula& formula, const ComplexVector& points,
                                   Control& control) {
  if (const auto* ratio = std::get_if<Ratio>(&formula)) {
    return strictly_proper_values(ratio->numerator, ratio->denominator, points);
  }
  if (const auto* model = std::get_if<Realization>(&formula)) {
    return frequency_response(model->c, model->A, model->b, points, control);
  }
  ComplexVector values = points;
  const auto* fractions = std::get_if<PartialFractions>(&formula);
  for (Complex& z : values) {
    z = fractions != nullptr ? value_of(*fractions, z)
                             : value_of(std::get<ZerosAndPoles>(formula), z);
  }
  return values;
}

LawProblem spectral_problem(ComplexVector poles, ComplexVector weights, bool continuous) {
  const Index n = poles.size();
  LawProblem problem;
  problem.continuous = continuous;
  problem.is_survival = true;
  problem.given = {weights.real(), Matrix::Zero(n, n), Vector::Ones(n)};
  problem.given.A.diagonal() = poles.real();
  if (!is_real(poles)) {
    // A pair's two states are the real and the imaginary part of (1 + i) pole^k.
    const ConjugatePairs pairs(poles);
    for (Index k = 0; k < count(pairs.above); ++k) {
      const Index upper = pairs.above[k];
      const Index lower = pairs.below[k];
      const Complex turned = weights(upper) * Complex(1, -1);
      problem.given.c(upper) = turned.real();
      problem.given.c(lower) = -turned.imag();
      problem.given.A(lower, upper) = poles(upper).imag();
      problem.given.A(upper, lower) = poles(lower).imag();
    }
  }
  problem.listed = {std::move(poles), std::move(weights)};
  return problem;
}

LawProblem pair_problem(Vector alpha, Matrix A, bool continuous) {
  LawProblem problem;
  problem.is_survival = true;
  problem.continuous = continuous;
  problem.units.mass = 1 - mass_at_zero(alpha);
  const Index n = alpha.size();
  problem.given = {std::move(alpha), std::move(A), Vector::Ones(n)};
  return problem;
}

double mass_at_zero(const Vector& alpha) {
  Sum total;
  for (const double weight : alpha) {
    total += weight;
  }
  const double missing = 1 - total.value();
  const double rounding = 4 * real(alpha.size()) * kEpsilon * std::max(largest_size(alpha), 1.0);
  return missing > rounding ? missing : 0;
}

}  // namespace sstiep
