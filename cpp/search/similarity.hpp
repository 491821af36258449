// What the two isospectral searches share. Both act on the bordered matrix B = [A b; c 0] by
// similarities diag(M, 1), which keep the spectrum and the law, until no entry of B is negative.
#pragma once

#include <functional>

#include "runtime/control.hpp"

namespace sstiep {

struct SearchState {
  Matrix B;
  Matrix M;  // the product of the similarities so far
  Index steps = 0;
  double work = 0;  // an operation count, which makes budgets independent of the clock
};

struct SearchLimits {
  double work = 0;
  double tolerance = 0;                         // on the most negative entry
  std::function<bool(double)> after_step = {};  // given the shortfall; true stops the search
};

// diag(inverse, 1) B diag(step, 1).
Matrix transformed(const Matrix& B, const Matrix& step, const Matrix& inverse, Control& control);

// B^T N - N B^T on the leading block: the gradient of <N, B> with respect to the similarity.
Matrix similarity_gradient(const Matrix& B_transposed, const Matrix& N, Control& control);

// The cost of one product of order n, with a floor for the overhead that rules at small n.
inline double product_work(Index n) {
  constexpr double kPerEntry = 60;   // for the passes over memory that go with it
  constexpr double kPerCall = 4000;  // for allocation and dispatch
  return 2 * real(n * n * n) + kPerEntry * real(n * n) + kPerCall;
}

}  // namespace sstiep
