#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Diagonalizes the symmetric tridiagonal matrix T with these two diagonals, as T = U D U^T. It
// overwrites `diagonal` with that of D, and Q with Q U. The entries must be about 1 in size at
// most. Returns false if the iteration does not converge.
bool diagonalize_tridiagonal(Vector& diagonal, Vector subdiagonal, Matrix& Q);

}  // namespace sstiep
