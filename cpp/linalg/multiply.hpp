// A matrix product that never allocates. Eigen's product takes two buffers from the heap on each
// call, and touching their fresh pages halves its speed at n = 100.
#pragma once

#include "linalg/types.hpp"

namespace sstiep {

// A read-only view of a matrix, a block or a transpose, which copies no entries.
template <class Number>
struct ViewOf {
  template <class Dense>
  ViewOf(const Dense& matrix)
      : data(matrix.data()),
        rows(matrix.rows()),
        columns(matrix.cols()),
        down(matrix.rowStride()),
        across(matrix.colStride()) {}

  ViewOf block(Index row, Index column, Index height, Index width) const {
    ViewOf part = *this;
    part.data += row * down + column * across;
    part.rows = height;
    part.columns = width;
    return part;
  }

  ViewOf transposed() const {
    ViewOf turned = *this;
    std::swap(turned.rows, turned.columns);
    std::swap(turned.down, turned.across);
    return turned;
  }

  const Number* data;
  Index rows;
  Index columns;
  Index down;    // the distance in memory from one row to the next
  Index across;  // the distance in memory from one column to the next
};

using View = ViewOf<double>;

// Adds the matrix product left * right to `sum`.
void add_product(const View& left, const View& right, Eigen::Ref<Matrix> sum);

// Does the same in single precision, which is twice as fast. The product goes to the top left
// corner of `sum`. Only the inner loops may call this.
void add_single_product(const ViewOf<float>& left, const ViewOf<float>& right,
                        Eigen::MatrixXf& sum);

// Returns left * right, on one thread and without polling.
inline Matrix product_of(const View& left, const View& right) {
  Matrix product = Matrix::Zero(left.rows, right.columns);
  add_product(left, right, product);
  return product;
}

}  // namespace sstiep
