#pragma once

#include <array>

#include "runtime/budget.hpp"

namespace sstiep {

// Evaluates a small chain at whole steps plus a fraction, from the repeated squares of its step.
class Evaluator {
 public:
  // powers[j] is the step to the power 2^j, and absorbed[j] what it absorbs. Column k of each of
  // the three `series` is a quantity by state, after k more ticks of a Poisson clock.
  Evaluator(Vector start, const std::vector<Matrix>& powers, std::vector<Vector> absorbed,
            const std::vector<Matrix>& series);

  // For each time, a row with the three quantities. The second includes all that was absorbed
  // before. Ascending times are quickest, as they share the work for their leading bits.
  Matrix at(const Vector& times, Budget& budget) const;

 private:
  Vector start_;
  std::vector<Matrix> transposed_powers_;
  std::vector<Vector> absorbed_;
  Matrix series_;  // column 3 k + q is quantity q after k ticks, over k!
};

}  // namespace sstiep
