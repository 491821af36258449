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
  void multiply_reflections(Control& control);

  // Column k is the Householder vector v of reflection k, scaled so that the reflection is I - v
  // v^T.
  Matrix normals_;
};

}  // namespace sstiep
