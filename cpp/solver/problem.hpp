// A rational law or a system's response, as Python has read it.
#pragma once

#include <variant>

#include "chains/chain.hpp"
#include "chains/realization.hpp"

namespace sstiep {

// How the user's law or response relates to the discrete law of total 1 that is solved.
struct Normalization {
  double mass = 1;  // P(X > 0)
  double rate = 0;  // of the uniformization in continuous time, and 0 in discrete time
  // A system's impulse response is `feedthrough` at 0, and then gain scale^k P(X = k). In
  // continuous time it is gain exp(shift t) times the density. A lifetime has no gain.
  std::optional<double> gain;
  double scale = 1;
  double shift = 0;
  double feedthrough = 0;

  // Returns whether a system's response was damped, by `scale` or `shift`, to make it decay.
  bool is_damped() const { return scale != 1 || shift != 0; }

  // Returns P(X = 0), or a system's direct term. One that is negative beyond rounding would have
  // been refuted.
  double direct_term() const { return gain ? std::max(feedthrough, 0.0) : 1 - mass; }

  // Returns the chain in the user's units. The rows of a damped system then sum too high.
  Chain denormalized(const Chain& chain) const;
  Chain normalized(const Vector& alpha, const Matrix& A) const;
  ComplexVector user_poles(const ComplexVector& poles) const;
  ComplexVector normalized_poles(const ComplexVector& poles) const;
};

// The paper's (lam, beta): P(X > k) is the sum of weights poles^k. In continuous time, P(X > t)
// is the sum of weights exp(poles t).
struct PolesAndWeights {
  ComplexVector poles;
  ComplexVector weights;
};

// numerator(z) / denominator(z). The coefficients descend, and both vectors have the same length.
struct Ratio {
  Vector numerator;
  Vector denominator;
  // Whether these are the very numbers that the user gave, so that their degree is the input's.
  bool is_as_given = true;
};

// gain prod(z - zeros) / prod(z - poles). `degree` counts the poles that no equal zero cancels.
struct ZerosAndPoles {
  ComplexVector zeros;
  ComplexVector poles;
  double gain = 1;
  Index degree = 0;
};

// The sum of residues (z / (z - poles))^powers / z.
struct PartialFractions {
  ComplexVector poles;
  ComplexVector residues;
  Vector powers;
};

// The input's own formula: a system's transfer function, or a lifetime's generating function at
// 1 / z. The fast test compares a chain with this, so that no step of the reading goes untested. A
// Realization is a state-space model. A pair and (lam, beta) need no formula.
using Formula = std::variant<std::monostate, Ratio, ZerosAndPoles, PartialFractions, Realization>;

// Evaluates the formula at these points, without its limit at infinity.
ComplexVector strictly_proper_part(const Formula& formula, const ComplexVector& points,
                                   Control& control);

struct LawProblem {
  // The input with all its modes, in the user's kind of time.
  Realization given;
  // Whether `given` realizes P(X > k), and not the probabilities or the response.
  bool is_survival = false;
  bool continuous = false;
  // The normalization as far as reading can tell, which is without the rate and a system's total.
  Normalization units;
  // The relative error that the entries of `given` have beyond rounding.
  double noise = 0;
  // The further relative error from subtracting a direct term. That was done exactly, so the law
  // stays resolved, but a chain need not follow it more closely than this.
  double direct_noise = 0;
  // So many modes are known to matter, however small their weights are.
  Index fewest = 1;
  // The modes, if the input lists them.
  std::optional<PolesAndWeights> listed;
  // A system's poles in the user's units, as computed in floating point.
  ComplexVector input_poles;
  Formula formula;
};

// Returns the problem for (lam, beta), whose conjugate pairs must be exact.
LawProblem spectral_problem(ComplexVector poles, ComplexVector weights, bool continuous = false);

// Returns the problem with P(X > k) = alpha A^k 1, or with P(X > t) = alpha exp(A t) 1.
LawProblem pair_problem(Vector alpha, Matrix A, bool continuous);

// Returns 1 - sum(alpha), or 0 if rounding can explain that.
double mass_at_zero(const Vector& alpha);

}  // namespace sstiep
