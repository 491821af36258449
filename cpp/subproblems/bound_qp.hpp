#pragma once

#include <memory>

#include "linalg/subset_cholesky.hpp"
#include "runtime/control.hpp"

namespace sstiep {

// A positive semidefinite Hessian K, which any number of BoundQp problems can share.
struct QpHessian {
  // Resizes K, and returns its size x size block. The caller must fill that block and then call
  // `prepare`.
  Eigen::Block<Matrix> resized(Index size);
  // Computes `roots` and `inverse_roots` from the diagonal of K.
  void prepare();

  Matrix K;              // padded with rows of zeros, to a multiple of 8 rows
  Vector roots;          // the square roots of K's diagonal
  Vector inverse_roots;  // the reciprocals of `roots`, padded with zeros like K
};

// A solver that minimizes step^T K step / 2 + gradient^T step subject to origin + step >= 0, by a
// primal active-set method. The unknown is the step and not the point, so rounding errors are
// relative to the step. That lets callers refine a solution when K is nearly singular. Forming K
// squares the condition number, so callers test optimality themselves, on their original data.
class BoundQp {
 public:
  // Sets up a new problem, with a step of 0. `hessian` must outlive the solves.
  void start(const QpHessian& hessian, const Eigen::Ref<const Vector>& gradient,
             const Eigen::Ref<const Vector>& origin);

  // Makes the next solve start from this step, which must be feasible. A good guess saves pivots.
  void guess(const Vector& step);

  // Makes the next solve start from the current point of `twin`, a nearly equal problem with the
  // same Hessian. The two problems then share a Cholesky factor, and so must stay on one thread.
  void start_from_twin(BoundQp& twin);

  // Adds `change` to the linear term of the objective.
  void add_to_gradient(const Vector& change) { slope_.head(change.size()) += change; }

  // Solves the problem, starting from the current step. Returns whether the set of free variables
  // changed.
  bool solve(Control& control);

  // Returns the current step. A variable at its bound has exactly step == -origin.
  const Vector& step() const { return step_; }

  // Adds to `sum` Newton's step on the free variables, computed without regard to their bounds.
  void add_free_step(Eigen::Ref<Vector> sum);

  // Returns the Cholesky factorization of K on the free variables, and computes it if necessary.
  SubsetCholesky& factor();
  // Frees the factorization's memory. `factor` computes it again when it is next needed.
  void release_factor() { factor_.reset(); }

 private:
  // The step and the slope of one variable, saved before a descent.
  struct Entry {
    Index variable;
    double step;
    double slope;
  };

  // Returns the factorization for modification, after copying it if another problem shares it.
  SubsetCholesky& unshared_factor();
  // Sets one variable's step, and records the change for the next call of update_slope.
  void move(Index variable, double step);
  // Adds the effect of the recorded changes of the step to slope_, and updates noise_.
  void update_slope();
  // Sets direction_ to Newton's step on the free variables, in the order of the factor's members.
  void find_direction();
  // Moves all the free variables that Newton's step would make negative to their bounds at once,
  // and repeats while there are many. This saves pivots if the start has far too many free ones.
  void drop_in_bulk();
  // Moves to the minimum over the free variables, and fixes each variable that meets its bound on
  // the way. Returns whether a step of positive length was taken.
  bool descend_on_face();
  // Returns the variable at its bound with the most negative scaled slope, or -1 if no slope is
  // negative by more than rounding.
  Index steepest_bound() const;

  const QpHessian* hessian_ = nullptr;
  std::shared_ptr<SubsetCholesky> factor_;
  bool is_factored_ = false;  // whether factor_ belongs to the current set of free variables
  bool is_fresh_ = false;     // whether neither `solve` nor `start_from_twin` has run since `start`
  Index pivots_ = 0;          // the number of changes to the free set in the current solve
  Vector origin_;
  Vector step_;
  Vector slope_;  // the objective's gradient at step_, once update_slope has applied moves_
  Vector direction_;
  double noise_ = 0;  // an estimate of the rounding error of the scaled slopes
  // The changes of the step that slope_ does not yet include, as pairs (variable, change).
  std::vector<std::pair<Index, double>> moves_;
  // The variables that failed to enter the free set, with their slopes. Their entries of slope_ are
  // set to 0 until the next successful pivot, so that they are not chosen again.
  std::vector<std::pair<Index, double>> refused_;
  std::vector<Entry> saved_entries_;  // the free variables as they were when descend_on_face began
  Indices support_;                   // scratch space for a list of variables
};

}  // namespace sstiep
