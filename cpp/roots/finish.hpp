// Newton's method for an exact generator or root, from a point that is nearly one.
#pragma once

#include "roots/parameters.hpp"
#include "runtime/monitor.hpp"

namespace sstiep {

// Moves the unknowns toward a solution of the equations for all the entries of P. It leaves them as
// they are if that would cost too much. It adds its operations to `work`, up to `most_work`.
void finish_by_newton(const RootProblem& problem, const RootParameters& parameters, Vector& x,
                      double& work, double most_work, Monitor& monitor, Control& control);

}  // namespace sstiep
