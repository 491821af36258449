// A matrix product that never allocates. Eigen's product takes two buffers from the heap on each
// call, and touching their fresh pages halves its speed at n = 100.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// A read-only view of a matrix, a block or a transpose, which copies no entries.
struct View {
  template <class Dense>
  View(const Dense& matrix)
      : data(matrix.data()),
        rows(matrix.rows()),
        columns(matrix.cols()),
        down(matrix.rowStride()),
        across(matrix.colStride()) {}

  View block(Index row, Index column, Index height, Index width) const {
    View part = *this;
    part.data += row * down + column * across;
    part.rows = height;
    part.columns = width;
    return part;
  }

  const double* data;
  Index rows;
  Index columns;
  Index down;    // the distance in memory from one row to the next
  Index across;  // the distance in memory from one column to the next
};

// Adds the matrix product left * right to `sum`.
void add_product(const View& left, const View& right, Eigen::Ref<Matrix> sum);

}  // namespace sstiep
