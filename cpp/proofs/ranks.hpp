// The degree of a law, as the rank of its Hankel matrix modulo a prime.
//
// Rounding raises a degree. So a "meant" rank reads each number as the short fraction that its
// author presumably meant, and is only an estimate. A "given" degree takes the doubles exactly as
// they are, and is a proved lower bound.
#pragma once

#include "chains/realization.hpp"
#include "chains/rows.hpp"
#include "proofs/modular.hpp"
#include "reduce/lumping.hpp"

namespace sstiep {

// The meant degree of a chain's law.
struct Rank {
  Index degree = 0;
  // Whether enough terms were used that this is the whole degree, but for an unlucky prime.
  bool is_complete = false;
  // Whether the numbers are short multiples of so few units that their reading as fractions keeps
  // every linear relation among them.
  bool is_faithful = false;
};

// Returns the meant degree of the law that all these chains have, if one of them has a faithful
// reading and the degree is at most `at_most`.
std::optional<Rank> faithful_rank(std::vector<const SparseChain*> chains, Index at_most,
                                  Budget& budget);

// Returns the meant degree of any chain, in a reading that may miss relations among its numbers.
// Returns nullopt if that costs too much, or if the degree exceeds `at_most`.
std::optional<Rank> literal_rank(const SparseChain& chain, Index at_most, Budget& budget);

// Returns the meant degree of c A^k b, or more than `at_most` if the degree exceeds that.
Index meant_degree(const Realization& x, Index at_most, Budget& budget);

// Both functions are about the terms after the first in the power series of top / bottom. The two
// polynomials have the same length, and their powers ascend. An unlucky prime gives 0.
Index meant_degree(const Vector& top, const Vector& bottom, Index at_most, Budget& budget);
Index given_degree(const Vector& top, const Vector& bottom, Index wanted, Budget& budget);

// A chain together with the user's matrix that it was read from.
struct ReadChain {
  const SparseChain& chain;
  const Entries& matrix;
  const std::vector<char>& is_kept;  // marks the states of the matrix that are the chain's
};

// Returns the given degree of the user's matrix, up to `wanted`, or nullopt if that costs too much.
// A row without an exit counts as summing to exactly 1, or to 0 for rates. The lumpings speed up a
// large matrix, as far as they hold exactly.
std::optional<Index> given_degree(const ReadChain& read, const std::vector<Lumping>& lumpings,
                                  Index wanted, Budget& budget);

// Returns the given degree of a chain's transitions and exits, or nullopt if that costs too much.
std::optional<Index> given_degree(const SparseChain& chain, Index wanted, Budget& budget);

}  // namespace sstiep
