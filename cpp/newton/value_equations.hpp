// The equations which say that some eigenvalues of a matrix have wanted values.
#pragma once

#include "newton/decomposition.hpp"
#include "newton/entry_descent.hpp"

namespace sstiep {

// Returns one real residual for each eigenvalue. The values must be matched to the wanted ones.
Vector value_residuals(const ComplexVector& values, const ComplexVector& wanted);

// Returns the gradients of those residuals in the entries of a bordered matrix. `modes` may have
// fewer values than the matrix has rows.
std::vector<GradientTerm> value_gradients(const Decomposition& modes, const ComplexVector& wanted);

}  // namespace sstiep
