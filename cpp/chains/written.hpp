// A chain in the arrays that a user gets, and the chains of the canonical form.
#pragma once

#include "chains/chain.hpp"
#include "chains/rows.hpp"

namespace sstiep {

// The initial vector, the nonzero entries of the matrix by rows, and the exit vector.
struct WrittenChain {
  Numbers initial;
  States rows;
  States columns;
  Numbers values;
  Numbers exit;
  bool continuous = false;

  State size() const { return static_cast<State>(initial.size()); }
  Entries entries() const {
    return {size(), rows.data(), columns.data(), values.data(), count(values)};
  }
  Matrix dense() const;
};

// Writes out the chain's matrix, with the diagonal that its transitions and exits imply.
WrittenChain written_out(const SparseChain& chain);

// Returns the arrays of a chain with a dense matrix, exactly as they are.
WrittenChain written_from(const Chain& chain, bool continuous);

// Returns the chain's start and exits beside these entries of its matrix.
WrittenChain written_with(const SparseChain& chain, const Entries& matrix);

// Returns the chain whose transitions and exits are exactly those that were written.
SparseChain read_back(const WrittenChain& written, double tolerance, Budget& budget);

// Returns what each row lacks of the sum that it would have without an exit.
Numbers row_deficits(const Entries& A, bool continuous);

// Returns the largest relative difference between an exit and what its row of the matrix lacks.
double row_sum_error(const Entries& A, const Numbers& exits, bool continuous);

// Returns the relative error that the input's row sums have left in the least certain exit.
double exit_resolution(const SparseChain& chain);

// Returns whether the chain's matrix would hold some exit, as a row sum, far less accurately than
// the exit is known.
bool has_rare_exits(const SparseChain& chain);

// Returns the chain on the states that it visits.
SparseChain visited_part(const SparseChain& chain, Budget& budget);

// Returns the canonical form CF1, whose lifetime is the sum of the first j + 1 stages with the
// probability weights(j). The rates descend, and the fastest stage becomes the last state. `stays`
// has the chances of staying in each stage, and is empty in continuous time.
SparseChain canonical_chain(const Vector& rates, const Vector& weights, const Vector& stays,
                            double tolerance);

}  // namespace sstiep
