#pragma once

#include "runtime/control.hpp"

namespace sstiep {

// Q is orthogonal, and H = Q^T A Q is upper Hessenberg.
class Hessenberg {
 public:
  // Q's first column lies along `first`. Memory is reused from one call to the next.
  void reduce(const Matrix& A, const Vector& first, Control& control);

  Matrix H;
  Matrix Q;

 private:
  void multiply_reflections(Control& control);

  Matrix normals_;
};

}  // namespace sstiep
