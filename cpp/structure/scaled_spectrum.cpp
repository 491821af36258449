#include "structure/scaled_spectrum.hpp"

#include "newton/decomposition.hpp"

namespace sstiep {

ComplexVector completed_values(const ScaledSpectrum& problem, double spread) {
  if (!problem.is_partial()) {
    return problem.values;
  }
  const Structure& structure = problem.structure;
  const Index n = problem.size();
  const Index missing = n - problem.values.size();
  const double limit = problem.least_dominance();
  // A free diagonal entry is guessed to be that of a chain that forgets its state in one step.
  double trace = 0;
  bool is_trace_fixed = true;
  for (Index i = 0; i < n; ++i) {
    trace += structure.is_free(i, i) ? 1 / real(n) : structure.fixed(i, i);
    is_trace_fixed = is_trace_fixed && !structure.is_free(i, i);
  }
  double centre = (trace - problem.values.real().sum()) / real(missing);
  if (structure.continuous && !is_trace_fixed) {
    centre = std::min(limit, -0.5) * (2 + 4 * spread);
  } else if (!is_trace_fixed) {
    centre = std::max(centre, 0.0) + spread * limit / 2;
  }
  const double room = std::max(limit - problem.dominance(centre), 0.0);
  const double width = room * std::min(0.5, 1 / std::sqrt(real(n)));
  ComplexVector all(n);
  all.head(problem.values.size()) = problem.values;
  for (Index k = 0; k < missing; ++k) {
    all(n - 1 - k) = centre + width * (real(2 * k + 1) / real(missing) - 1);
  }
  return gathered(all, paired_order(all));
}

}  // namespace sstiep
