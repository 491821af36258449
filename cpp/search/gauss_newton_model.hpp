#pragma once

#include "linalg/subset_cholesky.hpp"
#include "search/similarity.hpp"

namespace sstiep {

struct ModelSettings {
  // The limit on the active-set rounds that compute one Gauss-Newton step. Each round fixes the set
  // of matrix entries that are negative, and solves the least-squares problem of making them 0.
  int active_set_rounds = 0;
  // The limit on the conjugate-gradient iterations for one linear least-squares problem.
  int conjugate_steps = 0;
  // The least-squares problem of moving a matrix's negative entries to 0 is solved by a Cholesky
  // factorization if there are at most this many of them, and by conjugate gradients otherwise.
  Index most_direct = 0;
};

// Computes Gauss-Newton steps that reduce the negative entries of B = [A b; c 0], the matrix of a
// realization. A similarity I + X turns B into B + B X - X B to first order. X must have zero row
// sums. That excludes diagonal scalings, which would shrink negative entries without making them
// positive. In general, X must keep the vectors of the SearchGoal, and an entry counts as negative
// if it is below its ceiling.
class GaussNewtonModel {
 public:
  GaussNewtonModel(const Matrix& B, const SearchGoal& goal, const ModelSettings& settings,
                   Control& control, double& work);

  // Returns the X with zero row sums that approximately minimizes
  // |negative part of (start + B X - X B)|^2 + damping |X|^2, where B is the matrix given to the
  // constructor and the norms are Frobenius norms.
  Matrix step(const Matrix& start, double damping);

 private:
  // Returns B X - X B, the first-order change of the constructor's matrix B under the similarity
  // I + X. X is padded with a zero row and column to the order of B.
  Matrix apply(const Matrix& X);
  // Returns the image of N under the adjoint of the map X -> B X - X B, projected onto the matrices
  // with zero row sums. That is B^T N - N B^T without its last row and column, minus its row means.
  Matrix adjoint(const Matrix& N);
  // Fills the tables below with inner products of the rows and columns of B. From them,
  // the inner product of the gradients of any two entries of B X - X B takes O(1) operations.
  void prepare_gram();
  Matrix solve_directly(const Matrix& start, const Matrix& linear, double damping);
  Matrix solve_iteratively(const Matrix& linear, const Matrix& X, double damping);

  const Matrix& B_;
  const SearchGoal& goal_;
  Matrix B_transposed_;
  Index n_;
  ModelSettings settings_;
  Control& control_;
  double& work_;
  Matrix scratch_;
  // Tables of inner products among the rows r_i of B and the unit vectors e_i, both projected off
  // the kept left vector, and among the unit vectors f_j and the columns s_j of B, both projected
  // off the kept right vector. The letters name the two vectors, so re_(i, k) is r_i . e_k. The
  // tables are empty until the first call of solve_directly.
  Matrix rr_;
  Matrix re_;
  Matrix er_;
  Matrix ee_;
  Matrix ff_;
  Matrix fs_;
  Matrix ss_;
  SubsetCholesky factor_;
};

}  // namespace sstiep
