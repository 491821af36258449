#include "chains/realization.hpp"

#include "linalg/lu.hpp"
#include "runtime/random.hpp"

namespace sstiep {
namespace {

// Marks the states to which nonzero entries lead from the nonzero entries of `sources`. An entry
// leads from its row to its column, or with `is_backward` the other way.
std::vector<char> reached_by_entries(const Matrix& A, const Vector& sources, bool is_backward) {
  const Index n = A.rows();
  std::vector<char> is_reached(n, 0);
  Indices waiting;
  waiting.reserve(n);
  for (Index i = 0; i < n; ++i) {
    if (sources(i) != 0) {
      is_reached[i] = 1;
      waiting.push_back(i);
    }
  }
  for (Index next = 0; next < count(waiting) && count(waiting) < n; ++next) {
    const Index i = waiting[next];
    for (Index j = 0; j < n; ++j) {
      if (is_reached[j] == 0 && (is_backward ? A(j, i) : A(i, j)) != 0) {
        is_reached[j] = 1;
        waiting.push_back(j);
      }
    }
  }
  return is_reached;
}

}  // namespace

Realization rotated(const Realization& x, const Matrix& Q, Control& control) {
  Realization y{row_times(x.c, Q), control.product(Q.transpose(), control.product(x.A, Q)),
                row_times(x.b, Q)};
  if (x.left) {
    y.left = control.product(*x.left, Q);
  }
  return y;
}

Realization scaled(const Realization& x, const Vector& units) {
  Realization y = x;
  for (Index j = 0; j < x.order(); ++j) {
    y.c(j) *= units(j);
    y.b(j) /= units(j);
    for (Index i = 0; i < x.order(); ++i) {
      y.A(i, j) = x.A(i, j) * units(j) / units(i);
    }
    if (y.left) {
      y.left->col(j) *= units(j);
    }
  }
  return y;
}

Realization dual(const Realization& x) { return {x.b, x.A.transpose(), x.c}; }

Indices connected_states(const Realization& x) {
  const std::vector<char> is_entered = reached_by_entries(x.A, x.c, /*is_backward=*/false);
  const std::vector<char> may_exit = reached_by_entries(x.A, x.b, /*is_backward=*/true);
  return indices_where(x.order(), [&](Index i) { return is_entered[i] != 0 && may_exit[i] != 0; });
}

Realization on_states(const Realization& x, const Indices& states) {
  const Index n = count(states);
  Realization y{gathered(x.c, states), Matrix(n, n), gathered(x.b, states)};
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      y.A(i, j) = x.A(states[i], states[j]);
    }
  }
  return y;
}

Vector absorbed(const Realization& x) { return solve_linear(shifted(-x.A, 1), x.b); }

Matrix shifted(Matrix A, double shift) {
  for (Index i = 0; i < A.rows(); ++i) {
    A(i, i) += shift;
  }
  return A;
}

Matrix jittered(const Matrix& x, double size, double least) {
  const double step = size * std::max(largest_size(x), least);
  Random random(0);
  Matrix moved = x;
  for (double& entry : moved.reshaped()) {
    entry += step * random.uniform(-2, 2);
  }
  return moved;
}

}  // namespace sstiep
