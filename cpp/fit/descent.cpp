// Every loss here is a convex function of rows that are linear in the weights. Its second-order
// model is a weighted least-squares problem, so Newton's step in the weights is a nonnegative fit.
// The rates move by Levenberg-Marquardt on their logarithms, with the weights projected out and
// solved anew at each point (variable projection: Golub and Pereyra, 1973; Kaufman, 1975).
//
// The weights must sum to 1. With that, the residual is linear and homogeneous in them, so the
// nonnegative fit with one more row for their sum has the same solution, up to its scale.
#include "fit/descent.hpp"

#include <algorithm>
#include <functional>

#include "cones/cholesky.hpp"
#include "cones/nonnegative_fit.hpp"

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
constexpr double kInSpan = 1e-13;
constexpr Index kIdleSteps = 2;  // in a row, end the fit

// By repeated squares, which is several times as quick as std::pow. The base is at most 1 in size.
double even_power(double base, double exponent) {
  constexpr double kNegligibleFactor = 1e-40;
  double result = 1;
  for (auto rest = static_cast<unsigned>(exponent / 2); rest > 0; rest /= 2) {
    base = base * base < kNegligibleFactor ? 0 : base * base;
    result *= rest % 2 == 1 ? base : 1;
  }
  return result;
}

// The loss is about |scales (rows - aims)|^2 near the point that it was made for.
struct Quadratic {
  Vector scales;
  Vector aims;
  Vector offsets;
};

class Iterate {
 public:
  Iterate(const FitObjective& objective, const FitSettings& settings, Vector rates, Budget& budget)
      : objective_(&objective), power_(settings.power), budget_(&budget) {
    rates = rates.cwiseMax(objective.slowest).cwiseMin(objective.fastest);
    std::sort(rates.begin(), rates.end(), std::greater<>());
    if (objective.probes) {
      in_time_.emplace(*objective.probes, rates, power_ == 0, budget);
      basis_ = std::move(in_time_->values);
      offsets_ = in_time_->offsets;
    } else {
      basis_ = objective.wanted.cwiseInverse().asDiagonal() *
               moment_basis(rates, objective.wanted.size());
      offsets_ = Vector::Zero(objective.wanted.size());
    }
    form.rates = std::move(rates);
  }

  bool try_weights(const Vector& weights) {
    Vector rows = Vector::Zero(basis_.rows());
    for (Index j = 0; j < weights.size(); ++j) {
      rows += weights(j) * basis_.col(j);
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
    const Vector errors = errors_of(rows_);
    const Vector curvatures = (errors / largest(errors)).unaryExpr([&](double share) {
      return even_power(share, power_ - 2);
    });
    const Vector scales = curvatures.cwiseSqrt().cwiseMax(kLeastRowScale);
    const Vector pull = errors.cwiseProduct(curvatures).cwiseQuotient(scales.cwiseAbs2());
    return {scales, rows_ - pull / (power_ - 1), offsets_};
  }

  Vector best_weights(const Quadratic& model, const Vector& likely) const {
    const Index rows = basis_.rows();
    Vector scales = model.scales;
    if (offsets_ != model.offsets) {
      scales.array() *= (offsets_ - model.offsets).array().exp();
    }
    const Vector aims = model.scales.cwiseProduct(model.aims);
    Matrix columns(rows + 1, basis_.cols());
    Indices guess;
    double shortest = kInfinity;
    for (Index j = 0; j < basis_.cols(); ++j) {
      columns.col(j).head(rows) = scales.cwiseProduct(basis_.col(j)) - aims;
      shortest = std::min(shortest, columns.col(j).head(rows).norm());
      if (likely(j) > 0) {
        guess.push_back(j);
      }
    }
    columns.row(rows).setConstant(std::max(shortest, kExactError));
    if (!columns.allFinite()) {
      return likely;
    }
    const Vector wanted = columns(rows, 0) * Vector::Unit(rows + 1, rows);
    const Vector weights = nonnegative_fit(columns, wanted, guess, *budget_).weights;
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
    const Index k = basis_.cols();
    Matrix system(basis_.rows(), k + 1);
    if (in_time_) {
      system.leftCols(k) = model.scales.asDiagonal() * in_time_->slopes(form.weights, *budget_);
    } else {
      system.leftCols(k) = model.scales.cwiseQuotient(objective_->wanted).asDiagonal() *
                           moment_slopes(form.rates, form.weights, basis_.rows());
    }
    system.col(k) = model.scales.cwiseProduct(model.aims - rows_);
    std::vector<Vector> span;
    for (Index j = 0; j < k; ++j) {
      if (form.weights(j) > 0) {
        Vector direction = model.scales.cwiseProduct(basis_.col(j) - rows_);
        const double length = model.scales.cwiseProduct(basis_.col(j)).norm();
        for (const Vector& earlier : span) {
          direction -= earlier.dot(direction) * earlier;
        }
        if (j != heaviest() && direction.norm() > kInSpan * length) {
          span.emplace_back(direction.normalized());
        }
      }
    }
    budget_->spend(4 * system.size() * (count(span) + k / 4));
    for (const Vector& direction : span) {
      for (Index j = 0; j <= k; ++j) {
        system.col(j) -= direction.dot(system.col(j)) * direction;
      }
    }
    return system;
  }

  bool is_exact() const { return power_ > 0 && form.loss <= std::log(kExactError); }

  Fit form;

 private:
  static double largest(const Vector& errors) {
    return std::max(errors.cwiseAbs().maxCoeff(), kExactError * kExactError);
  }

  Index heaviest() const {
    return std::max_element(form.weights.begin(), form.weights.end()) - form.weights.begin();
  }

  Vector errors_of(const Vector& rows) const {
    return in_time_ ? Vector(rows - objective_->wanted) : Vector(rows.array() - 1);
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
    const Vector errors = errors_of(rows);
    const double top = largest(errors);
    double total = 0;
    for (const double error : errors) {
      total += even_power(error / top, power_);
    }
    return std::log(top) + std::log(std::max(total, 1.0)) / power_;
  }

  const FitObjective* objective_;
  double power_;
  Budget* budget_;
  std::optional<TimeBasis> in_time_;
  Matrix basis_;
  Vector offsets_;
  Vector rows_;
  double refused_by_ = 0;  // how much worse the last weights were that were tried in vain
};

// The normal equations of a step in the rates. A rate that presses against its bound stays there.
struct RateModel {
  RateModel(const FitObjective& objective, const Vector& rates, Matrix system)
      : hessian(rates.size(), rates.size()), descent(rates.size()) {
    const Index k = rates.size();
    squared_residual = system.col(k).squaredNorm();
    for (Index j = 0; j < k; ++j) {
      descent(j) = system.col(j).dot(system.col(k));
      if (descent(j) > 0 ? rates(j) >= objective.fastest : rates(j) <= objective.slowest) {
        system.col(j).setZero();
        descent(j) = 0;
      }
      for (Index i = 0; i <= j; ++i) {
        hessian(i, j) = hessian(j, i) = system.col(i).dot(system.col(j));
      }
    }
  }

  Matrix hessian;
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
  const Index k = start.rates.size();
  Iterate point(objective, settings, start.rates, budget);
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
