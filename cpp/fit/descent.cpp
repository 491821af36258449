// Fits the rates of a chain of stages in series, and the weights with which the lifetime ends after
// each stage. A "row" is one fitted quantity: a value of the survival function, a moment, or the
// chance of an observation. The rows are linear in the weights, and every loss here is built on a
// convex function of the rows. Its second-order model is a weighted least-squares problem, so
// Newton's step in the weights is a nonnegative least-squares fit. The rates move by
// Levenberg-Marquardt on their logarithms, with the weights projected out and solved anew at each
// point (variable projection: Golub and Pereyra, 1973; Kaufman, 1975).
//
// The weights must sum to 1. Under that constraint the residual can be written as a homogeneous
// linear function of the weights. So a nonnegative fit with one more equation, for the sum of the
// weights, has the constrained solution up to a scale factor.
//
// For a truncated sample, a row is a ratio: the chance of an observation divided by the chance of
// the range in which it could be observed. The model then linearizes the ratio, so its Hessian is
// the sum of the outer products of the scores (Berndt, Hall, Hall and Hausman, 1974). Moments that
// must be matched are further rows, whose errors form a quadratic penalty beside the norm of the
// survival function's errors.
#include "fit/descent.hpp"

#include <algorithm>
#include <functional>

#include "cones/nonnegative_fit.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// The least factor on an error in the weighted least-squares model of the errors' p-norm, where the
// largest error has the factor 1. For a large p, the small errors would otherwise have almost no
// weight, and a step could make them large.
constexpr double kLeastRowScale = 0.01;
// An error this small is only rounding, so the fit counts as exact.
constexpr double kExactError = 1e-15;
// The most Newton steps on the mixture weights before the stages' rates are first moved.
constexpr Index kFirstWeightSteps = 30;
// The most Newton steps on the mixture weights after each move of the stages' rates. Few are
// needed, because the weights then start near their optimum.
constexpr Index kLaterWeightSteps = 3;
// The most times that a Newton step on the mixture weights is halved in search of a lower loss.
constexpr int kHalvings = 12;
// The largest change of the logarithm of a rate in one step.
constexpr double kLongestRateStep = 1.5;
constexpr double kFirstDampingFactor = 0.1;
constexpr double kDampingFactorGrowth = 5;
constexpr double kDampingFactorShrink = 4;
// The upper and lower limits of the Levenberg-Marquardt damping factor for steps in the log rates.
// The damping is that factor times the squared norm of the residual.
constexpr double kMostRateDamping = 1e6;
constexpr double kLeastRateDamping = 1e-9;
// Two stages' rates are made equal if their relative difference is below this. The fit's loss
// changes only by the order of the square of the difference.
constexpr double kEqualRates = 1e-7;
// A column counts as dependent if at most this share of its norm lies outside the span of the
// earlier columns.
constexpr double kInSpan = 1e-13;
// For a truncated sample, a fit is rejected unless the range in which each value could be observed
// has a chance above this. A smaller chance has lost digits, because tiny terms are rounded to 0.
constexpr double kLeastWindow = 1e-100;
// With more mixture weights than this, few are positive at the optimum. If all the current weights
// are positive, the nonnegative least-squares solver then starts with no guess of the support.
constexpr Index kGuessedUpTo = 24;
// The fit ends after this many consecutive steps that each lower the loss by less than
// settings.least_gain.
constexpr Index kIdleSteps = 2;

// Returns each entry of `base` raised to an even exponent. No entry may exceed 1 in magnitude.
// Repeated squaring is several times as fast as std::pow.
Vector even_powers(Eigen::ArrayXd base, double exponent) {
  constexpr double kNegligibleFactor = 1e-40;
  Eigen::ArrayXd result = Eigen::ArrayXd::Ones(base.size());
  for (auto rest = static_cast<unsigned>(exponent / 2); rest > 0; rest /= 2) {
    base = (base.square() + kNegligibleFactor) - kNegligibleFactor;
    if (rest % 2 == 1) {
      result *= base;
    }
  }
  return result;
}

// A weighted least-squares model of the fit's loss near one iterate. For the vector y of fitted
// quantities, minimizing the sum of (scales(m) (y(m) - aims(m)))^2 gives Newton's step.
struct Quadratic {
  Vector scales;
  Vector aims;
  Vector offsets;  // against underflow, fitted quantity m was divided by exp(offsets(m))
};

// Returns basis * weights, skipping the columns whose weight is 0.
Vector mixture_rows(const Matrix& basis, const Vector& weights) {
  Vector rows = Vector::Zero(basis.rows());
  for (Index j = 0; j < weights.size(); ++j) {
    if (weights(j) != 0) {
      add_multiple(weights(j), &basis(0, j), rows.data(), rows.size());
    }
  }
  return rows;
}

// Replaces each run of nearly equal rates by its mean. The rates must descend. Formulas that divide
// by a difference of rates, as SciPy's expm does for a triangular matrix, would otherwise lose most
// digits.
void join_equal_rates(Vector& rates) {
  Index first = 0;
  while (first < rates.size()) {
    Index end = first + 1;
    while (end < rates.size() && rates(end) > (1 - kEqualRates) * rates(end - 1)) {
      ++end;
    }
    auto run = rates.segment(first, end - first);
    run.setConstant(std::clamp(run.mean(), rates(end - 1), rates(first)));
    first = end;
  }
}

// One iterate of the fit: fixed rates of the stages, the fitted quantities of each mixture
// component at those rates, and the best mixture weights found for them so far.
class Iterate {
 public:
  Iterate(const FitObjective& objective, const FitSettings& settings, Vector rates, Budget& budget)
      : objective_(&objective),
        power_(settings.power),
        stiffness_(settings.stiffness),
        budget_(&budget) {
    rates = rates.cwiseMax(objective.slowest).cwiseMin(objective.fastest);
    std::sort(rates.begin(), rates.end(), std::greater<>());
    join_equal_rates(rates);
    if (objective.probes) {
      time_basis_.emplace(*objective.probes, rates, /*keeps_tails=*/power_ == 0, budget);
    }
    if (time_basis_ && power_ == 0) {
      Chances events = chances_of(objective.events, *time_basis_, objective.has_atom);
      Chances windows = chances_of(objective.windows, *time_basis_, objective.has_atom);
      basis_ = std::move(events.values);
      windows_ = std::move(windows.values);
      offsets_ = is_truncated() ? Vector(events.offsets - windows.offsets) : events.offsets;
    } else {
      basis_.resize(target_count() + moment_count(), rates.size());
      if (time_basis_) {
        basis_.topRows(target_count()) = time_basis_->values;
      }
      basis_.bottomRows(moment_count()) =
          objective.moments.cwiseInverse().asDiagonal() * moment_basis(rates, moment_count());
      offsets_ = Vector::Zero(basis_.rows());
    }
    form.rates = std::move(rates);
  }

  Index weight_count() const { return basis_.cols(); }

  // Adopts these mixture weights if they lower the fit's loss, and returns whether they did.
  bool try_weights(const Vector& weights) {
    Vector rows = mixture_rows(basis_, weights);
    if (is_truncated()) {
      const Vector window_chances = mixture_rows(windows_, weights);
      rows = (window_chances.array() > kLeastWindow).select(rows.cwiseQuotient(window_chances), 0);
    }
    const double loss = loss_of(rows);
    if (!(loss < form.loss)) {
      rejected_increase_ = loss - form.loss;
      return false;
    }
    form.weights = weights;
    form.loss = loss;
    rows_ = std::move(rows);
    return true;
  }

  // Returns the weighted least-squares problem that approximates the fit's loss to second order at
  // the current mixture weights.
  Quadratic quadratic() const {
    if (power_ == 0) {
      return {objective_->wanted.cwiseSqrt().cwiseQuotient(rows_), 2 * rows_, offsets_};
    }
    const Vector errors = rows_.head(target_count()) - objective_->wanted;
    const double top = largest_error(errors);
    const Vector curvatures = even_powers(errors / top, power_ - 2);
    const Vector scales = curvatures.cwiseSqrt().cwiseMax(kLeastRowScale);
    const Vector pull = errors.cwiseProduct(curvatures).cwiseQuotient(scales.cwiseAbs2());
    Quadratic model{Vector(rows_.size()), Vector::Ones(rows_.size()), offsets_};
    model.scales.head(target_count()) = scales;
    model.aims.head(target_count()) = rows_.head(target_count()) - pull / (power_ - 1);
    if (moment_count() > 0) {
      // The least-squares terms for the survival function model the squared p-norm of its errors
      // divided by `factor`. So the penalty on the moments' errors is divided by the same factor.
      const double factor = (power_ - 1) * std::pow(top / norm_of(errors), power_ - 2);
      model.scales.tail(moment_count()).setConstant(stiffness_ / std::sqrt(factor));
    }
    return model;
  }

  // Returns the nonnegative mixture weights with sum 1 that minimize the least-squares `model`. The
  // weights `likely` suggest which will be positive and, for a truncated sample, are the point at
  // which the conditional chances are linearized. Returns `likely` if the system is not finite.
  Vector best_weights(const Quadratic& model, const Vector& likely) const {
    const Index rows = basis_.rows();
    Vector scales = model.scales;
    if (power_ == 0 && offsets_ != model.offsets) {
      scales.array() *= (offsets_ - model.offsets).array().exp();
    }
    const Vector aims = model.scales.cwiseProduct(model.aims);
    const Matrix tangent = tangent_at(likely);
    const Matrix& basis = is_truncated() ? tangent : basis_;
    const Index k = basis.cols();
    Matrix system(rows + 1, k + 1);
    Indices guess;
    double shortest = kInfinity;
    for (Index j = 0; j < k; ++j) {
      system.col(j).head(rows) = scales.cwiseProduct(basis.col(j)) - aims;
      const double square = inner_product(&system(0, j), &system(0, j), rows);
      if (!std::isfinite(square) && !system.col(j).head(rows).allFinite()) {
        return likely;
      }
      shortest = std::min(shortest, std::sqrt(square));
      if (likely(j) > 0) {
        guess.push_back(j);
      }
    }
    if (shortest == kInfinity) {
      return likely;
    }
    if (count(guess) == k && k > kGuessedUpTo) {
      guess.clear();
    }
    system.col(k).setZero();
    system.row(rows).setConstant(std::max(shortest, kExactError));
    const Vector weights = nonnegative_fit(std::move(system), guess, *budget_).weights;
    return weights / weights.sum();
  }

  // Takes up to `steps` Newton steps on the mixture weights, until one lowers the loss by at most
  // `least_gain`. If the loss is that of plain least squares, one step is exact and ends the loop.
  void improve_weights(Index steps, double least_gain) {
    for (Index step = 0; step < steps && form.loss < kInfinity; ++step) {
      const Vector from = form.weights;
      const double before = form.loss;
      Vector to = best_weights(quadratic(), from);
      for (int halving = 0;; ++halving) {
        const bool is_accepted = try_weights(to);
        // A rejected step that raises the loss by at most least_gain is not halved again, because
        // it is near the optimum and fails only by rounding.
        if (is_accepted || !(rejected_increase_ > least_gain) || halving == kHalvings) {
          break;
        }
        to = (from + to) / 2;
      }
      if (!(before - form.loss > least_gain) || power_ == 2) {
        return;
      }
    }
  }

  // Returns the matrix [J, r] for a Gauss-Newton step in the log rates: the Jacobian and the
  // residual of the weighted least-squares `model`. Each column is projected off the directions
  // that a change of the positive mixture weights can produce (Kaufman's variable projection).
  Matrix projected_system(const Quadratic& model) const {
    const Index k = form.rates.size();
    Matrix system(basis_.rows(), k + 1);
    system.leftCols(k) = model.scales.asDiagonal() * slopes();
    system.col(k) = model.scales.cwiseProduct(model.aims - rows_);
    const Matrix tangent = tangent_at(form.weights);
    const Matrix& basis = is_truncated() ? tangent : basis_;
    const Index rows = basis.rows();
    Matrix span(rows, (form.weights.array() > 0).count());
    Index rank = 0;
    // The mixture weights sum to 1, so the largest is determined by the others, and adds no
    // direction to the span.
    const Index skipped = heaviest_weight_index();
    for (Index j = 0; j < basis.cols(); ++j) {
      if (form.weights(j) > 0 && j != skipped) {
        span.col(rank) = model.scales.cwiseProduct(basis.col(j) - rows_);
        orthogonalize_column(span, rank);
        const double outside = span.col(rank).norm();
        if (outside > kInSpan * model.scales.cwiseProduct(basis.col(j)).norm()) {
          span.col(rank) *= 1 / outside;
          ++rank;
        }
      }
    }
    budget_->spend(4 * system.size() * (rank + k / 4));
    Matrix along = Matrix::Zero(rank, k + 1);
    add_product(span.leftCols(rank).transpose(), system, along);
    along = -along;
    add_product(span.leftCols(rank), along, system);
    return system;
  }

  // Returns whether the fit's error against a target law is only rounding. It is always false for a
  // maximum-likelihood fit to a sample.
  bool is_exact() const { return power_ > 0 && form.loss <= std::log(kExactError); }

  Fit form;

 private:
  bool is_truncated() const { return windows_.rows() > 0; }
  // Returns the number of fitted quantities other than moments: the values of a target law's
  // survival function, or the observations of a sample.
  Index target_count() const { return objective_->wanted.size(); }
  Index moment_count() const { return objective_->moments.size(); }

  // Returns the largest absolute error, or a tiny positive number if that is larger, so that the
  // result can be a divisor.
  static double largest_error(const Vector& errors) {
    return std::max(errors.size() > 0 ? errors.cwiseAbs().maxCoeff() : 0,
                    kExactError * kExactError);
  }

  // Returns the p-norm of the errors for p = power_, scaled on the way to avoid underflow.
  double norm_of(const Vector& errors) const {
    const double top = largest_error(errors);
    const double total = even_powers(errors / top, power_).sum();
    return top * std::pow(std::max(total, 1.0), 1 / power_);
  }

  // For a truncated sample, each observation's conditional chance is a ratio of two linear
  // functions of the mixture weights. Returns the matrix whose product with any weights of sum 1
  // gives these ratios, linearized at `weights`. Returns an empty matrix if there is no truncation.
  Matrix tangent_at(const Vector& weights) const {
    if (!is_truncated()) {
      return {};
    }
    const Vector window_chances = mixture_rows(windows_, weights);
    const Vector ratios = mixture_rows(basis_, weights).cwiseQuotient(window_chances);
    Matrix tangent =
        window_chances.cwiseInverse().asDiagonal() * (basis_ - ratios.asDiagonal() * windows_);
    tangent.colwise() += ratios;
    return tangent;
  }

  // Returns the derivatives of the fitted quantities (rows) with respect to the logarithms of the
  // stages' rates (columns), at the current mixture weights.
  Matrix slopes() const {
    const Vector weights = form.weights.head(form.rates.size());
    const Matrix probes =
        time_basis_ ? time_basis_->slopes(weights, *budget_) : Matrix(0, weights.size());
    if (time_basis_ && power_ == 0) {
      Matrix found = slopes_of(objective_->events, *time_basis_, probes);
      if (is_truncated()) {
        found -= rows_.asDiagonal() * slopes_of(objective_->windows, *time_basis_, probes);
        found.array().colwise() /= mixture_rows(windows_, form.weights).array();
      }
      return found;
    }
    Matrix found(basis_.rows(), weights.size());
    found.topRows(target_count()) = probes;
    if (moment_count() > 0) {
      found.bottomRows(moment_count()) = objective_->moments.cwiseInverse().asDiagonal() *
                                         moment_slopes(form.rates, weights, moment_count());
    }
    return found;
  }

  // Returns the index of the largest weight.
  Index heaviest_weight_index() const {
    return std::max_element(form.weights.begin(), form.weights.end()) - form.weights.begin();
  }

  // Returns the loss when the fitted quantities have the values `rows`: the negative log-likelihood
  // of a sample, or the logarithm of the norm of the errors against a law. It is infinite if a
  // value is not finite, or if an observation's chance is not positive.
  double loss_of(const Vector& rows) const {
    budget_->spend(basis_.rows() * (basis_.cols() + 30));
    if (!rows.allFinite()) {
      return kInfinity;
    }
    if (power_ == 0) {
      return rows.minCoeff() > 0 ? -objective_->wanted.dot(Vector(rows.array().log()) + offsets_)
                                 : kInfinity;
    }
    const double missed = (rows.tail(moment_count()).array() - 1).matrix().stableNorm();
    return std::log(
        std::hypot(norm_of(rows.head(target_count()) - objective_->wanted), stiffness_ * missed));
  }

  const FitObjective* objective_;
  double power_;
  double stiffness_;
  Budget* budget_;
  std::optional<TimeBasis> time_basis_;
  Matrix basis_;  // each fitted quantity (row) under each component of the mixture (column)
  // For a truncated sample, the chance of the range in which each value could be observed (row)
  // under each component of the mixture (column). Otherwise empty.
  Matrix windows_;
  Vector offsets_;  // against underflow, fitted quantity m is divided by exp(offsets_(m))
  Vector rows_;     // the fitted quantities under the mixture with the weights form.weights
  double rejected_increase_ = 0;  // how much the last rejected weights would have raised the loss
};

// The normal equations of a Gauss-Newton step in the logarithms of the rates. A rate is held fixed
// if it is at a bound and the descent direction points beyond that bound.
struct RateModel {
  RateModel(const FitObjective& objective, const Vector& rates, const Matrix& system) {
    const Index k = rates.size();
    Matrix gram = Matrix::Zero(k + 1, k + 1);
    for (Index top = 0; top <= k; top += kLanes) {
      const Index height = std::min(kLanes, k + 1 - top);
      add_product(system.middleCols(top, height).transpose(), system.leftCols(top + height),
                  gram.block(top, 0, height, top + height));
    }
    hessian = gram.topLeftCorner(k, k);
    descent = gram.row(k).head(k);
    squared_residual = gram(k, k);
    for (Index j = 0; j < k; ++j) {
      const bool is_blocked =
          descent(j) > 0 ? rates(j) >= objective.fastest : rates(j) <= objective.slowest;
      if (is_blocked) {
        hessian.row(j).setZero();
        hessian.col(j).setZero();
        descent(j) = 0;
      }
    }
  }

  Matrix hessian;  // J^T J for the Jacobian J; only the lower triangle is valid
  Vector descent;  // J^T r for the Jacobian J and the residual r, the direction of steepest descent
  double squared_residual = 0;
};

// Takes one Levenberg-Marquardt step in the rates, refits the weights, and updates `damping`.
// Returns false, and leaves `point` unchanged, if it finds no step that lowers the loss.
bool move_rates(const FitObjective& objective, const FitSettings& settings, Iterate& point,
                double& damping, Budget& budget) {
  const Quadratic quadratic = point.quadratic();
  const RateModel model(objective, point.form.rates, point.projected_system(quadratic));
  while (damping < kMostRateDamping) {
    std::optional<Vector> step =
        solve_damped(model.hessian, damping * model.squared_residual, model.descent);
    if (!step || !step->allFinite()) {
      damping *= kDampingFactorGrowth;
      continue;
    }
    *step /= std::max(1.0, step->cwiseAbs().maxCoeff() / kLongestRateStep);
    Iterate moved(objective, settings, point.form.rates.array() * step->array().exp(), budget);
    if (!moved.try_weights(moved.best_weights(quadratic, point.form.weights))) {
      moved.try_weights(point.form.weights);
    }
    if (settings.power != 2) {
      moved.improve_weights(kLaterWeightSteps, settings.least_gain);
    }
    if (moved.form.loss < point.form.loss) {
      point = std::move(moved);
      damping = std::max(damping / kDampingFactorShrink, kLeastRateDamping);
      return true;
    }
    // The rejected step hardly changed the loss, so a shorter step would gain nothing either.
    if (moved.form.loss - point.form.loss < settings.least_gain / 10) {
      break;
    }
    damping *= kDampingFactorGrowth;
  }
  return false;
}

}  // namespace

Fit fit_form(const FitObjective& objective, const Fit& start, const FitSettings& settings,
             Budget& budget) {
  Iterate point(objective, settings, start.rates, budget);
  const Index k = point.weight_count();
  if (start.weights.size() != k || !point.try_weights(start.weights)) {
    point.try_weights(Vector::Constant(k, 1 / real(k)));
  }
  point.improve_weights(kFirstWeightSteps, settings.least_gain);
  double damping = kFirstDampingFactor;
  for (Index step = 0, idle = 0; step < settings.steps && idle < kIdleSteps; ++step) {
    const double before = point.form.loss;
    if (before == kInfinity || point.is_exact()) {
      break;
    }
    const bool has_moved = move_rates(objective, settings, point, damping, budget);
    if (!has_moved) {
      break;
    }
    idle = before - point.form.loss < settings.least_gain ? idle + 1 : 0;
  }
  return point.form;
}

}  // namespace sstiep
