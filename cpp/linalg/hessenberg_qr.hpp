#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Overwrites the upper Hessenberg matrix H with its real Schur form T = U^T H U, and Q with Q U.
// Each 2 x 2 block on the diagonal of T has a conjugate pair. If Q is empty, only those blocks and
// the diagonal are right. The entries must be about 1 in size at most. Returns false if the
// iteration does not converge.
bool iterate_to_schur_form(Matrix& H, Matrix& Q);

}  // namespace sstiep
