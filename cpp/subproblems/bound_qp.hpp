#pragma once

#include <memory>

#include "linalg/subset_cholesky.hpp"
#include "runtime/control.hpp"

namespace sstiep {

// A positive semidefinite K, as any number of problems share it.
struct QpHessian {
  // The caller fills the block that this returns, and then calls `prepare`.
  Eigen::Block<Matrix> resized(Index size);
  void prepare();

  Matrix K;  // padded with rows of zeros
  Vector roots;
  Vector inverse_roots;  // of the diagonal
};

// Minimizes step^T K step / 2 + gradient^T step subject to origin + step >= 0, by a primal active
// set method. Working with the step keeps rounding relative to the step, which lets callers refine
// a solution when K is nearly singular. They test optimality themselves, on their unsquared data.
class BoundQp {
 public:
  // Sets the problem, with a step of 0.
  void start(const QpHessian& hessian, const Eigen::Ref<const Vector>& gradient,
             const Eigen::Ref<const Vector>& origin);

  // Guesses, which may save pivots: a feasible step; or the point of a nearly equal problem with
  // the same Hessian. Two problems then share a factor, and so must stay on one thread.
  void guess(const Vector& step);
  void follow(BoundQp& twin);

  // Adds to the gradient.
  void tilt(const Vector& change) { slope_.head(change.size()) += change; }

  // Goes on from the last step. Returns whether the set of free variables changed.
  bool solve(Control& control);

  // A variable at its bound has step == -origin.
  const Vector& step() const { return step_; }

  // Adds Newton's step on the free variables, which ignores their bounds.
  void add_free_step(Eigen::Ref<Vector> sum);

  // Of K on the free variables. Once released, it is built again when it is needed.
  SubsetCholesky& factor();
  void release_factor() { factor_.reset(); }

 private:
  struct Entry {
    Index variable;
    double step;
    double slope;
  };

  SubsetCholesky& own_factor();
  void move(Index variable, double step);
  void update_slope();
  void find_direction();
  void drop_in_bulk();
  bool descend_on_face();
  Index steepest_bound() const;

  const QpHessian* hessian_ = nullptr;
  std::shared_ptr<SubsetCholesky> factor_;
  bool is_factored_ = false;
  bool is_fresh_ = false;
  Index pivots_ = 0;
  Vector origin_;
  Vector step_;
  Vector slope_;  // at the step, once the moves are applied
  Vector direction_;
  double noise_ = 0;
  std::vector<std::pair<Index, double>> moves_;
  std::vector<std::pair<Index, double>> refused_;  // variables tried in vain, and their slopes
  std::vector<Entry> before_;
  Indices support_;
};

}  // namespace sstiep
