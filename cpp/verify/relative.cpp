#include "verify/relative.hpp"

#include "chains/moments.hpp"
#include "chains/stages.hpp"
#include "verify/probes.hpp"
#include "verify/quotient.hpp"

namespace sstiep {
namespace {

// A lumped rate may be off by this many of the chain's tolerances. It is merged with others, and
// may be scaled along a path.
constexpr double kRatesPerTolerance = 16;
// The relative tolerance of probabilities and of moments.
constexpr double kRelativeTolerance = 1e-9;
// Far in the tail, the relative error of an exit has grown by up to this factor.
constexpr double kTailMagnification = 100;
// The relative tolerance of probabilities is at most this, however few digits the exits have.
constexpr double kWorstRelativeTolerance = 1e-4;
// The uniformization rate over the fastest rate, which keeps 1 - leaving / rate from cancelling.
constexpr double kUniformizationMargin = 1.25;
// The most steps to compare, beyond twice the states. A stiff chain would need far too many anyway.
constexpr double kMostComparedSteps = 4096;
// The most operations for those steps, which take a fraction of a second.
constexpr double kComparisonWork = 1e8;
// Probabilities are compared one by one until they have all fallen below this.
constexpr double kDeadProbability = 1e-20;
// With less probability than this left after the steps, they have covered the tail.
constexpr double kUnabsorbed = 1e-12;
// A smaller number may have lost terms to underflow, and is not compared.
constexpr double kLeastCompared = 1e-250;
// Moment k looks at a survival probability near exp(-k), so this many reach beyond underflow.
constexpr double kMostComparedMoments = 640;
// A large chain gets fewer moments within this work, but at least the fewest. It is only ever
// rewritten over other stages, and loses no mode.
constexpr double kComparedMomentsWork = 1e7;
constexpr double kFewestComparedMoments = 64;
// The damped moments at each shift, and the ratio of successive shifts. So many moments span more
// than that ratio in time.
constexpr Index kDampedMoments = 8;
constexpr double kShiftRatio = 4;
// The most states of a chain with cycles whose moments are compared. Each shift costs their cube.
constexpr Index kLargestElimination = 300;

// Returns the largest relative difference between the entries of `wanted` and the first of `found`.
double largest_relative_difference(const Numbers& found, const Numbers& wanted) {
  double largest = 0;
  for (Index k = 0; k < count(wanted); ++k) {
    if (!std::isfinite(found[k]) || !std::isfinite(wanted[k])) {
      return kInfinity;
    }
    if (const double size = std::max(found[k], wanted[k]); size > kLeastCompared) {
      largest = std::max(largest, std::abs(found[k] - wanted[k]) / size);
    }
  }
  return largest;
}

// Compares the moments, and then the damped moments at ever larger shifts below `fastest`.
double moment_error(const SparseChain& given, const SparseChain& chain, double fastest,
                    Budget& budget) {
  const auto terms = static_cast<Index>(std::clamp(kComparedMomentsWork / real(given.entries()),
                                                   kFewestComparedMoments, kMostComparedMoments));
  const Numbers ratios = damped_moments(given, 0, terms, budget);
  double error = largest_relative_difference(damped_moments(chain, 0, terms, budget), ratios);
  double shift = 1 / *std::max_element(ratios.begin() + 1, ratios.end());
  while (error < kInfinity && shift > 0 && shift < fastest) {
    error = std::max(
        error, largest_relative_difference(damped_moments(chain, shift, kDampedMoments, budget),
                                           damped_moments(given, shift, kDampedMoments, budget)));
    shift *= kShiftRatio;
  }
  return error;
}

double fastest_rate(const SparseChain& chain) {
  double fastest = 0;
  for (State i = 0; i < chain.size(); ++i) {
    fastest = std::max(fastest, chain.leaving(i));
  }
  return fastest;
}

double total_of(const Numbers& values) {
  Sum total;
  for (const double value : values) {
    total += value;
  }
  return total.value();
}

Report rates_report(const SparseChain& fine, double error) {
  return {{{"rates", error, kRatesPerTolerance * fine.tolerance}}};
}

}  // namespace

bool can_compare_tail(const SparseChain& chain, Budget& budget) {
  return chain.size() <= kLargestElimination || exits_first(chain.transitions, budget).has_value();
}

// The density is a positive mixture of the probabilities of absorption at the steps of a
// uniformization, so it agrees as well as they do. Where the steps end, damped moments take over.
Report verify_law(const SparseChain& given, const SparseChain& chain, double resolution,
                  Budget& budget) {
  const double rate = given.is_discrete() ? 1
                                          : kUniformizationMargin *
                                                std::max(fastest_rate(given), fastest_rate(chain));
  const Index fewest = 2 * Index{chain.size()};
  Index steps = fewest + static_cast<Index>(
                             std::min(kMostComparedSteps, kComparisonWork / real(given.entries())));
  const Numbers found = step_probabilities(chain, rate, steps, budget);
  const auto last_alive =
      std::find_if(found.rbegin(), found.rend(), [](double x) { return x > kDeadProbability; });
  if (last_alive != found.rend()) {
    steps = std::min<Index>(steps, fewest + (found.rend() - last_alive));
  }
  const Numbers wanted = step_probabilities(given, rate, steps, budget);
  double error = largest_relative_difference(found, wanted);
  const double unreached = 1 - total_of(wanted) / total_of(given.initial);
  if (can_compare_tail(given, budget) && can_compare_tail(chain, budget)) {
    error =
        std::max(error, moment_error(given, chain, rate * kDampedMoments / real(steps), budget));
  } else if (!(unreached <= kUnabsorbed)) {
    error = kInfinity;
  }
  const double tolerance =
      std::min(kRelativeTolerance + kTailMagnification * resolution, kWorstRelativeTolerance);
  Report report{{{"tails", error, tolerance}}};
  if (unreached > kUnabsorbed && std::max(given.size(), chain.size()) > kInBallsUpTo) {
    report.residuals.push_back({"unreached", unreached, 1});
  }
  return report;
}

Report verify_lumping(const SparseChain& fine, const Lumping& lumping, Budget& budget) {
  const auto& [coarse, block_of, share] = lumping;
  return rates_report(fine, share.empty() ? forward_error(fine, *coarse, block_of, budget)
                                          : backward_error(fine, *coarse, block_of, share, budget));
}

Report verify_copy(const SparseChain& given, const SparseChain& chain, Budget& budget) {
  const Graph& first = given.transitions;
  const Graph& second = chain.transitions;
  if (given.initial == chain.initial && given.exit == chain.exit && first.begin == second.begin &&
      first.target == second.target && first.rate == second.rate) {
    return rates_report(given, 0);
  }
  States same_states(given.size());
  std::iota(same_states.begin(), same_states.end(), 0);
  return rates_report(given, forward_error(given, chain, same_states, budget));
}

Report verify_matrices(const WrittenChain& written) {
  const auto [negative, excess, exits] =
      row_residuals(written.initial, written.entries(), written.exit, written.continuous);
  // The deficit of a noisy row was read as no exit, so the exits may differ by that noise.
  return {{{"negative_entry", negative, 0},
           {"row_sum_excess", excess, 5e-13},
           {"exits", exits, 4 * kLargestNoise}}};
}

Report verify_moments(const Vector& wanted, const WrittenChain& written, double at_zero,
                      Budget& budget) {
  const SparseChain chain =
      chain_of_rows(written.initial, written.entries(), written.continuous, written.exit, budget);
  const Moments moments(chain, at_zero, fundamental_of(chain, budget));
  Vector errors(wanted.size());
  for (Index k = 0; k < wanted.size(); ++k) {
    errors(k) = moments.raw(k + 1, budget) / wanted(k) - 1;
  }
  return {{{"moments", largest_size(errors), kRelativeTolerance}}};
}

}  // namespace sstiep
