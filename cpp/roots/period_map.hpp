// The map from a generator or a root to the transition matrix of the whole period.
#pragma once

#include <array>

#include "runtime/control.hpp"

namespace sstiep {

// Computes exp(X) or X^p as a sequence of matrix products, and keeps them for the derivative. If X
// is a generator or is stochastic, nothing is subtracted, so small entries keep their digits.
class PeriodMap {
 public:
  // `p` is 0 for the exponential. Its Taylor series is right for about `jumps` jumps, however rare.
  PeriodMap(Index p, Index jumps, Control& control) : p_(p), jumps_(jumps), control_(control) {}

  // Returns the image of X. It stays valid until the next call.
  const Matrix& at(const Matrix& X);

  // Returns the gradient in X of a function whose gradient in the last image is `slope`.
  Matrix pulled_back(const Matrix& slope);

  // Bounds the rounding of the last image, as a share of each row's sum.
  double rounding() const;

  // Returns the number of matrix products so far.
  double products() const { return products_; }

 private:
  // A step makes the next node: the product of two earlier ones, if `left` is not -1, plus these
  // multiples of the identity and of the first four nodes.
  struct Step {
    Index left = -1;
    Index right = -1;
    std::array<double, 5> terms = {};
  };

  Index add(const Step& step);
  void add_exponential();
  void add_power();

  Index p_;
  Index jumps_;
  Control& control_;
  double scale_ = 1;    // of X in the first node
  double factors_ = 1;  // how many copies of the first node, or of its series, the image has
  double products_ = 0;
  std::vector<Step> steps_;
  std::vector<Matrix> nodes_;
  std::vector<Matrix> slopes_;
};

// Sets the entries to 0 that are so small that their products would be subnormal, and so slow.
void flush_tiny_entries(Matrix& A);

}  // namespace sstiep
