// The fast test of a chain against a law that is not given by real, simple poles and weights.
// Unless a comment says otherwise, chains and laws are discrete here, and have total mass 1.
// docs/methods/verification.md lists the residuals and their tolerances.
#pragma once

#include <array>

#include "chains/powers.hpp"

namespace sstiep {

// Returns a uniformization rate at which I + T / rate >= 0 for every subgenerator T whose
// eigenvalues are `poles`.
double safe_rate(const Eigen::VectorXcd& poles);

// Returns an estimate of the largest change that rounding can cause in c A^k u, over the steps k in
// `grid`. `columns` holds the vectors A^k u, and `twin` is A with perturbations of the size of
// rounding errors.
double rounding_reach(const Vector& c, const Matrix& twin, const Vector& u, const Matrix& columns,
                      Grid grid, Control& control);

// Returns four residuals of the chain (alpha, A): the size of A's most negative entry, the largest
// excess of a row sum over 1, the distance of alpha's sum from 1 (infinite if alpha has a negative
// entry), and the largest error of the chain's survival function against `survival` on the grid.
std::array<double, 4> law_residuals(const Vector& alpha, const Matrix& A, const Vector& survival,
                                    Grid grid, Control& control);

// Returns geometrically spaced values of z - 1 at which to compare generating functions. They cover
// every time scale of a law whose slowest mode decays by the share `slowest` in one step.
Vector transform_points(double slowest);

// Returns c (z I - A)^-1 b for each z in `points`.
Vector transfer_values(const Vector& c, const Matrix& A, const Vector& b, const Vector& points,
                       Control& control);

// Returns the largest difference, over the values of z - 1 in `points`, between the transforms
// E[z^-X] of the discrete chain (alpha, A) and of the user's representation (given_alpha, given_A),
// which has the total mass `mass`. The user's representation is discrete if `rate` is 0. Otherwise
// it is continuous, and (alpha, A) stands for its uniformization at `rate`.
double pair_transform_error(const Vector& given_alpha, const Matrix& given_A, double mass,
                            double rate, const Vector& points, const Vector& alpha, const Matrix& A,
                            Control& control);

}  // namespace sstiep
