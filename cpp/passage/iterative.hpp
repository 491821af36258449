// Solves with shift I - T for a chain that is stiff, and whose factors would fill in.
//
// BiCGStab (van der Vorst, 1992) runs on a block Gauss-Seidel sweep. The blocks are the groups of
// states that the fastest transitions join, so the sweep takes the stiffness away. Each answer is
// refined until its residual, which bounds its error, is near rounding.
#pragma once

#include "chains/moments.hpp"

namespace sstiep {

// The sweep is the exact solve for a chain without the transitions that lead to a later block.
std::shared_ptr<const Elimination> sweep_of(const SparseChain& chain, Budget& budget);

// The chain must outlive it. It throws TooMuchWork if the iteration does not converge.
Solver iterated(const SparseChain& chain, std::shared_ptr<const Elimination> sweep, double shift,
                Budget& budget);

}  // namespace sstiep
