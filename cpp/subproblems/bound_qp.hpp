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

  Matrix K;              // the Hessian, padded with rows of zeros to a multiple of 8 rows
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

  // Makes the next solve start from this step, which must satisfy the bounds. A good guess saves
  // changes of the active set.
  void guess(const Vector& step);

  // Makes the next solve start from the current point of `twin`, a nearly equal problem with the
  // same Hessian. The two problems then share a Cholesky factor, and so must stay on one thread.
  void start_from_twin(BoundQp& twin);

  // Adds `change` to the linear term of the objective.
  void add_to_gradient(const Vector& change) { slope_.head(change.size()) += change; }

  // Solves the bound-constrained quadratic program, starting from the current step. Returns whether
  // any variable was fixed at its bound or released from it.
  bool solve(Control& control);

  // Returns the current solution, as a step from the point `origin` that `start` was given. A
  // variable at its bound of 0 has exactly step == -origin.
  const Vector& step() const { return step_; }

  // Adds to `sum` Newton's step in the variables that are off their bounds. The step is not cut
  // short where it would cross a bound.
  void add_free_step(Eigen::Ref<Vector> sum);

  // Returns the Cholesky factorization of the Hessian restricted to the variables that are off
  // their bounds, and computes it if necessary.
  SubsetCholesky& factor();
  // Frees the Cholesky factorization's memory. `factor` computes it again when it is next needed.
  void release_factor() { factor_.reset(); }

 private:
  // One variable's entries of the solution step_ and the gradient slope_, saved before
  // descend_on_face changes them.
  struct Entry {
    Index variable;
    double step;
    double slope;
  };

  // Returns the Cholesky factorization for modification, after copying it if another BoundQp shares
  // it.
  SubsetCholesky& unshared_factor();
  // Sets step_(variable) to `step`, and records the change so that update_slope can later apply it
  // to the gradient.
  void move(Index variable, double step);
  // Updates the gradient slope_ for the changes of step_ that are recorded in moves_, and updates
  // noise_, the estimate of its rounding error.
  void update_slope();
  // Sets direction_ to Newton's step in the variables that are off their bounds, in the order in
  // which the Cholesky factor lists them.
  void find_direction();
  // Fixes at their bounds, all at once, the variables that Newton's step would push past them, and
  // repeats while there are many. This saves work if far too many variables start off their bounds.
  void drop_in_bulk();
  // Minimizes the objective over the variables that are off their bounds, and fixes each variable
  // that meets its bound on the way. Returns whether a step of positive length was taken.
  bool descend_on_face();
  // Returns the variable to release from its bound: the one whose entry of the gradient, divided by
  // the square root of the Hessian's diagonal entry, is most negative. Returns -1 if none is
  // negative by more than rounding.
  Index steepest_bound() const;

  const QpHessian* hessian_ = nullptr;
  std::shared_ptr<SubsetCholesky> factor_;
  bool is_factored_ = false;  // whether factor_ is for the variables now off their bounds
  bool is_fresh_ = false;     // whether neither `solve` nor `start_from_twin` has run since `start`
  Index pivots_ = 0;          // the number of changes of the active set in the current solve
  Vector origin_;
  Vector step_;
  Vector slope_;  // the objective's gradient at step_, once update_slope has applied moves_
  Vector direction_;
  double noise_ = 0;  // the estimated rounding error of slope_(i) / sqrt(K(i, i)), for Hessian K
  // The changes of step_ that the gradient slope_ does not yet include, as pairs
  // (variable, change).
  std::vector<std::pair<Index, double>> moves_;
  // The variables that could not be released from their bounds, with their entries of the gradient.
  // Those entries of slope_ are set to 0 until a release succeeds, so that they are not chosen
  // again.
  std::vector<std::pair<Index, double>> refused_;
  // The variables that were off their bounds when descend_on_face began, with their values then.
  std::vector<Entry> saved_entries_;
  Indices support_;  // scratch space for a list of variables
};

}  // namespace sstiep
