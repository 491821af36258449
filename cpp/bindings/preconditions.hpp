// Checks of the conditions that the core needs to stay within its memory and to end its loops.
// Python validates the user's input first, so a failed check means a bug in the calling code.
// Python sees the failure as a ValueError.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "linalg/types.hpp"

namespace sstiep::bindings {

inline void precondition(bool holds, const char* statement) {
  if (!holds) {
    throw std::invalid_argument(statement);
  }
}

// Requires that `order` is at least 1, and that each argument is a vector of that length or a
// square matrix of that order.
template <class... Arguments>
void require_order(Index order, const Arguments&... arguments) {
  const auto has_order = [order](const auto& argument) {
    return argument.rows() == order &&
           (argument.IsVectorAtCompileTime != 0 || argument.cols() == order);
  };
  precondition(order > 0 && (has_order(arguments) && ...),
               "the vectors and square matrices must have one order, of at least 1");
}

// Requires that every entry of these vectors and matrices is finite.
template <class... Arguments>
void require_finite(const Arguments&... arguments) {
  precondition((arguments.allFinite() && ...), "every number must be finite");
}

}  // namespace sstiep::bindings
