#include "fit/fit.hpp"

#include "fit/likeliest.hpp"
#include "linalg/cholesky.hpp"
#include "solver/problem.hpp"
#include "verify/relative.hpp"

namespace sstiep {
namespace {

// BIC stops the growth after this many stages beyond its best form.
constexpr Index kBicPatience = 3;
// With a given order, a further stage must gain this much log-likelihood to be kept.
constexpr double kLeastStageGain = 1e-6;
// Newton's method for one state takes differences over this step in the parameters' logarithms. It
// ends at a step below the tolerance, or after the most steps.
constexpr double kDifferenceStep = 1e-4;
constexpr double kNewtonTolerance = 1e-7;
constexpr int kMostOneStateSteps = 30;
// The range of the odds P(X = 0) / P(X > 0) that an initial vector can hold.
constexpr double kLeastOdds = 1e-12;
constexpr double kLargestOdds = 1e100;

// Returns the likeliest odds of a lifetime of 0, if they do not depend on the rest of the law.
std::optional<double> odds_of_zero(const Sample& sample) {
  if (!sample.has_atom) {
    return 0;
  }
  double zeros = 0;
  double others = 0;
  for (const Observation& row : sample.rows) {
    const bool could_be_zero = row.entry == -kInfinity;
    if (row.lower < 0 || (could_be_zero && row.limit < kInfinity)) {
      return std::nullopt;
    }
    if (row.upper == 0) {
      zeros += row.weight;
    } else if (could_be_zero) {
      others += row.weight;
    }
  }
  return zeros / others;
}

// Returns the sample of the lifetimes above 0.
Sample without_zeros(const Sample& sample) {
  Observations rows;
  double weight = 0;
  for (Observation row : sample.rows) {
    if (row.upper > 0) {
      row.entry = row.entry > 0 ? row.entry : -kInfinity;
      weight += row.weight;
      rows.push_back(row);
    }
  }
  const double size = std::max(sample.size * (weight / sample.total_weight), 1.0);
  return {std::move(rows), sample.continuous, size, sample.listed};
}

// Returns the forms that were fitted, the best by the criterion first.
std::vector<Fit> ranked_fits(const Sample& sample, double price, const SampleSettings& settings) {
  const Index most = settings.order > 0 ? std::min(settings.order, kMostStages) : kMostChosenStates;
  std::vector<Fit> fits;
  Numbers criteria;
  grow_likeliest(sample, settings.monitor, [&](const Fit& fit) {
    fits.push_back(fit);
    criteria.push_back(sample.size * fit.loss + price * real(count(fits)));
    const Index since_best = count(fits) - 1 - ascending_order(as_vector(criteria))[0];
    return count(fits) == most || (settings.order == 0 && since_best >= kBicPatience);
  });
  std::vector<Fit> ranked;
  for (const Index k : ascending_order(as_vector(criteria))) {
    if (fits[k].loss < kInfinity) {
      ranked.push_back(std::move(fits[k]));
    }
  }
  return ranked;
}

double positive_mass(const Sample& sample, double odds) {
  return sample.has_atom ? 1 / (1 + std::fmin(std::fmax(odds, kLeastOdds), kLargestOdds)) : 1;
}

// Returns the maximum near x of a function of one or two numbers, by Newton's method on
// differences.
Vector newton_maximum(const std::function<double(const Vector&)>& objective, Vector x) {
  const Index n = x.size();
  double value = objective(x);
  for (int iteration = 0; iteration < kMostOneStateSteps; ++iteration) {
    // `curvature` is minus the Hessian, and both it and the slopes are in units of the step.
    Matrix curvature(n, n);
    Vector ahead(n);
    Vector slopes(n);
    for (Index k = 0; k < n; ++k) {
      ahead(k) = objective(x + kDifferenceStep * Vector::Unit(n, k));
      const double behind = objective(x - kDifferenceStep * Vector::Unit(n, k));
      curvature(k, k) = 2 * value - ahead(k) - behind;
      slopes(k) = (ahead(k) - behind) / 2;
    }
    if (n == 2) {
      curvature(1, 0) = ahead.sum() - value - objective(x.array() + kDifferenceStep);
      curvature(0, 1) = curvature(1, 0);
    }
    const std::optional<Vector> direction = solve_damped(curvature, 0, slopes);
    if (!direction || !direction->allFinite()) {
      break;
    }
    const Vector step = (kDifferenceStep * *direction).cwiseMax(-1).cwiseMin(1);
    const double next = objective(x + step);
    if (!(next >= value - kNewtonTolerance * kNewtonTolerance * std::abs(value))) {
      break;
    }
    x += step;
    value = next;
    if (largest_size(step) < kNewtonTolerance) {
      break;
    }
  }
  return x;
}

// Returns the likeliest chain of one state for the whole sample, and not only for its bins. `rate`
// and `odds` are near the answer, and the odds stay as they are if they `are_odds_known`.
WrittenChain one_state_chain(const Sample& sample, double rate, double odds, bool are_odds_known,
                             Control& control) {
  const bool has_closed_form =
      std::all_of(sample.rows.begin(), sample.rows.end(), [](const Observation& row) {
        return (row.is_exact() || row.upper == kInfinity) && row.limit == kInfinity;
      });
  if (has_closed_form) {
    rate = 1 / sample.time_per_end(/*is_since_entry=*/true);
  }
  const double fastest = sample.continuous ? kInfinity : sample.fastest_step();
  // x has the logarithms of the factors on the rate and on the odds.
  const auto chain_at = [&](const Vector& x) {
    const Fit fit{Vector::Constant(1, std::min(std::exp(x(0)) * rate, fastest)), Vector::Ones(1)};
    return chain_of_fit(fit, positive_mass(sample, are_odds_known ? odds : std::exp(x(1)) * odds),
                        sample.continuous);
  };
  const auto log_likelihood = [&](const Vector& x) {
    return agreement_of(sample, chain_at(x), control).log_likelihood;
  };
  const Vector start = Vector::Zero(are_odds_known ? 1 : 2);
  return chain_at(has_closed_form ? start : newton_maximum(log_likelihood, start));
}

WrittenChain chain_for(const Sample& sample, const Fit& fit, Control& control) {
  const Index stages = fit.rates.size();
  const std::optional<double> known_odds = odds_of_zero(sample);
  const double odds =
      known_odds ? *known_odds
                 : std::max(fit.weights(stages) / fit.weights.head(stages).sum(), kLeastOdds);
  WrittenChain chain = chain_of_fit(fit, positive_mass(sample, odds), sample.continuous);
  if (chain.size() > 1) {
    return chain;
  }
  return one_state_chain(sample, fit.rates(0), odds, known_odds.has_value(), control);
}

}  // namespace

std::optional<SampleResult> fit_sample(const Sample& sample, const SampleSettings& settings) {
  // Each stage costs this much log-likelihood. For BIC, it has two parameters.
  const double price = settings.order > 0 ? kLeastStageGain : std::log(std::max(sample.size, 2.0));
  const std::vector<Fit> fits = sample.has_atom && odds_of_zero(sample)
                                    ? ranked_fits(without_zeros(sample), price, settings)
                                    : ranked_fits(sample, price, settings);
  Control control = settings.monitor.control();
  for (Index k = 0; k < count(fits); ++k) {
    WrittenChain chain = chain_for(sample, fits[k], control);
    Report report = verify_matrices(chain);
    const Vector alpha = as_vector(chain.initial);
    if (!report.ok() || !alpha.allFinite() || !(largest_entry(alpha) > 0)) {
      continue;
    }
    const SampleAgreement claims = agreement_of(sample, chain, control);
    report += verify_fit(sample, chain, claims, control);
    if (report.ok()) {
      return SampleResult{std::move(chain),
                          mass_at_zero(alpha),
                          claims.log_likelihood,
                          claims.error,
                          std::move(report),
                          fits[k].rates.size(),
                          k > 0};
    }
  }
  return std::nullopt;
}

}  // namespace sstiep
