// What a user prescribes for a matrix beside its eigenvalues or its law, and what follows from it.
#pragma once

#include <optional>

#include "runtime/control.hpp"

namespace sstiep {

// The value of an entry that the structure leaves open.
constexpr double kFree = std::numeric_limits<double>::quiet_NaN();

struct Structure {
  // The value that each entry must have, which is 0 for a forbidden transition, or else kFree. A
  // free entry may not be negative, unless it is on the diagonal in continuous time.
  Matrix fixed;
  // For a law, these mark the states in which a lifetime may start, and from which it may end.
  std::vector<char> starts = {};
  std::vector<char> exits = {};
  // For a spectrum, the stationary distribution, whose entries are positive. It may be empty.
  Vector stationary = {};
  bool reversible = false;
  bool continuous = false;

  Index size() const { return fixed.rows(); }
  bool is_free(Index i, Index j) const { return std::isnan(fixed(i, j)); }

  // Returns whether the chain may move from state i to a different state j.
  bool allows(Index i, Index j) const { return i != j && fixed(i, j) != 0; }

  // Returns whether a diagonal entry takes up whatever its row's other entries leave.
  bool has_free_sign(Index i) const { return continuous && is_free(i, i); }

  // Returns the sum of the fixed entries of a row.
  double fixed_sum(Index i) const;

  // Returns whether some entry off the diagonal is fixed at a positive value.
  bool has_fixed_moves() const;

  // Returns the structure of (A - shift I) / unit.
  Structure rescaled(double unit, double shift) const;
};

// The structure contradicts itself. Python words the error.
struct Contradiction : std::exception {
  Contradiction(const char* cause, Index row, Index column, double amount = 0)
      : cause(cause), row(row), column(column), amount(amount) {}
  const char* what() const noexcept override { return "the structure contradicts itself"; }

  const char* cause;  // _jobs/structure/contradictions.py words each cause
  Index row;
  Index column;
  double amount;
};

// Fixes at 0 each entry that the mask, which goes row by row, does not allow. In continuous time
// the mask's diagonal is ignored. Throws Contradiction.
void restrict_to(Structure& structure, const std::vector<char>& allowed);

// Returns the structure of a matrix whose rows sum to `total`, with the further entries fixed that
// it implies. `size` is about that of the matrix. Throws Contradiction.
Structure settled_for_spectrum(Structure structure, double total, double size, Control& control);

// Does the same for an absorbing chain, whose rows sum to `total` together with their exits.
Structure settled_for_law(Structure structure, double total, double size, Control& control);

// Returns the number of each state's strongly connected component.
Indices components_of(const Structure& structure, Control& control);

// Marks the states to which the allowed moves lead from the marked ones, or with `backward` the
// states from which they lead to them.
std::vector<char> reached_from(const Structure& structure, std::vector<char> marked, bool backward);

// Returns the number of moves that are allowed.
Index move_count(const Structure& structure);

// Returns whether every allowed move is allowed in the other direction too.
bool is_two_way(const Structure& structure);

// A tree of two-way moves. Its root comes first, and each other state comes after its parent.
struct Tree {
  Indices states;
  Indices parents;  // for each entry of `states`, the place of its parent there
};

// Returns a tree of at most `most` states, by a breadth-first search from the root.
Tree tree_within(const Structure& structure, Index root, Index most);

// Returns whether the allowed moves are exactly those of one two-way tree.
bool is_tree(const Structure& structure);

}  // namespace sstiep
