// Preconditions on the arrays of a sparse chain. Each check takes one pass over an array, and
// throws std::invalid_argument if it fails.
#pragma once

#include <algorithm>
#include <cmath>
#include <initializer_list>

#include "bindings/preconditions.hpp"
#include "bindings/vectors.hpp"
#include "chains/rows.hpp"

namespace sstiep::bindings {

// Requires that each of the `others` equals `length`.
inline void require_lengths(Index length, std::initializer_list<Index> others) {
  precondition(std::all_of(others.begin(), others.end(), [=](Index n) { return n == length; }),
               "the arrays must have lengths that agree");
}

// Requires that each entry of `states` is at least 0 and less than `size`.
inline void require_states(const ArrayOf<State>& states, Index size) {
  const State* first = states.data();
  const State* last = first + states.size();
  State least = 0;
  State most = -1;
  for (const State* state = first; state < last; ++state) {
    least = *state < least ? *state : least;
    most = *state > most ? *state : most;
  }
  precondition(least >= 0 && most < size, "each index must be that of a state");
}

inline void require_ascending(const ArrayOf<State>& states) {
  precondition(std::is_sorted(states.data(), states.data() + states.size()),
               "the indices must ascend");
}

inline void require_finite_entries(const ArrayOf<double>& values) {
  precondition(std::all_of(values.data(), values.data() + values.size(),
                           [](double value) { return std::isfinite(value); }),
               "the numbers must be finite");
}

// Requires that `rows` and `columns` give the positions of `entries` entries in a square matrix of
// order `size`.
inline void require_places(Index size, const ArrayOf<State>& rows, const ArrayOf<State>& columns,
                           Index entries) {
  require_lengths(entries, {rows.size(), columns.size()});
  require_states(rows, size);
  require_states(columns, size);
}

// Requires that the chain has a positive initial probability and a positive exit rate.
inline void require_lifetime(const SparseChain& chain) {
  const auto has_positive = [](const Numbers& values) {
    return std::any_of(values.begin(), values.end(), [](double value) { return value > 0; });
  };
  precondition(has_positive(chain.initial) && has_positive(chain.exit),
               "the chain must have a start and an exit");
}

// Returns a view of the entries of a square matrix, after checking that their indices are in range
// and that they are sorted by row.
inline Entries entries_of(Index size, const ArrayOf<State>& rows, const ArrayOf<State>& columns,
                          const ArrayOf<double>& values) {
  require_places(size, rows, columns, values.size());
  require_ascending(rows);
  return {static_cast<State>(size), rows.data(), columns.data(), values.data(), values.size()};
}

}  // namespace sstiep::bindings
