#include "cones/delayed_cone.hpp"

#include "chains/rounding.hpp"
#include "cones/delay.hpp"
#include "cones/plans.hpp"

namespace sstiep {
namespace {

// The least weight of a block's way onward. Products of a few smaller ones would be subnormal.
constexpr double kLeastOnwardWeight = 1e-100;
// The delay line's rate is tried at this many values in each doubling.
constexpr double kRatesPerDoubling = 8;
// The longest delay to try at first, and the factor by which that grows. Most delays are short, and
// a short one ends all other scans.
constexpr Index kFirstDelay = 8;
constexpr Index kDelayGrowth = 4;
// The most states of the blocks. A longer cycle could only be measured, and not built.
constexpr Index kLongestPlan = 2000;

// Returns the plan's blocks in series. Each ray is a polynomial in A, times b.
DelayedCone cone_of(const ConeProblem& problem, const Plan& plan) {
  const Index size = states_of(plan);
  Matrix inner = Matrix::Zero(size + 1, size);
  Matrix rays(problem.x.order(), size + 1);
  rays.col(0) = problem.x.b;
  Index first = 0;
  for (const auto& [leader, rate, returns] : plan) {
    const Index end = first + count(returns);
    for (Index k = first; k < end; ++k) {
      rays.col(k + 1) = rays.col(k) + times(problem.x.A, rays.col(k)) / rate;
      inner(k, k) = -rate;
      inner(k + 1, k) = rate;
    }
    Sum returning;
    for (Index k = first; k < end; ++k) {
      if (const double weight = returns[k - first]; weight != 0) {
        returning += weight;
        rays.col(end) -= weight * rays.col(k);
        inner(k, end - 1) += rate * weight;
      }
    }
    const double onward = std::max(1 - returning.value(), kLeastOnwardWeight);
    rays.col(end) /= onward;
    inner(end, end - 1) *= onward;
    first = end;
  }
  return {rays.leftCols(size), inner.topRows(size), Vector::Unit(size, 0)};
}

// Returns the rates to try for a delay line of up to `room` states. The fastest come first, since a
// pure delay is the best start for a search in discrete time.
Vector delay_rates(const ConeProblem& problem, Index room) {
  const double quickest = largest_size(magnitudes(problem.spectra.back()));
  // A faster delay line would span less than the quickest mode's time, and so change nothing.
  const double fastest = std::min(problem.fastest, std::max(quickest * real(room), 1.0));
  const double ratio = std::max(fastest / -problem.top(), 1.0);
  const auto gaps = static_cast<Index>(std::ceil(kRatesPerDoubling * std::log2(ratio)));
  return geometric_points(fastest, fastest / ratio, gaps + 1).head(std::max<Index>(gaps, 1));
}

// Returns the cone with the shortest delay line that makes its start nonnegative, at any of the
// rates. Returns nullopt if that needs more than `most` states.
std::optional<DelayedCone> with_least_delay(const Decay& law, const DelayedCone& cone,
                                            const Vector& rates, Index most, Budget& budget) {
  Index best_delay = most + 1;
  double best_rate = 0;
  for (Index k = 0; k < rates.size() && best_delay > 0; ++k) {
    if (const Index delay = least_delay(law, rates(k), cone.rays, best_delay - 1, budget);
        delay >= 0) {
      best_delay = delay;
      best_rate = rates(k);
    }
  }
  if (best_delay > most) {
    return std::nullopt;
  }
  return DelayedCone{cone.rays, cone.inner, cone.entry, best_delay, best_rate};
}

}  // namespace

std::pair<Vector, Vector> delayed_output(const ConeProblem& problem, Index delay, double rate) {
  const Matrix step = problem.step(rate);
  Vector weights(delay);
  Vector c = problem.x.c;
  for (double& weight : weights) {
    weight = c.dot(problem.x.b);
    c = row_times(c, step);
  }
  return {std::move(weights), std::move(c)};
}

std::optional<Chain> chain_of_cone(const ConeProblem& problem, const DelayedCone& cone,
                                   double speedup, Control& control) {
  const Index delay = cone.delay;
  const Index n = cone.states();
  const auto [head, output] = delayed_output(problem, delay, cone.rate);
  Realization x{Vector(n), Matrix::Zero(n, n), Vector::Unit(n, 0)};
  x.c.head(delay) = head;
  x.c.tail(n - delay) = row_times(output, cone.rays);
  x.c = x.c.cwiseMax(0);
  x.A.bottomRightCorner(n - delay, n - delay) = cone.inner;
  for (Index k = 0; k < delay; ++k) {
    x.A(k, k) = -cone.rate;
    if (k + 1 < delay) {
      x.A(k + 1, k) = cone.rate;
    } else {
      x.A.col(k).tail(n - delay) = cone.rate * cone.entry;
    }
  }
  if (delay == 0) {
    x.b = cone.entry;
  }
  x.A = shifted(x.A / speedup, 1);
  x.b /= speedup;
  Indices kept = connected_states(x);
  if (kept.empty()) {
    return std::nullopt;
  }
  std::reverse(kept.begin(), kept.end());
  x = on_states(x, kept);
  if (problem.x.left && delay == 0 && count(kept) == problem.x.order()) {
    Matrix rays(cone.rays.rows(), count(kept));
    for (Index k = 0; k < count(kept); ++k) {
      rays.col(k) = cone.rays.col(kept[k]);
    }
    x.left = control.product(*problem.x.left, rays);
  }
  return scale_to_chain(x.c, x.A, x.b, x.left);
}

std::vector<DelayedCone> planned_cones(const ConeProblem& problem, Index most, Control& control) {
  Budget budget(control);
  std::vector<Plan> plans;
  for (const ComplexVector& poles : problem.spectra) {
    for (Plan& plan : plans_for(poles, problem.fastest, std::min(most, kLongestPlan), budget)) {
      plans.push_back(std::move(plan));
    }
  }
  if (plans.empty() || !(problem.top() < 0)) {
    return {};
  }
  Index shortest = most;
  for (const Plan& plan : plans) {
    shortest = std::min(shortest, states_of(plan));
  }
  const Decay law{problem.x.c, problem.x.A, problem.top(), problem.noise};
  std::vector<std::optional<DelayedCone>> cones(plans.size());
  std::vector<DelayedCone> found;
  for (Index room = kFirstDelay, limit = 0; found.empty() && limit < most; room *= kDelayGrowth) {
    limit = std::min(most, shortest + room);
    const Vector rates = delay_rates(problem, room);
    for (Index k = 0; k < count(plans); ++k) {
      const Index size = states_of(plans[k]);
      if (size > limit) {
        continue;
      }
      std::optional<DelayedCone>& cone = cones[k];
      if (!cone) {
        cone = cone_of(problem, plans[k]);
      }
      if (auto delayed = with_least_delay(law, *cone, rates, limit - size, budget)) {
        found.push_back(std::move(*delayed));
      }
    }
  }
  Vector sizes(count(found));
  for (Index k = 0; k < count(found); ++k) {
    sizes(k) = real(found[k].states());
  }
  return gathered(found, ascending_order(sizes));
}

}  // namespace sstiep
