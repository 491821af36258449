#pragma once

#include <algorithm>

#include "runtime/budget.hpp"

namespace sstiep {

struct NonnegativeFit {
  Indices used;  // the columns with a positive weight, which are independent
  Vector weights;
  double misfit = 0;  // the norm of the residual
};

// The nonnegative mixture of the columns of `system` that is nearest to its last column. `guess`
// lists columns that are likely to be used.
NonnegativeFit nonnegative_fit(Matrix system, const Indices& guess, Budget& budget);

inline NonnegativeFit nonnegative_fit(const Matrix& columns, const Vector& wanted,
                                      const Indices& guess, Budget& budget) {
  Matrix system(columns.rows(), columns.cols() + 1);
  std::copy_n(wanted.data(), wanted.size(),
              std::copy_n(columns.data(), columns.size(), system.data()));
  return nonnegative_fit(std::move(system), guess, budget);
}

}  // namespace sstiep
