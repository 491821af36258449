// Exact arithmetic modulo a prime, and lower bounds on the rank of a Hankel matrix by that
// arithmetic.
#pragma once

#include "chains/sparse_chain.hpp"

namespace sstiep {

using Residue = std::uint32_t;
using Residues = std::vector<Residue>;

// The prime is 2^31 - 1. A product of two residues then fits 64 bits, and a shift and an addition
// reduce it.
constexpr unsigned kPrimeBits = 31;
constexpr Residue kPrime = (Residue{1} << kPrimeBits) - 1;

inline Residue reduced(std::uint64_t value) { return static_cast<Residue>(value % kPrime); }
inline Residue times(Residue a, Residue b) { return reduced(std::uint64_t{a} * b); }

// Returns base^exponent modulo kPrime. A negative exponent gives a power of the inverse of `base`.
Residue power(Residue base, std::int64_t exponent);

// Returns the exact value of a finite double modulo kPrime.
Residue residue_of(double value);

// The sequence left M^k right modulo kPrime, for k = 0, 1, ... The matrix M is diag(`diagonal`)
// plus a sparse matrix in compressed rows: row i has the value entries[e] in the column target[e],
// for begin[i] <= e < begin[i + 1].
struct ModularSequence {
  Residues left;
  States begin;
  States target;
  Residues entries;
  Residues diagonal;
  Residues right;
};

// Returns the length of the shortest linear recurrence that the first `terms` terms of the sequence
// obey.
Index recurrence_length(const ModularSequence& sequence, Index terms, Budget& budget);

// Returns a lower bound on the rank of the Hankel matrix of the sequence c A^k b, with each double
// taken as exact. If the rank is at most `wanted`, the bound equals it, unless the prime modulus
// kPrime happens to divide a Hankel determinant.
Index dense_degree(const Vector& c, const Matrix& A, const Vector& b, Index wanted, Budget& budget);

}  // namespace sstiep
