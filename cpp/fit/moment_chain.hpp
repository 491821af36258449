// The whole route of up to three moments: the closed form, its bound and the verifier.
#pragma once

#include "chains/rows.hpp"
#include "fit/moment_forms.hpp"

namespace sstiep {

struct MomentChain {
  SparseChain chain;
  Matrix A;
  std::array<double, 4> residuals;  // those of its rows, and the moments' relative error
  double concentration;             // as in MomentMatch
  bool is_clearly_no_exponential;
};

// For E[X], E[X^2] and so on. Empty if they need more than that route.
std::optional<MomentChain> moment_chain(const Vector& moments, bool continuous, Index most,
                                        double margin, Budget& budget);

}  // namespace sstiep
