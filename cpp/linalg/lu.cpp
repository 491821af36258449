// Right-looking LU factorization with partial pivoting, a panel of columns at a time (Golub and Van
// Loan, section 3.6). The LU factorization of Eigen 3.4.1 is avoided, because it binds a reference
// to a null pointer from about 256 rows on, and its matrix products are slow to compile.
#include "linalg/lu.hpp"

#include <algorithm>

#include "linalg/loops.hpp"
#include "linalg/multiply.hpp"

namespace sstiep {
namespace {

constexpr Index kPanelColumns = 16;

// The columns of the matrix from `first` up to, and without, `end`.
struct ColumnPanel {
  Index first;
  Index end;
};

// Overwrites the panel with its part of the factors L and U. The row exchanges go through the
// whole of `matrix` and of `right`.
void factor_panel(ColumnPanel panel, Matrix& matrix, Matrix& right) {
  const Index n = matrix.rows();
  for (Index k = panel.first; k < panel.end; ++k) {
    double* column = &matrix(0, k);
    const auto is_smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
    const Index pivot = std::max_element(column + k, column + n, is_smaller) - column;
    for (Matrix* rows : {&matrix, &right}) {
      for (Index j = 0; j < rows->cols() && pivot != k; ++j) {
        std::swap((*rows)(k, j), (*rows)(pivot, j));
      }
    }
    const double diagonal = column[k];
    for (Index i = k + 1; i < n; ++i) {
      column[i] /= diagonal;
    }
    for (Index j = k + 1; j < panel.end; ++j) {
      add_multiple(-matrix(k, j), column + k + 1, &matrix(k, j) + 1, n - k - 1);
    }
  }
}

enum class Triangle { kUnitLower, kUpper };

// Takes the steps of a substitution that belong to one panel of a factor, in the columns of
// `target` from `from` on. It solves for the panel's rows, and eliminates them from the rows that
// come later in the substitution.
void substitute(const Matrix& factors, Triangle triangle, ColumnPanel panel, Matrix& target,
                Index from) {
  const auto [first, end] = panel;
  const Index size = target.cols() - from;
  if (size == 0) {
    return;
  }
  // Column k is minus row first + k of the target, so that each step runs along the memory.
  Matrix rows(size, end - first);
  const auto row = [&rows, first = first](Index k) { return &rows(0, k - first); };
  for (Index j = 0; j < size; ++j) {
    for (Index k = first; k < end; ++k) {
      row(k)[j] = -target(k, from + j);
    }
  }
  const bool is_lower = triangle == Triangle::kUnitLower;
  for (Index step = 0; step < end - first; ++step) {
    const Index k = is_lower ? first + step : end - 1 - step;
    if (!is_lower) {
      const double diagonal = factors(k, k);
      std::transform(row(k), row(k) + size, row(k), [=](double x) { return x / diagonal; });
    }
    for (Index i = is_lower ? k + 1 : first; i < (is_lower ? end : k); ++i) {
      add_multiple(-factors(i, k), row(k), row(i), size);
    }
  }
  for (Index j = 0; j < size; ++j) {
    for (Index k = first; k < end; ++k) {
      target(k, from + j) = -row(k)[j];
    }
  }
  const Index top = is_lower ? end : 0;
  const Index height = is_lower ? factors.rows() - end : first;
  if (height > 0) {
    add_product(View(factors).block(top, first, height, end - first), View(rows).transposed(),
                target.block(top, from, height, size));
  }
}

}  // namespace

Matrix solve_for_columns(Matrix matrix, Matrix right) {
  const Index n = matrix.rows();
  const auto panel_at = [n](Index first) {
    return ColumnPanel{first, std::min(first + kPanelColumns, n)};
  };
  for (Index first = 0; first < n; first += kPanelColumns) {
    const ColumnPanel panel = panel_at(first);
    factor_panel(panel, matrix, right);
    substitute(matrix, Triangle::kUnitLower, panel, matrix, panel.end);
    substitute(matrix, Triangle::kUnitLower, panel, right, 0);
  }
  for (Index first = rounded_up(n, kPanelColumns) - kPanelColumns; first >= 0;
       first -= kPanelColumns) {
    substitute(matrix, Triangle::kUpper, panel_at(first), right, 0);
  }
  return right;
}

}  // namespace sstiep
