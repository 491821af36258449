// The transform of state i's law is f_i(s) = (exit_i + sum_j rate_ij f_j(s)) / (s + leaving_i). Put
// s = e - mu, and expand in powers of e. A state of the stage mu divides by e, and so raises the
// order of the pole; any other divides by a series with a nonzero first term. One pass from the
// exits backward thus gives the leading Laurent coefficients of the law at mu. They are enclosed in
// balls, and the first ball without 0 proves the pole's order.
#include "proofs/pole_orders.hpp"

#include <tuple>

#include "linalg/wide_range.hpp"

namespace sstiep {
namespace {

constexpr double kOutward = 1 + 1e-6;  // covers the rounding of the radii themselves
constexpr double kLumpingErrors = 4;   // each rate may have been replaced by a near one this often
constexpr Index kWorkPerState = 5;     // in transitions: its exit, initial weight and division
constexpr Index kDepthGrowth = 4;      // most poles show in their first coefficient
constexpr Index kMostCoefficients = 20'000'000;  // of all states together

// The coefficients are long products, which would overflow or underflow a double.
struct Ball {
  WideRange mid;
  WideRange radius;

  bool excludes_zero() const { return mid.magnitude() > radius * kOutward; }

  void add(const Ball& term, const WideRange& factor, const WideRange& relative_error) {
    const WideRange product = factor * term.mid;
    mid += product;
    radius +=
        factor.magnitude() * (term.radius + relative_error * (term.mid.magnitude() + term.radius));
    radius += (mid.magnitude() + product.magnitude()) * kEpsilon;
  }
};

// The `depth` leading coefficients of every state's transform.
class Expansion {
 public:
  Expansion(const SparseChain& chain, Index depth)
      : chain_(chain),
        depth_(depth),
        tolerance_(kLumpingErrors * chain.tolerance),
        orders_(chain.size() + 1, 0),
        coefficients_(orders_.size() * depth) {}

  // Returns the greatest order that the paths allow, and the order that is proved.
  std::pair<State, State> at(State pole, const Acyclic& acyclic, Budget& budget) {
    const Stage& centre = acyclic.stages[pole];
    for (const State i : acyclic.order) {
      budget.spend(depth_ * (kWorkPerState + chain_.transitions.degree(i)));
      mix(i, [&](const auto& visit) { chain_.transitions.for_row(i, visit); });
      if (orders_[i] < depth_ && chain_.exit[i] > 0) {
        row(i)[orders_[i]].add({chain_.exit[i], chain_.exit_error[i]}, 1, tolerance_);
      }
      if (acyclic.stage_of[i] == pole) {
        ++orders_[i];
      } else if (!divide(i, acyclic.stages[acyclic.stage_of[i]], centre)) {
        return {0, 0};
      }
    }
    const State law = chain_.size();
    mix(law, [&](const auto& visit) {
      for (State i = 0; i < law; ++i) {
        if (chain_.initial[i] > 0) {
          visit(i, chain_.initial[i]);
        }
      }
    });
    for (State k = 0; k < std::min<Index>(depth_, orders_[law]); ++k) {
      if (row(law)[k].excludes_zero()) {
        return {orders_[law], orders_[law] - k};
      }
    }
    return {orders_[law], 0};
  }

 private:
  Ball* row(State i) { return &coefficients_[i * depth_]; }

  template <class ForParts>
  void mix(State i, const ForParts& for_parts) {
    orders_[i] = 0;
    for_parts([&](State j, double) { orders_[i] = std::max(orders_[i], orders_[j]); });
    std::fill_n(row(i), depth_, Ball());
    for_parts([&](State j, double rate) {
      const Index shift = orders_[i] - orders_[j];
      for (Index k = shift; k < depth_; ++k) {
        row(i)[k].add(row(j)[k - shift], rate, tolerance_);
      }
    });
  }

  // Divides by e + own.rate - centre.rate. Returns false if the two rates may be equal.
  bool divide(State i, const Stage& own, const Stage& centre) {
    const double distance = gap(own, centre);
    const double error = kLumpingErrors * (own.rate.error + centre.rate.error);
    const double least = std::abs(distance) - error;
    if (!(least > 0 && std::isfinite(least))) {
      return false;
    }
    const WideRange inverse = WideRange(1) / distance;
    const WideRange relative_error = error / least + 2 * kEpsilon;
    for (Index k = 0; k < depth_; ++k) {
      Ball numerator = std::exchange(row(i)[k], Ball());
      if (k > 0) {
        numerator.add(row(i)[k - 1], -1, 0);
      }
      row(i)[k].add(numerator, inverse, relative_error);
    }
    return true;
  }

  const SparseChain& chain_;
  Index depth_;
  WideRange tolerance_;
  States orders_;  // of the first coefficient; the last entry is for the whole law
  std::vector<Ball> coefficients_;
};

}  // namespace

States pole_orders(const SparseChain& chain, const Acyclic& acyclic, Budget& budget) {
  States proved(acyclic.stages.size(), 0);
  States possible(proved.size(), chain.size());
  for (Index depth = 1, seen = 0; depth * chain.size() <= kMostCoefficients;
       seen = depth, depth *= kDepthGrowth) {
    std::optional<Expansion> expansion;
    for (State pole = 0; pole < count(proved) && !budget.exhausted(); ++pole) {
      if (proved[pole] == 0 && possible[pole] > seen) {
        if (!expansion) {
          expansion.emplace(chain, depth);
        }
        std::tie(possible[pole], proved[pole]) = expansion->at(pole, acyclic, budget);
      }
    }
    if (!expansion) {
      break;
    }
  }
  return proved;
}

}  // namespace sstiep
