// The types and functions that the searches for a nonnegative realization (c, A, b) share. The
// searches transform the bordered matrix B = [A b; c 0] by similarities diag(M, 1), which keep the
// spectrum of A and the sequence c A^k b, until no entry of B is negative.
#pragma once

#include <functional>

#include "runtime/control.hpp"

namespace sstiep {

struct SearchState {
  // The bordered matrix [A b; c 0] of the current realization.
  Matrix B;
  // The product of the similarities applied so far, so that the current A is M^-1 A_start M.
  Matrix M;
  Index steps = 0;
  // The estimated number of arithmetic operations that the search has spent. Its limit is set on
  // this count, so that where it stops does not depend on the clock.
  double work = 0;
};

struct SearchLimits {
  double work = 0;
  // The search has succeeded once no entry of the realization (c, A, b) is below -tolerance.
  double tolerance = 0;
  // An optional callback. After each step of the search, it receives the norm of the negative
  // entries of the realization that the search would return. It returns true to stop the search.
  std::function<bool(double)> after_step = {};
};

// Returns diag(inverse, 1) B diag(step, 1), the bordered matrix B after the similarity `step`.
Matrix transformed(const Matrix& B, const Matrix& step, const Matrix& inverse, Control& control);

// Returns the leading block of B^T N - N B^T. That is the gradient of <N, B X - X B> with respect
// to X, where I + X is a similarity.
Matrix similarity_gradient(const Matrix& B_transposed, const Matrix& N, Control& control);

// Returns the cost in operations of one matrix product of order n, including the overhead that
// dominates at small n.
inline double product_work(Index n) {
  // The cost in operations, for each matrix entry, of the passes over memory that accompany a
  // matrix product.
  constexpr double kPerEntry = 60;
  // The fixed cost in operations of one matrix product, for allocation and function calls.
  constexpr double kPerCall = 4000;
  return 2 * real(n * n * n) + kPerEntry * real(n * n) + kPerCall;
}

}  // namespace sstiep
