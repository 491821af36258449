// Solves a few equations in many entries of a matrix, none of which may become negative.
#pragma once

#include <functional>
#include <optional>

#include "runtime/control.hpp"

namespace sstiep {

// An entry that is unknown. If it `is_mirrored`, the entry (column, row) always has the same value.
struct FreeEntry {
  Index row;
  Index column;
  bool is_mirrored = false;
};

using FreeEntries = std::vector<FreeEntry>;

// A part of the Jacobian, in which each equation's gradient is a matrix of rank one. The derivative
// of equation `first + e` in the entry (i, j) gains left(e, i) right(e, j).
struct GradientTerm {
  Index first;
  Matrix left;
  Matrix right;
};

// Sets `column` to `scale` times the derivatives of all the equations in one entry.
inline void set_derivatives(const std::vector<GradientTerm>& terms, const FreeEntry& entry,
                            double scale, Eigen::Ref<Vector> column) {
  column.setZero();
  for (const auto& [first, left, right] : terms) {
    const auto add = [&, first = first, &left = left, &right = right](Index i, Index j) {
      const double* row_factors = &left(0, i);
      const double* column_factors = &right(0, j);
      double* sums = column.data() + first;
      for (Index e = 0, size = left.rows(); e < size; ++e) {
        sums[e] += scale * row_factors[e] * column_factors[e];
      }
    };
    add(entry.row, entry.column);
    if (entry.is_mirrored) {
      add(entry.column, entry.row);
    }
  }
}

class EntryEquations {
 public:
  virtual ~EntryEquations() = default;

  // Returns the residuals for these values of the free entries, or nullopt if there are none.
  virtual std::optional<Vector> residuals_at(const Vector& entries) = 0;

  // Returns the terms that add up to the Jacobian, at the entries of the last call of residuals_at.
  virtual std::vector<GradientTerm> gradients() = 0;
};

struct DescentLimits {
  // The descent ends once `work` exceeds `most_work`. The equations add their own operations to it.
  double& work;
  double most_work;
  // A callback, which receives the largest residual after each step, and may throw to stop.
  std::function<void(double)> after_step;
  // The descent gives up after this many steps without clear progress.
  Index patience = 15;
};

// Moves the entries, which must be positive, until the residuals are down to rounding or stop
// falling. The last call of residuals_at is for the best entries that were met. Returns the largest
// residual there, or infinity if there is none.
double descend_on_entries(EntryEquations& equations, const FreeEntries& pattern,
                          const Vector& entries, const DescentLimits& limits, Control& control);

}  // namespace sstiep
