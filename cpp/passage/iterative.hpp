// Solves linear systems with the matrix shift I - T iteratively, for a stiff chain whose factors
// would be too large.
//
// The method is BiCGStab (van der Vorst, 1992), preconditioned by a block Gauss-Seidel sweep. The
// blocks are the groups of states that the fastest transitions join, so the sweep removes the
// stiffness. Each solution is refined until its residual, which bounds its error, is near rounding.
#pragma once

#include "chains/moments.hpp"

namespace sstiep {

// Returns the elimination order and sparsity pattern with which a direct solve performs one block
// Gauss-Seidel sweep. The blocks are small sets of states joined by fast transitions. The solve is
// with the chain in which every transition to a later block has become an exit.
std::shared_ptr<const Elimination> gauss_seidel_plan(const SparseChain& chain, Budget& budget);

// Returns an iterative solver for shift I - T, where T is the chain's subgenerator. `sweep` comes
// from gauss_seidel_plan and defines the preconditioner. The chain must outlive the solver. The
// solver throws TooMuchWork if the iteration does not converge.
Solver iterative_solver(const SparseChain& chain, std::shared_ptr<const Elimination> sweep,
                        double shift, Budget& budget);

}  // namespace sstiep
