// The whole route of an easy problem: the scans, the closed forms and the verifier.
#pragma once

#include "chains/residuals.hpp"
#include "forms/closed_forms.hpp"

namespace sstiep {

struct QuickAnswer {
  Form form = Form::kChain;
  Vector record;  // lam, beta, the residuals and their tolerances
  Vector alpha;
  Vector exits;
  Matrix A;
  Matrix P;
};

// A verified chain of n states, or nothing if the problem needs more than that route.
std::optional<QuickAnswer> quick_answer(const Vector& lam, const Vector& beta, Control& control);

// Answers travel between processes as one list of numbers. `position` moves past what was read.
void pack(const QuickAnswer& answer, std::vector<double>& numbers);
QuickAnswer unpack(const std::vector<double>& numbers, Index& position);

}  // namespace sstiep
