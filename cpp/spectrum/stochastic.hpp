// Stochastic matrices for a spectrum whose largest value is 1: those that can be written down, and
// the fast test that each must pass.
#pragma once

#include <string>

#include "chains/real_form.hpp"
#include "verify/report.hpp"

namespace sstiep {

// A stochastic matrix, the name of its construction, and a left eigenvector for each value of the
// spectrum. P always has an imaginary part, which may be 0.
struct Stochastic {
  std::string method;
  Matrix A;
  SplitMatrix P;
};

// Removes the rounding of the signs and the sums, and gives the eigenvectors the length 1.
Stochastic tidied_stochastic(std::string method, const Matrix& A, SplitMatrix P);

Report verify_stochastic(const ComplexVector& lam, const Stochastic& found, Control& control);

// Does the same for values of any size, to the largest of which the rows of A should sum. The rows
// of P may have any length.
Report verify_spectrum(const ComplexVector& lam, const Matrix& A, const SplitMatrix& P,
                       Control& control);

// Returns the matrix for real values that are not positive, apart from the largest.
std::optional<Stochastic> suleimanova_form(const ComplexVector& lam);

// Returns the hub form of paired_forms.hpp, for real values.
std::optional<Stochastic> hub_matrix(const ComplexVector& lam);

// Returns the matrix for one pair beside the largest value. It is nonnegative if any matrix is.
std::optional<Stochastic> circulant_form(const ComplexVector& lam);

// Returns a renewal chain, as in Leslie's model, in which each state has this chance of staying.
std::optional<Stochastic> companion_form(const ComplexVector& lam, double stay, Control& control);

// Returns a chain of period h, whose h steps are one step of `inner`. orbits[i] has the h-th roots
// of the i-th value of `inner`, and the rows of the result's P follow the orbits.
Stochastic cyclic_form(const Stochastic& inner, const std::vector<ComplexVector>& orbits);

// Some values of a spectrum, and a stochastic matrix for those values divided by `scale`.
struct SpectrumPart {
  Indices places;
  Stochastic matrix;
  double scale = 1;
};

// Returns a block triangular matrix with a block for each part. The first part has the scale 1.
Stochastic block_form(const std::vector<SpectrumPart>& parts);

// Turns each state j of `outer` into a group of states, which is entered in its steady state, and
// in which a stay is a step of groups[j]. The matrix of that group has the value 1, and then the
// values at its places over the chance of staying in state j.
Stochastic coupled_form(const SpectrumPart& outer, const std::vector<SpectrumPart>& groups);

}  // namespace sstiep
