// Builds chains: from a nonnegative realization, or from groups of poles.
#pragma once

#include <complex>
#include <optional>
#include <tuple>
#include <utility>

#include "linalg/types.hpp"

namespace sstiep {

using Chain = std::tuple<Vector, Matrix, std::optional<Matrix>>;  // alpha, A, P

// Removes rounding from alpha's signs and from the sums. A must be nonnegative.
std::optional<Chain> tidied_chain(const Vector& alpha, Matrix A, std::optional<Matrix> P);

// Clips (c, A, b), which is nonnegative up to rounding, and scales it by (I - A)^-1 b.
// `left` holds left eigenvectors of A, to become P. Empty if some state never exits.
std::optional<Chain> scale_to_chain(const Vector& c, const Matrix& A, const Vector& b,
                                    const std::optional<Matrix>& left);

// The spectrum of shift I plus a nonnegative companion matrix: its roots, and the shift.
using Group = std::pair<std::vector<std::complex<double>>, double>;

// The chain form: the groups' blocks in series, the first group at the single exit. A is block
// upper triangular, so the first group comes last. State j has a polynomial p_j with p_j(1) = 1:
// the earlier groups' polynomials times a power of z - shift. Returns A, the visits v_j, and
// P_ij = (1 - lam_i) p_j(lam_i) v_j, which is made of products and so is accurate however
// ill-conditioned it is.
std::tuple<Matrix, Vector, Matrix> chain_form(const std::vector<Group>& groups, const Vector& lam);

// Its A, and the start that gives it the law with P(X = k) = c A^(k-1) b, which may be negative.
std::pair<Matrix, Vector> chain_form_of(const std::vector<Group>& groups, const Vector& c,
                                        const Matrix& A, const Vector& b);

}  // namespace sstiep
