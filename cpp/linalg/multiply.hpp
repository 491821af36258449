// A matrix product that never allocates. Eigen's takes two buffers from the heap on each call, and
// their fresh pages halve its speed at n = 100.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// A matrix, a block or a transpose, read where it lies.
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
  Index down;
  Index across;
};

// sum += left * right.
void add_product(const View& left, const View& right, Eigen::Ref<Matrix> sum);

}  // namespace sstiep
