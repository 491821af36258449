// The equations for Newton's method on a structured matrix: its eigenvalues and its sums.
#pragma once

#include "newton/decomposition.hpp"
#include "newton/entry_descent.hpp"
#include "structure/scaled_spectrum.hpp"

namespace sstiep {

struct EquationOptions {
  bool is_symmetric = false;  // whether B stays symmetric
  // Eigenvalues that are not given are kept inside the given ones, by this share.
  double gap = 0;
  // If u is unknown, a larger number makes a step prefer to move B. That slows the descent, but
  // keeps u even, and so keeps the eigenvalues of A about as well conditioned as those of B.
  double stiffness = 1;
};

class SpectrumEquations : public EntryEquations {
 public:
  // The problem, `work` and `control` must outlive the equations. `start` gives B and u.
  SpectrumEquations(const ScaledSpectrum& problem, const SpectrumPoint& start,
                    const EquationOptions& options, double& work, Control& control);

  // The unknown entries of the bordered matrix [B u], and their values at the start.
  const FreeEntries& pattern() const { return pattern_; }
  Vector entries() const;

  // Keeps only about so many unknowns in each row and column, with the diagonal and u. The others
  // keep their values.
  void thin_out(Index per_row);

  std::optional<Vector> residuals_at(const Vector& entries) override;
  std::vector<GradientTerm> gradients() override;

  // Moves the modes that keep a descent from its goal, and returns false if there are none. The
  // last call of residuals_at must have succeeded.
  bool relocate();

  // Returns the point of the last call of residuals_at, which must have succeeded.
  SpectrumPoint point() const;

 private:
  void set_entries(const Vector& entries);
  bool decompose(double change);
  void complete_wanted_values(const ComplexVector& found);
  void add_sum_terms(Index first, std::vector<GradientTerm>& terms) const;
  void add_fixed_terms(Index first, std::vector<GradientTerm>& terms) const;
  void add_repeat_terms(Index first, std::vector<GradientTerm>& terms) const;

  const ScaledSpectrum& problem_;
  const Structure& structure_;
  Index n_;
  EquationOptions options_;
  bool is_symmetric_;
  bool is_u_unknown_;
  bool has_column_sums_;
  double& work_;
  Control& control_;
  Matrix B_;
  Vector u_;
  FreeEntries pattern_;
  // The entries of A with positive fixed values, if u is unknown. They are equations then.
  FreeEntries fixed_moves_;
  // The pairs of places in the given values that hold one repeated real value.
  std::vector<std::pair<Index, Index>> repeats_;
  ComplexVector wanted_;
  Indices places_of_given_;  // in `wanted_`
  Decomposition modes_;
};

}  // namespace sstiep
