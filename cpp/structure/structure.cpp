#include "structure/structure.hpp"

#include "chains/elimination.hpp"

namespace sstiep {
namespace {

// Fixed entries may miss the total of their row by this share of the matrix's size.
constexpr double kFixedSumSlack = 2e-13;
// The flows of two fixed entries count as equal within this relative difference.
constexpr double kFixedFlowSlack = 2e-11;

// Fixes an entry at 0. Throws if it is fixed at another value.
void forbid(Structure& structure, Index i, Index j, const char* cause) {
  if (std::abs(structure.fixed(i, j)) > 0) {
    throw Contradiction(cause, i, j);
  }
  structure.fixed(i, j) = 0;
}

// Under detailed balance, a move needs its reverse. With a stationary distribution, the one also
// determines the other.
void settle_reverse_moves(Structure& structure) {
  const Vector& weights = structure.stationary;
  for (Index i = 0; i < structure.size(); ++i) {
    for (Index j = 0; j < structure.size(); ++j) {
      if (i == j || structure.is_free(i, j)) {
        continue;
      }
      if (structure.fixed(i, j) == 0) {
        forbid(structure, j, i, "one_way");
      } else if (weights.size() > 0 && structure.fixed(j, i) != 0) {
        const double reverse = structure.fixed(i, j) * weights(i) / weights(j);
        if (structure.is_free(j, i)) {
          structure.fixed(j, i) = reverse;
        } else if (std::abs(structure.fixed(j, i) - reverse) > kFixedFlowSlack * reverse) {
          throw Contradiction("unbalanced", i, j, reverse);
        }
      }
    }
  }
}

// A stationary distribution without zeros rules out any move after which there is no way back.
void settle_transient_moves(Structure& structure, Control& control) {
  const Indices components = components_of(structure, control);
  for (Index j = 0; j < structure.size(); ++j) {
    for (Index i = 0; i < structure.size(); ++i) {
      if (components[i] != components[j]) {
        forbid(structure, i, j, "no_way_back");
      }
    }
  }
}

// Settles the sum of row k, or with `is_column` the flow into state k over its stationary weight.
// If the fixed entries use up the total, the free ones become 0. Returns whether any did.
bool settle_sum(Structure& structure, Index k, bool is_column, double total, double slack) {
  if (structure.has_free_sign(k)) {
    return false;
  }
  const auto entry = [&](Index l) -> double& {
    return is_column ? structure.fixed(l, k) : structure.fixed(k, l);
  };
  double sum = 0;
  bool has_free = !is_column && !structure.exits.empty() && structure.exits[k] != 0;
  for (Index l = 0; l < structure.size(); ++l) {
    if (std::isnan(entry(l))) {
      has_free = true;
    } else {
      sum += is_column ? entry(l) * structure.stationary(l) / structure.stationary(k) : entry(l);
    }
  }
  if (sum > total + slack) {
    throw Contradiction(is_column ? "column_above" : "row_above", k, k, sum);
  }
  if (sum < total - slack) {
    if (!has_free) {
      throw Contradiction(is_column ? "column_below" : "row_below", k, k, sum);
    }
    return false;
  }
  for (Index l = 0; l < structure.size(); ++l) {
    entry(l) = std::isnan(entry(l)) ? 0 : entry(l);
  }
  if (!is_column && !structure.exits.empty()) {
    structure.exits[k] = 0;
  }
  return has_free;
}

// Applies all the rules until none fixes a further entry.
void settle(Structure& structure, double total, double size, Control& control) {
  for (Index i = 0; i < structure.size() && !structure.continuous; ++i) {
    if (structure.fixed(i, i) < 0) {
      throw Contradiction("negative_stay", i, i);
    }
  }
  const bool has_stationary = structure.stationary.size() > 0;
  const double slack = kFixedSumSlack * size;
  for (bool has_changed = true; has_changed;) {
    control.poll();
    has_changed = false;
    if (structure.reversible) {
      settle_reverse_moves(structure);
    } else if (has_stationary) {
      settle_transient_moves(structure, control);
    }
    for (Index k = 0; k < structure.size(); ++k) {
      has_changed |= settle_sum(structure, k, /*is_column=*/false, total, slack);
      if (has_stationary && !structure.reversible) {
        has_changed |= settle_sum(structure, k, /*is_column=*/true, total, slack);
      }
    }
  }
}

}  // namespace

double Structure::fixed_sum(Index i) const {
  double sum = 0;
  for (Index j = 0; j < size(); ++j) {
    sum += is_free(i, j) ? 0 : fixed(i, j);
  }
  return sum;
}

bool Structure::has_fixed_moves() const {
  for (Index j = 0; j < size(); ++j) {
    for (Index i = 0; i < size(); ++i) {
      if (i != j && fixed(i, j) > 0) {
        return true;
      }
    }
  }
  return false;
}

Structure Structure::rescaled(double unit, double shift) const {
  Structure other = *this;
  other.fixed.diagonal().array() -= shift;
  other.fixed /= unit;
  return other;
}

void restrict_to(Structure& structure, const std::vector<char>& allowed) {
  const Index n = structure.size();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (allowed[i * n + j] == 0 && (i != j || !structure.continuous)) {
        forbid(structure, i, j, "forbidden");
      }
    }
  }
}

Structure settled_for_spectrum(Structure structure, double total, double size, Control& control) {
  settle(structure, total, size, control);
  return structure;
}

Structure settled_for_law(Structure structure, double total, double size, Control& control) {
  settle(structure, total, size, control);
  const std::vector<char> can_end = reached_from(structure, structure.exits, /*backward=*/true);
  for (Index i = 0; i < structure.size(); ++i) {
    if (can_end[i] == 0) {
      throw Contradiction("no_exit", i, i);
    }
  }
  return structure;
}

Indices components_of(const Structure& structure, Control& control) {
  SparseChain chain;
  for (Index i = 0; i < structure.size(); ++i) {
    for (Index j = 0; j < structure.size(); ++j) {
      if (structure.allows(i, j)) {
        chain.transitions.add(static_cast<State>(j), 1);
      }
    }
    chain.transitions.end_row();
  }
  Budget budget(control);
  const Components found = strong_components(chain, budget);
  Indices components(structure.size());
  for (Index place = 0, number = 0; place < structure.size(); ++place) {
    number += place == found.ends[number] ? 1 : 0;
    components[found.order[place]] = number;
  }
  return components;
}

std::vector<char> reached_from(const Structure& structure, std::vector<char> marked,
                               bool backward) {
  Indices open = indices_where(structure.size(), [&](Index i) { return marked[i] != 0; });
  while (!open.empty()) {
    const Index i = open.back();
    open.pop_back();
    for (Index j = 0; j < structure.size(); ++j) {
      if (marked[j] == 0 && (backward ? structure.allows(j, i) : structure.allows(i, j))) {
        marked[j] = 1;
        open.push_back(j);
      }
    }
  }
  return marked;
}

Index move_count(const Structure& structure) {
  Index moves = 0;
  for (Index j = 0; j < structure.size(); ++j) {
    for (Index i = 0; i < structure.size(); ++i) {
      moves += structure.allows(i, j) ? 1 : 0;
    }
  }
  return moves;
}

bool is_two_way(const Structure& structure) {
  for (Index j = 0; j < structure.size(); ++j) {
    for (Index i = 0; i < j; ++i) {
      if (structure.allows(i, j) != structure.allows(j, i)) {
        return false;
      }
    }
  }
  return true;
}

Tree tree_within(const Structure& structure, Index root, Index most) {
  Tree tree{{root}, {-1}};
  std::vector<char> is_taken(structure.size(), 0);
  is_taken[root] = 1;
  for (Index place = 0; place < count(tree.states); ++place) {
    const Index i = tree.states[place];
    for (Index j = 0; j < structure.size() && count(tree.states) < most; ++j) {
      if (is_taken[j] == 0 && structure.allows(i, j) && structure.allows(j, i)) {
        is_taken[j] = 1;
        tree.states.push_back(j);
        tree.parents.push_back(place);
      }
    }
  }
  return tree;
}

bool is_tree(const Structure& structure) {
  const Index n = structure.size();
  return move_count(structure) == 2 * (n - 1) && count(tree_within(structure, 0, n).states) == n;
}

}  // namespace sstiep
