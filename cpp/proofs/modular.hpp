// Exact arithmetic modulo a prime, and the rank of a Hankel matrix in it.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

using Residue = std::uint32_t;
using Residues = std::vector<Residue>;

// 2^31 - 1, so that a product fits 64 bits, and folds back by a shift.
constexpr unsigned kPrimeBits = 31;
constexpr Residue kPrime = (Residue{1} << kPrimeBits) - 1;

inline Residue reduced(std::uint64_t value) { return static_cast<Residue>(value % kPrime); }
inline Residue times(Residue a, Residue b) { return reduced(std::uint64_t{a} * b); }

// A negative exponent gives a power of the inverse.
Residue power(Residue base, std::int64_t exponent);

// The sequence left M^k right. M is `diagonal` plus sparse rows, laid out as in a Graph.
struct ModularSequence {
  Residues left;
  States begin;
  States target;
  Residues entries;
  Residues diagonal;
  Residues right;
};

// The length of the shortest linear recurrence that its first `terms` terms obey.
Index recurrence_length(const ModularSequence& sequence, Index terms, Budget& budget);

// A lower bound on the degree of c A^k b, for the doubles exactly as they are. It is the degree if
// that is at most `wanted`, but for an unlucky prime.
Index dense_degree(const Vector& c, const Matrix& A, const Vector& b, Index wanted, Budget& budget);

}  // namespace sstiep
