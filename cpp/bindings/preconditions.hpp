// What the core relies on for its memory and for the end of its loops. Python has already told the
// user of any fault in the input, so these errors mark a fault in the caller. They are ValueErrors.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "chains/powers.hpp"
#include "linalg/types.hpp"

namespace sstiep::bindings {

inline void precondition(bool holds, const char* statement) {
  if (!holds) {
    throw std::invalid_argument(statement);
  }
}

// Requires an order of at least 1, and that each argument is a vector or a square matrix of it.
template <class... Arguments>
void require_order(Index order, const Arguments&... arguments) {
  const auto has_order = [order](const auto& argument) {
    return argument.rows() == order &&
           (argument.IsVectorAtCompileTime != 0 || argument.cols() == order);
  };
  precondition(order > 0 && (has_order(arguments) && ...),
               "the vectors and square matrices must have one order, of at least 1");
}

constexpr Index kMostGridSteps = 1'000'000'000;  // the grid's size then cannot overflow

inline Grid checked_grid(Index head, Index doublings) {
  precondition(std::min(head, doublings) >= 0 && std::max(head, doublings) <= kMostGridSteps,
               "the size of the grid is out of range");
  return {head, doublings};
}

}  // namespace sstiep::bindings
