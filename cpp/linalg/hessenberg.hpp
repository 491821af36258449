#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// The Hessenberg form of a matrix A: Q is orthogonal, and H = Q^T A Q is upper Hessenberg.
class Hessenberg {
 public:
  // Computes H and Q, with the first column of Q parallel to `first`. Memory is reused from one
  // call to the next.
  void reduce(const Matrix& A, const Vector& first, Control& control);

  Matrix H;
  Matrix Q;

 private:
  // Forms Q as the product of the Householder reflections in normals_.
  void multiply_reflections(Index n, Control& control);

  // Column k is the Householder vector v of reflection k, scaled so that the reflection is I - v
  // v^T.
  Matrix normals_;
  // First H and then Q, with further rows and columns of zeros, so that no loop has a remainder.
  Matrix padded_;
};

}  // namespace sstiep
