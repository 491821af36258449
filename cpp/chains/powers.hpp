#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// The columns A^k start for k = 0, ..., head. Then, `doublings` times over, one more single step
// and `points` steps of a stride that starts at 2 and doubles each time.
Matrix grid_powers(const Matrix& A, const Vector& start, Index head, Index doublings, Index points,
                   Control& control);

}  // namespace sstiep
