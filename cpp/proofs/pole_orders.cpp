// The Laplace transform of the lifetime from state i is
//
//     f_i(s) = (exit_i + sum_j rate_ij f_j(s)) / (s + leaving_i).
//
// To study the pole at -mu, put s = e - mu and expand in powers of e. A state that is left at the
// rate mu divides by e, and so raises the order of the pole. Any other state divides by a series
// with a nonzero first term. One pass from the exits backward thus gives the leading Laurent
// coefficients of the whole transform at -mu. Each coefficient is enclosed in a ball, and the first
// ball that excludes 0 proves a lower bound on the pole's order.
#include "proofs/pole_orders.hpp"

#include <tuple>

#include "linalg/wide_range.hpp"

namespace sstiep {
namespace {

// A ball's radius is multiplied by this factor, to cover the rounding in the radius itself.
constexpr double kRadiusInflation = 1 + 1e-6;
// Tolerances are multiplied by this factor, because lumping may have replaced each rate by a nearly
// equal rate this many times.
constexpr double kLumpingErrors = 4;
// The cost of a state's exit, initial probability and division, in units of one transition.
constexpr Index kWorkPerState = 5;
// Each pass computes this many times more Laurent coefficients than the last. The first pass
// computes only one, which settles most poles.
constexpr Index kDepthGrowth = 4;
// The limit on the number of Laurent coefficients stored for all states together.
constexpr Index kMostCoefficients = 20'000'000;

// An interval, as its midpoint and radius. Both are WideRange numbers, because Laurent coefficients
// are long products that would overflow or underflow a double.
struct Ball {
  WideRange mid;
  WideRange radius;

  bool excludes_zero() const { return mid.magnitude() > radius * kRadiusInflation; }

  // Adds factor * term to the ball, where `factor` is known to within `relative_error`.
  void add(const Ball& term, const WideRange& factor, const WideRange& relative_error) {
    const WideRange product = factor * term.mid;
    mid += product;
    radius +=
        factor.magnitude() * (term.radius + relative_error * (term.mid.magnitude() + term.radius));
    radius += (mid.magnitude() + product.magnitude()) * kEpsilon;
  }
};

// The `depth` leading Laurent coefficients of every state's Laplace transform, at one pole at a
// time.
class Expansion {
 public:
  Expansion(const SparseChain& chain, Index depth)
      : chain_(chain),
        depth_(depth),
        tolerance_(kLumpingErrors * chain.tolerance),
        orders_(chain.size() + 1, 0),
        coefficients_(orders_.size() * depth) {}

  // Expands the transforms at the pole of the stage number `pole`. Returns (the greatest order of
  // the pole that the chain's paths allow, a proved lower bound on the order). Both are 0 if the
  // stage's rate cannot be told apart from that of another stage.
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
    const State whole_law = chain_.size();
    mix(whole_law, [&](const auto& visit) {
      for (State i = 0; i < whole_law; ++i) {
        if (chain_.initial[i] > 0) {
          visit(i, chain_.initial[i]);
        }
      }
    });
    for (State k = 0; k < std::min<Index>(depth_, orders_[whole_law]); ++k) {
      if (row(whole_law)[k].excludes_zero()) {
        return {orders_[whole_law], orders_[whole_law] - k};
      }
    }
    return {orders_[whole_law], 0};
  }

 private:
  Ball* row(State i) { return &coefficients_[i * depth_]; }

  // Sets row i to a weighted sum of other rows, with equal powers of the expansion variable
  // aligned. for_parts(visit) must call visit(row, weight) for each term of the sum.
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

  // Divides the Laurent series of state i by e + own.rate - centre.rate, where e is the expansion
  // variable. Returns false if the two rates may be equal.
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
  // The first coefficient stored for state i is that of e^-orders_[i], where e is the distance from
  // the pole. The last entry is for the chain started from its initial vector.
  States orders_;
  std::vector<Ball> coefficients_;
};

}  // namespace

States pole_orders(const SparseChain& chain, const Acyclic& acyclic, Budget& budget) {
  States proved(acyclic.stages.size(), 0);
  States possible(proved.size(), chain.size());
  for (Index depth = 1, previous_depth = 0; depth * chain.size() <= kMostCoefficients;
       previous_depth = depth, depth *= kDepthGrowth) {
    std::optional<Expansion> expansion;
    for (State pole = 0; pole < count(proved) && !budget.exhausted(); ++pole) {
      if (proved[pole] == 0 && possible[pole] > previous_depth) {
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
