#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// Replaces each row of X by its Euclidean projection onto {x >= 0, sum(x) <= 1}.
void project_capped_simplex(Matrix& X);

}  // namespace sstiep
