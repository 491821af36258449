// Random nonnegative matrices whose eigenvalues are spread like those that are wanted.
#pragma once

#include "runtime/random.hpp"

namespace sstiep {

enum class StartShape {
  kSparse,       // a few entries in each row
  kSymmetric,    // the same, for real values
  kRing,         // the diagonal, and one cycle through all the states
  kPermutation,  // one heavy permutation, with the cycles that the values' angles show
};

// Returns the shapes that suit values with conjugate pairs, the likeliest first.
std::vector<StartShape> shapes_for_pairs(const ComplexVector& values);

// The values must have exact conjugate pairs, and their largest real one must be 1.
Matrix random_start(const ComplexVector& values, StartShape shape, Random& random);

// Returns a block upper triangular matrix that has exactly these ascending values, and no 0 above
// its blocks. Each negative value shares a block with a larger value. The matrix is empty if one
// cannot.
Matrix triangular_start(const Vector& values, Random& random);

// Returns the variance of the entries off the diagonal over their squared mean, for a normal matrix
// that has these values and equal row sums. Far above 1, most of those entries must be nearly 0.
double entry_dispersion(const ComplexVector& values);

}  // namespace sstiep
