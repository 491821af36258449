#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Projects each row onto {x >= 0, sum(x) <= 1}, in place.
void project_capped_simplex(Matrix& X);

}  // namespace sstiep
