// A rational law as the solver's methods see it: a discrete law of total 1, without the modes that
// cancel.
#pragma once

#include <memory>

#include "chains/powers.hpp"
#include "solver/modes.hpp"
#include "solver/problem.hpp"
#include "verify/spectral.hpp"

namespace sstiep {

// The input without the modes that cancel, and what it cost to remove them.
struct Projection {
  // The remaining modes. It is empty if the input has lost none.
  std::optional<Realization> minimal;
  // The errors that the projection has caused. `noise` is the relative error of c and b.
  EntryErrors errors;
  // Whether a mode that does not decay had a weight of about 0.
  bool lost_growing_mode = false;
  // Whether the computed poles contradict what reading found, so that doubles do not hold the law.
  bool is_unreliable = false;
};

// A law never changes, but it computes its costly properties when they are first read.
class Law : public std::enable_shared_from_this<Law> {
 public:
  // `rate` is that of the uniformization, or 0 in discrete time. `control` must outlive the law.
  Law(std::shared_ptr<const LawProblem> problem, Projection projection, double rate,
      Control& control);

  const LawProblem& problem() const { return *problem_; }
  const Projection& projection() const { return projection_; }
  Control& control() const { return control_; }
  double rate() const { return rate_; }
  bool continuous() const { return problem_->continuous; }
  bool is_system() const { return problem_->units.gain.has_value(); }
  bool is_survival() const { return problem_->is_survival; }

  // Returns whether the input is (lam, beta), so that its modes are known exactly.
  bool is_spectral() const { return problem_->listed.has_value(); }

  // Returns whether this is the paper's own problem, whose lam and beta are real.
  bool is_real_spectral() const { return is_spectral() && is_real(poles()); }

  // Returns false for polynomials whose rounded coefficients no longer say where the poles are.
  bool has_poles() const { return noise() <= kWorstResolution; }

  // Returns the number of modes that rounding did not cancel. The degree may be less.
  Index order() const { return minimal().order(); }
  Index input_order() const { return problem_->given.order(); }

  // Returns the input without the modes that cancel, in the user's kind of time.
  const Realization& minimal() const {
    return projection_.minimal ? *projection_.minimal : problem_->given;
  }

  // Returns the whole normalization, with the rate, and with a system's total in its gain.
  Normalization normalization() const;

  // Returns a realization of P(X > k), for k = 0, 1, ...
  const Realization& survival() const;

  // Returns a realization of P(X = k), for k = 1, 2, ...
  Realization pmf() const;

  // Returns a realization of P(X = k) with all the modes of the input, in the input's own basis.
  Realization unreduced() const;

  // Returns the modes of P(X > k).
  const Modes& modes() const;
  const ComplexVector& poles() const {
    const auto& listed = problem_->listed;
    return listed && !continuous() ? listed->poles : modes().poles;
  }
  const ComplexVector& weights() const {
    const auto& listed = problem_->listed;
    return listed ? listed->weights : modes().weights;
  }
  // Returns the residues of P(X = k) at the poles, which must be simple.
  ComplexVector pmf_residues() const { return weights().array() * (1.0 - poles().array()); }
  double radius() const { return largest_size(magnitudes(poles())); }

  // Returns whether the poles are simple, and their weights accurate.
  bool is_modal() const;
  bool has_real_modes() const { return is_modal() && is_real(poles()); }

  // Returns the poles in each reading that rounding allows. The computed poles come last.
  const std::vector<ComplexVector>& spectra() const;

  // Returns (lam, beta) in the user's units, if they describe the law well enough to be reported.
  std::optional<PolesAndWeights> user_spectrum() const;

  // Returns the steps at which the law is compared with a chain.
  Grid grid() const { return grid_for(order(), radius()); }

  // Returns A^k b of `survival`, as one column for each step k of the grid.
  const Matrix& columns() const;

  // Returns P(X > k) for each step k of the grid.
  const Vector& survival_values() const;

  // Returns how far rounding of the input can move the survival function.
  double resolution() const;
  bool is_resolved() const { return resolution() <= kWorstResolution; }

  // Returns the nonzero distances of a system's poles from the pole of an integrator.
  Vector time_scales() const;

  // Returns the same law, uniformized at another rate.
  std::shared_ptr<const Law> at_rate(double rate) const;

  // Returns the same law, uniformized fast enough for a chain with the matrix A in the user's
  // units.
  std::shared_ptr<const Law> fast_enough_for(const Matrix& A) const;

 private:
  double noise() const { return projection_.is_unreliable ? 1 : problem_->noise; }
  Realization uniformized(const Realization& x) const;

  // Returns the sum of the sequence that was read, by which it is divided to give a total of 1.
  double total() const;

  std::shared_ptr<const LawProblem> problem_;
  Projection projection_;
  double rate_;
  Control& control_;
  mutable double total_ = 1;
  mutable std::optional<Realization> survival_;
  mutable std::optional<Modes> modes_;
  mutable std::optional<bool> is_modal_;
  mutable std::vector<ComplexVector> spectra_;
  mutable std::optional<Matrix> columns_;
  mutable std::optional<Vector> survival_values_;
  mutable std::optional<double> resolution_;
};

using LawPointer = std::shared_ptr<const Law>;

// Returns a rate at which I + T / rate >= 0 for every subgenerator T with these poles.
double safe_rate(const ComplexVector& poles);

}  // namespace sstiep
