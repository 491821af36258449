// A well-conditioned chain for real poles: small blocks of states, with one-way moves between them.
#pragma once

#include "chains/chain.hpp"

namespace sstiep {

// A nonnegative matrix whose eigenvalues are one pole that is not negative, its leader, and some
// negative poles. Its rows sum to the leader.
struct LeaderBlock {
  Indices places;  // of its poles, with the leader first
  Matrix A;
  Vector steady;  // the left eigenvector of the leader, with the sum 1
};

// Deals the poles out to blocks, in descending order of the leaders. The list is empty if some
// negative pole finds no leader that outweighs it.
std::vector<LeaderBlock> leader_blocks(const Vector& lam, const Vector& residues);

// Returns a chain for the law P(X > k) = sum_i beta_i lam_i^k, if the blocks can have its weights.
std::optional<Chain> coupled_blocks(const Vector& lam, const Vector& beta);

}  // namespace sstiep
