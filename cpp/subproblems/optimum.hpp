#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// The solution of one of the paper's subproblems.
struct Optimum {
  Matrix point;
  Vector multipliers;  // of the constraints that couple the rows or columns
  double objective;
};

}  // namespace sstiep
