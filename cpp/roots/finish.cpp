// If P has tiny eigenvalues, it hardly depends on some changes of X, and a quasi-Newton descent
// crawls. Levenberg-Marquardt does not, but its Jacobian has n^4 entries.
#include "roots/finish.hpp"

#include "roots/period_map.hpp"

namespace sstiep {
namespace {

constexpr Index kMostFinishedStates = 32;
// An unknown of 0 would never move, so each gains this share of the misfit.
constexpr double kOpeningOfMisfit = 0.1;
constexpr Index kFinishPatience = 25;

class PeriodEquations : public EntryEquations {
 public:
  PeriodEquations(const RootProblem& problem, const RootParameters& parameters, double& work,
                  Control& control)
      : problem_(problem), parameters_(parameters), work_(work), map_(problem.p, 1, control) {}

  std::optional<Vector> residuals_at(const Vector& entries) override {
    x = entries;
    X_ = parameters_.matrix(x);
    const Matrix gaps = map_.at(X_) - problem_.P;
    const Vector constraints = parameters_.constraints(X_);
    Vector residuals(gaps.size() + constraints.size());
    residuals << gaps.reshaped(), constraints;
    rows_ = residuals.size();
    return residuals.allFinite() ? std::optional(std::move(residuals)) : std::nullopt;
  }

  // The unknowns are the entries of one column, so the left factor is the whole Jacobian.
  std::vector<GradientTerm> gradients() override {
    const Index n = problem_.size();
    const double products = map_.products();
    Matrix jacobian(rows_, x.size());
    for (Index e = 0; e < rows_; ++e) {
      Matrix slope = Matrix::Zero(n, n);
      if (e < n * n) {
        slope(e) = 1;
        slope = map_.pulled_back(slope);
      } else {
        parameters_.add_constraint_slopes(Vector::Unit(rows_ - n * n, e - n * n), slope);
      }
      jacobian.row(e) = parameters_.pulled_back(x, X_, slope);
    }
    work_ += (map_.products() - products) * 2 * std::pow(real(n), 3);
    return {{0, std::move(jacobian), Matrix::Ones(rows_, 1)}};
  }

  Vector x;  // the unknowns of the last call of residuals_at

 private:
  const RootProblem& problem_;
  const RootParameters& parameters_;
  double& work_;
  PeriodMap map_;
  Matrix X_;
  Index rows_ = 0;
};

}  // namespace

void finish_by_newton(const RootProblem& problem, const RootParameters& parameters, Vector& x,
                      double& work, double most_work, Monitor& monitor, Control& control) {
  if (problem.size() > kMostFinishedStates || x.size() != parameters.bounded() || x.size() == 0) {
    return;
  }
  PeriodEquations equations(problem, parameters, work, control);
  const std::optional<Vector> residuals = equations.residuals_at(x);
  if (!residuals) {
    return;
  }
  FreeEntries pattern(x.size());
  for (Index k = 0; k < x.size(); ++k) {
    pattern[k] = {k, 0};
  }
  Index steps = 0;
  const auto after_step = [&](double error) {
    monitor.report("Newton", ++steps, error);
    monitor.check();
  };
  const double opening =
      kOpeningOfMisfit * largest_size(*residuals) / std::max(real(problem.p), 1.0);
  try {
    descend_on_entries(equations, pattern, x.array() + opening,
                       {work, most_work, after_step, kFinishPatience}, control);
  } catch (const Stopped&) {
    // The last point is still valid.
  }
  x = equations.x;
}

}  // namespace sstiep
