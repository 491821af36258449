// Builds absorbing chains from a nonnegative realization, or from groups of poles.
#pragma once

#include <complex>
#include <optional>
#include <tuple>
#include <utility>

#include "linalg/types.hpp"

namespace sstiep {

// A chain with a dense matrix.
struct Chain {
  Vector alpha;
  Matrix A;
  Vector exits;
  // The left eigenvectors of A as rows that sum to 1, if a construction has found them too. P_imag
  // has their imaginary parts, and is empty if they are real.
  std::optional<Matrix> P = std::nullopt;
  Matrix P_imag = {};

  Index size() const { return alpha.size(); }
};

// Returns what each row of a substochastic matrix lacks, or 0 where rounding makes that negative.
Vector exits_of(const Matrix& A);

// Returns the discrete chain whose exits are what its rows lack.
Chain chain_of(Vector alpha, Matrix A, std::optional<Matrix> P = std::nullopt);

// Returns the chain with rounding errors removed: alpha is clipped at 0 and scaled to sum to 1, and
// each row of A that sums above 1 is scaled down. A must be nonnegative. Returns nullopt if alpha
// has a NaN, or if its clipped total is 0 or infinite.
std::optional<Chain> tidied_chain(const Vector& alpha, Matrix A, std::optional<Matrix> P);

// Returns a chain with the law P(X = k) = c A^(k-1) b, where c, A and b must be nonnegative up to
// rounding. Negative entries are clipped, and the states are scaled by (I - A)^-1 b. The rows of
// `left` are left eigenvectors of A, and are returned as left eigenvectors of the chain's matrix.
// Returns nullopt if some state never exits, or if c has no positive entry.
std::optional<Chain> scale_to_chain(const Vector& c, const Matrix& A, const Vector& b,
                                    const std::optional<Matrix>& left);

// A group of poles, as (poles, shift). The poles are the eigenvalues of shift I plus a nonnegative
// companion matrix.
using Group = std::pair<std::vector<std::complex<double>>, double>;

// Builds the matrix A of a discrete chain whose eigenvalues are the poles in `groups`. It has one
// block of states for each group (poles, shift), in series, and a single exit. The first group is
// next to the exit, so its block comes last in the block upper triangular A.
//
// State j has a polynomial p_j with p_j(1) = 1, whose roots are the earlier groups' poles and zero
// or more copies of its own group's shift. Returns (A, v, P). Here v_j is the expected number of
// visits to state j by a path that enters j's block at its first state, and
// P_ij = (1 - lam_i) p_j(lam_i) v_j. Each entry of P is a product, so it is accurate however
// ill-conditioned P is.
std::tuple<Matrix, Vector, Matrix> chain_form(const std::vector<Group>& groups, const Vector& lam);

// Returns the transition matrix that chain_form builds from the poles in `groups`, and the initial
// vector with which that matrix has the law P(X = k) = c A^(k-1) b. The initial vector may have
// negative entries.
std::pair<Matrix, Vector> chain_form_of(const std::vector<Group>& groups, const Vector& c,
                                        const Matrix& A, const Vector& b);

}  // namespace sstiep
