#include "newton/point.hpp"

namespace sstiep {
namespace {

// Of a matrix with more positive entries than this in an average row, only the largest are free.
constexpr Index kMostFreePerRow = 50;

}  // namespace

void keep_largest(FreeEntries& pattern, const NewtonPoint& x) {
  if (const Index most = kMostFreePerRow * x.order(); count(pattern) > most) {
    std::stable_sort(pattern.begin(), pattern.end(), [&](const FreeEntry& a, const FreeEntry& b) {
      return x.B(a.row, a.column) > x.B(b.row, b.column);
    });
    pattern.resize(most);
  }
}

FreeEntries matrix_pattern(const NewtonPoint& x, bool is_symmetric) {
  FreeEntries pattern;
  for (Index j = 0; j < x.order(); ++j) {
    for (Index i = 0; i < (is_symmetric ? j + 1 : x.order()); ++i) {
      if (x.B(i, j) > 0) {
        pattern.push_back({i, j, is_symmetric && i != j});
      }
    }
  }
  keep_largest(pattern, x);
  return pattern;
}

FreeEntries with_border(FreeEntries pattern, Index n) {
  for (Index i = 0; i < n; ++i) {
    pattern.insert(pattern.end(), {{i, n}, {n, i}});
  }
  return pattern;
}

NewtonPoint without_border(const Matrix& A) {
  NewtonPoint x{Matrix::Zero(A.rows() + 1, A.rows() + 1)};
  x.B.topLeftCorner(A.rows(), A.rows()) = A;
  return x;
}

void scale_states(NewtonPoint& x, const Vector& units) {
  const Vector bordered_units = appended(units, 1);
  Decomposition& modes = x.modes;
  for (Index j = 0; j <= x.order(); ++j) {
    x.B.col(j) = bordered_units(j) * x.B.col(j).cwiseQuotient(bordered_units);
    if (j < x.order()) {
      modes.left.col(j) *= units(j);
      modes.right.col(j) /= units(j);
    }
  }
}

}  // namespace sstiep
