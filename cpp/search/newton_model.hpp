#pragma once

#include "linalg/subset_cholesky.hpp"
#include "search/similarity.hpp"

namespace sstiep {

struct ModelSettings {
  int active_set_rounds = 0;  // how often the set of negative entries is guessed anew
  int conjugate_steps = 0;    // in each round
  Index most_direct = 0;      // more negative entries than this are handled by conjugate gradients
};

// The linearization B + B X - X B of the similarity I + X, over X with X 1 = 0. That restriction
// removes diagonal scalings, which would shrink negative entries without making them positive.
class NewtonModel {
 public:
  NewtonModel(const Matrix& B, const ModelSettings& settings, Control& control, double& work);

  // Minimizes |negative part of start + B X - X B|^2 + damping |X|^2.
  Matrix step(const Matrix& start, double damping);

 private:
  Matrix apply(const Matrix& X);
  Matrix adjoint(const Matrix& N);
  void prepare_gram();
  Matrix solve_directly(const Matrix& start, const Matrix& linear, double damping);
  Matrix solve_iteratively(const Matrix& linear, const Matrix& X, double damping);

  const Matrix& B_;
  Matrix B_transposed_;
  Index n_;
  ModelSettings settings_;
  Control& control_;
  double& work_;
  Matrix scratch_;
  Matrix rr_;  // the inner products of solve_directly, from its first call on
  Matrix re_;
  Matrix er_;
  Matrix fs_;
  Matrix ss_;
  SubsetCholesky factor_;
};

}  // namespace sstiep
