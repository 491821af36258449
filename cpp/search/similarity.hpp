// The types and functions that the searches for a nonnegative realization (c, A, b) share. The
// searches transform the bordered matrix B = [A b; c 0] by similarities diag(M, 1), which keep the
// spectrum of A and the sequence c A^k b, until no entry of B is negative.
//
// A prescribed structure asks for more: some entries must equal given values. The searches treat
// the error of such an entry as they treat a negative entry.
#pragma once

#include <functional>

#include "runtime/control.hpp"

namespace sstiep {

// What the searches must achieve for the entries of B, and which similarities they may use.
struct SearchGoal {
  // No entry of B may be below its floor.
  Matrix floor;
  // It is 0 for an entry that may exceed its floor, and infinity for one that must equal it.
  Matrix ceiling;
  // The search by rotations first aims above the floors, by margins in proportion to these.
  Matrix room;
  // The similarities keep these vectors of length 1, from the right and from the left. Either may
  // be empty. The search by rotations keeps `right` from both sides.
  Vector right = {};
  Vector left = {};
  // Whether the similarities must be orthogonal, so that a symmetric B stays symmetric.
  bool is_orthogonal = false;

  // Returns the goal that no entry is negative, for a realization with n states.
  static SearchGoal nonnegative(Index n) {
    SearchGoal goal{Matrix::Zero(n + 1, n + 1), Matrix::Zero(n + 1, n + 1),
                    Matrix::Ones(n + 1, n + 1)};
    goal.room(n, n) = 0;  // No similarity can raise the corner of [A b; c 0].
    return goal;
  }

  // Returns by how much each entry of B misses the goal. For `nonnegative`, that is B's negative
  // part.
  auto misses(const Matrix& B) const { return (B - floor).cwiseMin(ceiling); }
  bool is_met(const Matrix& B, double tolerance) const {
    return !(misses(B).cwiseAbs().maxCoeff() > tolerance);
  }
};

struct SearchState {
  // The bordered matrix [A b; c 0] of the current realization.
  Matrix B;
  // The product of the similarities applied so far, so that the current A is M^-1 A_start M.
  Matrix M;
  SearchGoal goal;
  Index steps = 0;
  // The estimated number of arithmetic operations that the search has spent. Its limit is set on
  // this count, so that where it stops does not depend on the clock.
  double work = 0;
};

struct SearchLimits {
  double work = 0;
  // The search has succeeded once no entry of B misses the goal by more than this.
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

// Subtracts from X what keeps X right = 0 and left X = 0 from holding. Either vector has the length
// 1, or is empty.
void project_step(Matrix& X, const Vector& left, const Vector& right);

// Returns the rotation (I + X)(I - X)^-1, where X = skew / 2.
Matrix cayley(const Matrix& skew, Control& control);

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
