#include "search/similarity.hpp"

namespace sstiep {

Matrix transformed(const Matrix& B, const Matrix& step, const Matrix& inverse, Control& control) {
  const Index n = step.rows();
  Matrix result = B;
  control.multiply(B.leftCols(n), step, result.leftCols(n));
  result.topRows(n) = control.product(inverse, result.topRows(n));
  return result;
}

Matrix similarity_gradient(const Matrix& B_transposed, const Matrix& N, Control& control) {
  const Index n = N.rows() - 1;
  Matrix gradient = control.product(B_transposed.topRows(n), N.leftCols(n));
  gradient -= control.product(N.topRows(n), B_transposed.leftCols(n));
  return gradient;
}

}  // namespace sstiep
