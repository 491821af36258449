// Detailed balance of a chain whose stationary distribution is not given.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The logarithms of weights w with w_i A_ij = w_j A_ji along a spanning forest of A's moves, and
// the largest relative error of that equation for any move. It is infinite for a one-way move.
struct Balance {
  Vector log_weights;
  double error = 0;
};

// Considers only the moves from the states that `sources` marks, and from those that they lead to.
inline Balance balance_of(const Matrix& A, const Vector& sources) {
  const Index n = A.rows();
  Balance balance{Vector::Zero(n)};
  std::vector<char> is_reached(n, 0);
  Indices open;
  for (Index root = 0; root < n; ++root) {
    if (sources(root) > 0 && is_reached[root] == 0) {
      is_reached[root] = 1;
      open = {root};
    }
    for (Index place = 0; place < count(open); ++place) {
      const Index i = open[place];
      for (Index j = 0; j < n; ++j) {
        if (i == j || A(i, j) == 0) {
          continue;
        }
        const double implied = balance.log_weights(i) + std::log(A(i, j) / A(j, i));
        if (!std::isfinite(implied)) {
          balance.error = kInfinity;
        } else if (is_reached[j] == 0) {
          is_reached[j] = 1;
          balance.log_weights(j) = implied;
          open.push_back(j);
        } else {
          balance.error = std::max(balance.error, std::abs(implied - balance.log_weights(j)));
        }
      }
    }
    open.clear();
  }
  return balance;
}

// The tolerance of the stationary distribution and of detailed balance, relative to each flow.
constexpr double kBalanceTolerance = 1e-10;

}  // namespace sstiep
