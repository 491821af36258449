// Every loss here is a convex function of rows that are linear in the weights. Its second-order
// model is a weighted least-squares problem, so Newton's step in the weights is a nonnegative fit.
// The rates move by Levenberg-Marquardt on their logarithms, with the weights projected out and
// solved anew at each point (variable projection: Golub and Pereyra, 1973; Kaufman, 1975).
//
// The weights must sum to 1. With that, the residual is linear and homogeneous in them, so the
// nonnegative fit with one more row for their sum has the same solution, up to its scale.
//
// Under truncation a row is a ratio: the chance of an observation, over that of its window. The
// model then takes its tangent, and so has the outer products of the scores for its curvature
// (Berndt, Hall, Hall and Hausman, 1974). Moments that must be kept are further rows, whose errors
// are a quadratic penalty beside the norm of the others.
#include "fit/descent.hpp"

#include <algorithm>
#include <functional>

#include "cones/nonnegative_fit.hpp"
#include "linalg/cholesky.hpp"

namespace sstiep {
namespace {

constexpr double kLeastRowScale = 0.01;  // a high power would let the rows between peaks run wild
constexpr double kExactError = 1e-15;
constexpr Index kFirstWeightSteps = 30;
constexpr Index kLaterWeightSteps = 3;  // they start near their optimum
constexpr int kHalvings = 12;
constexpr double kLongestRateStep = 1.5;  // in the logarithm of a rate
constexpr double kFirstDampingFactor = 0.1;
constexpr double kDampingFactorGrowth = 5;
constexpr double kDampingFactorShrink = 4;
constexpr double kMostRateDamping = 1e6;  // times the squared residual
constexpr double kLeastRateDamping = 1e-9;
constexpr double kEqualRates = 1e-7;  // relative; the loss sees only the square of that
constexpr double kInSpan = 1e-13;
constexpr double kLeastWindow = 1e-100;  // a smaller chance has lost digits to the basis's flushing
constexpr Index kGuessedUpTo = 24;  // of more weights few are used, so all of them is a bad guess
constexpr Index kIdleSteps = 2;     // in a row, end the fit

// By repeated squares, which is several times as quick as std::pow. No entry is above 1 in size.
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

// The loss is about |scales (rows - aims)|^2 near the point that it was made for.
struct Quadratic {
  Vector scales;
  Vector aims;
  Vector offsets;
};

Vector mixed(const Matrix& basis, const Vector& weights) {
  Vector rows = Vector::Zero(basis.rows());
  for (Index j = 0; j < weights.size(); ++j) {
    if (weights(j) != 0) {
      add_multiple(weights(j), &basis(0, j), rows.data(), rows.size());
    }
  }
  return rows;
}

// Rates that a fit has brought together become one number. Formulas that divide by their
// difference, as SciPy's expm does for a triangle, would lose most digits.
void join_equal_rates(Vector& rates) {
  for (Index first = 0, end = 1; first < rates.size(); first = end++) {
    while (end < rates.size() && rates(end) > (1 - kEqualRates) * rates(end - 1)) {
      ++end;
    }
    auto run = rates.segment(first, end - first);
    run.setConstant(std::clamp(run.mean(), rates(end - 1), rates(first)));
  }
}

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
      in_time_.emplace(*objective.probes, rates, power_ == 0, budget);
    }
    if (in_time_ && power_ == 0) {
      Chances events = chances_of(objective.events, *in_time_, objective.has_atom);
      Chances windows = chances_of(objective.windows, *in_time_, objective.has_atom);
      basis_ = std::move(events.values);
      windows_ = std::move(windows.values);
      offsets_ = is_truncated() ? Vector(events.offsets - windows.offsets) : events.offsets;
    } else {
      basis_.resize(probed() + kept(), rates.size());
      if (in_time_) {
        basis_.topRows(probed()) = in_time_->values;
      }
      basis_.bottomRows(kept()) =
          objective.moments.cwiseInverse().asDiagonal() * moment_basis(rates, kept());
      offsets_ = Vector::Zero(basis_.rows());
    }
    form.rates = std::move(rates);
  }

  Index weight_count() const { return basis_.cols(); }

  bool try_weights(const Vector& weights) {
    Vector rows = mixed(basis_, weights);
    if (is_truncated()) {
      const Vector seen = mixed(windows_, weights);
      rows = (seen.array() > kLeastWindow).select(rows.cwiseQuotient(seen), 0);
    }
    const double loss = loss_of(rows);
    if (!(loss < form.loss)) {
      refused_by_ = loss - form.loss;
      return false;
    }
    form.weights = weights;
    form.loss = loss;
    rows_ = std::move(rows);
    return true;
  }

  Quadratic quadratic() const {
    if (power_ == 0) {
      return {objective_->wanted.cwiseSqrt().cwiseQuotient(rows_), 2 * rows_, offsets_};
    }
    const Vector errors = rows_.head(probed()) - objective_->wanted;
    const double top = largest(errors);
    const Vector curvatures = even_powers(errors / top, power_ - 2);
    const Vector scales = curvatures.cwiseSqrt().cwiseMax(kLeastRowScale);
    const Vector pull = errors.cwiseProduct(curvatures).cwiseQuotient(scales.cwiseAbs2());
    Quadratic model{Vector(rows_.size()), Vector::Ones(rows_.size()), offsets_};
    model.scales.head(probed()) = scales;
    model.aims.head(probed()) = rows_.head(probed()) - pull / (power_ - 1);
    if (kept() > 0) {  // the probes' rows model the squared norm, over this factor
      const double factor = (power_ - 1) * std::pow(top / norm_of(errors), power_ - 2);
      model.scales.tail(kept()).setConstant(stiffness_ / std::sqrt(factor));
    }
    return model;
  }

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

  void improve_weights(Index steps, double least_gain) {
    for (Index step = 0; step < steps && form.loss < kInfinity; ++step) {
      const Vector from = form.weights;
      const double before = form.loss;
      Vector to = best_weights(quadratic(), from);
      // Near the optimum, only rounding keeps a step from gaining.
      for (int halving = 0; !try_weights(to) && refused_by_ > least_gain && halving < kHalvings;
           ++halving) {
        to = (from + to) / 2;
      }
      if (!(before - form.loss > least_gain) || power_ == 2) {
        return;
      }
    }
  }

  // The scaled slopes and then the residual, less what a change of the weights in use can do.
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
    for (Index j = 0, skipped = heaviest(); j < basis.cols(); ++j) {
      if (form.weights(j) > 0 && j != skipped) {
        span.col(rank) = model.scales.cwiseProduct(basis.col(j) - rows_);
        for (Index pass = 0; pass < 2 * rank; ++pass) {  // twice, for the products below
          reflect(&span(0, pass % rank), &span(0, rank), rows);
        }
        const double outside = span.col(rank).norm();
        if (outside > kInSpan * model.scales.cwiseProduct(basis.col(j)).norm()) {
          span.col(rank++) *= 1 / outside;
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

  bool is_exact() const { return power_ > 0 && form.loss <= std::log(kExactError); }

  Fit form;

 private:
  bool is_truncated() const { return windows_.rows() > 0; }
  Index probed() const { return objective_->wanted.size(); }
  Index kept() const { return objective_->moments.size(); }

  static double largest(const Vector& errors) {
    return std::max(errors.size() > 0 ? errors.cwiseAbs().maxCoeff() : 0,
                    kExactError * kExactError);
  }

  double norm_of(const Vector& errors) const {
    const double top = largest(errors);
    const double total = even_powers(errors / top, power_).sum();
    return top * std::pow(std::max(total, 1.0), 1 / power_);
  }

  // Under truncation, the basis whose mixtures are the tangent to the ratios at these weights.
  Matrix tangent_at(const Vector& weights) const {
    if (!is_truncated()) {
      return {};
    }
    const Vector seen = mixed(windows_, weights);
    const Vector ratios = mixed(basis_, weights).cwiseQuotient(seen);
    Matrix tangent = seen.cwiseInverse().asDiagonal() * (basis_ - ratios.asDiagonal() * windows_);
    tangent.colwise() += ratios;
    return tangent;
  }

  // Of the rows, by the logarithms of the rates.
  Matrix slopes() const {
    const Vector weights = form.weights.head(form.rates.size());
    const Matrix probes =
        in_time_ ? in_time_->slopes(weights, *budget_) : Matrix(0, weights.size());
    if (in_time_ && power_ == 0) {
      Matrix found = slopes_of(objective_->events, *in_time_, probes);
      if (is_truncated()) {
        found -= rows_.asDiagonal() * slopes_of(objective_->windows, *in_time_, probes);
        found.array().colwise() /= mixed(windows_, form.weights).array();
      }
      return found;
    }
    Matrix found(basis_.rows(), weights.size());
    found.topRows(probed()) = probes;
    if (kept() > 0) {
      found.bottomRows(kept()) = objective_->moments.cwiseInverse().asDiagonal() *
                                 moment_slopes(form.rates, weights, kept());
    }
    return found;
  }

  Index heaviest() const {
    return std::max_element(form.weights.begin(), form.weights.end()) - form.weights.begin();
  }

  double loss_of(const Vector& rows) const {
    budget_->spend(basis_.rows() * (basis_.cols() + 30));
    if (!rows.allFinite()) {
      return kInfinity;
    }
    if (power_ == 0) {
      return rows.minCoeff() > 0 ? -objective_->wanted.dot(Vector(rows.array().log()) + offsets_)
                                 : kInfinity;
    }
    const double missed = (rows.tail(kept()).array() - 1).matrix().stableNorm();
    return std::log(
        std::hypot(norm_of(rows.head(probed()) - objective_->wanted), stiffness_ * missed));
  }

  const FitObjective* objective_;
  double power_;
  double stiffness_;
  Budget* budget_;
  std::optional<TimeBasis> in_time_;
  Matrix basis_;
  Matrix windows_;
  Vector offsets_;
  Vector rows_;
  double refused_by_ = 0;  // how much worse the last weights were that were tried in vain
};

// The normal equations of a step in the rates. A rate that presses against its bound stays there.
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
      if (descent(j) > 0 ? rates(j) >= objective.fastest : rates(j) <= objective.slowest) {
        hessian.row(j).setZero();
        hessian.col(j).setZero();
        descent(j) = 0;
      }
    }
  }

  Matrix hessian;  // its lower triangle
  Vector descent;
  double squared_residual = 0;
};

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
    moved.improve_weights(settings.power == 2 ? 0 : kLaterWeightSteps, settings.least_gain);
    if (moved.form.loss < point.form.loss) {
      point = std::move(moved);
      damping = std::max(damping / kDampingFactorShrink, kLeastRateDamping);
      return true;
    }
    if (moved.form.loss - point.form.loss < settings.least_gain / 10) {  // it is flat here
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
    if (before == kInfinity || point.is_exact() ||
        !move_rates(objective, settings, point, damping, budget)) {
      break;
    }
    idle = before - point.form.loss < settings.least_gain ? idle + 1 : 0;
  }
  return point.form;
}

}  // namespace sstiep
