#pragma once

#include "runtime/budget.hpp"

namespace sstiep {

// The nearest point to `wanted` in the cone of a matrix's columns.
struct NonnegativeFit {
  Indices used;     // the columns with a positive weight
  Vector weights;   // one for every column
  Vector residual;  // wanted, less that point
  Matrix basis;     // its first columns are orthonormal, and span the used ones
};

// `guess` lists columns that are likely to be used.
NonnegativeFit nonnegative_fit(const Matrix& columns, const Vector& wanted, const Indices& guess,
                               Budget& budget);

}  // namespace sstiep
