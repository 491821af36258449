// What the core relies on for its memory and for the end of its loops. Python has already told the
// user of any fault in the input, so these errors mark a fault in the caller. They are ValueErrors.
#pragma once

#include <stdexcept>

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

}  // namespace sstiep::bindings
