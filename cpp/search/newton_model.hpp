#pragma once

#include "linalg/subset_cholesky.hpp"
#include "search/similarity.hpp"

namespace sstiep {

struct ModelSettings {
  // The limit on the rounds of one step. Each round fixes the set of negative entries, and solves
  // the least-squares problem on that set.
  int active_set_rounds = 0;
  // The limit on the conjugate-gradient iterations in each round.
  int conjugate_steps = 0;
  // With at most this many negative entries, the least-squares problem is solved by a Cholesky
  // factorization. With more, it is solved by conjugate gradients.
  Index most_direct = 0;
};

// The linear model B + B X - X B of the bordered matrix B after the similarity I + X, where X is
// restricted by X 1 = 0. The restriction excludes diagonal scalings, which would shrink negative
// entries without making them positive.
class NewtonModel {
 public:
  NewtonModel(const Matrix& B, const ModelSettings& settings, Control& control, double& work);

  // Returns the X that approximately minimizes |negative part of (start + B X - X B)|^2 + damping
  // |X|^2.
  Matrix step(const Matrix& start, double damping);

 private:
  // Returns B X - X B, where X is padded with a zero row and column to the order of B.
  Matrix apply(const Matrix& X);
  // Returns the adjoint of apply() at N, projected onto the matrices X with X 1 = 0.
  Matrix adjoint(const Matrix& N);
  // Computes the tables of inner products from which solve_directly builds its Gram matrix.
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
  // Tables of inner products of the vectors r, e, f and s that solve_directly defines. For example,
  // re_(i, k) is r_i . e_k. They are empty until the first call of solve_directly.
  Matrix rr_;
  Matrix re_;
  Matrix er_;
  Matrix fs_;
  Matrix ss_;
  SubsetCholesky factor_;
};

}  // namespace sstiep
