#pragma once

#include <algorithm>

#include "runtime/budget.hpp"

namespace sstiep {

// The solution of a nonnegative least-squares problem.
struct NonnegativeFit {
  Indices used;  // the columns with a positive weight, which are linearly independent
  Vector weights;
  double misfit = 0;  // the norm of the residual
};

// Returns the nonnegative combination of the other columns of `system` that is nearest to its last
// column. `guess` lists the columns that are likely to get a positive weight.
NonnegativeFit nonnegative_fit(Matrix system, const Indices& guess, Budget& budget);

// Returns the nonnegative combination of `columns` that is nearest to `wanted`. `guess` lists the
// columns that are likely to get a positive weight.
inline NonnegativeFit nonnegative_fit(const Matrix& columns, const Vector& wanted,
                                      const Indices& guess, Budget& budget) {
  Matrix system(columns.rows(), columns.cols() + 1);
  double* last_column = std::copy_n(columns.data(), columns.size(), system.data());
  std::copy_n(wanted.data(), wanted.size(), last_column);
  return nonnegative_fit(std::move(system), guess, budget);
}

}  // namespace sstiep
