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

// Before an interval is tested for containing 0, its radius is multiplied by this factor, to cover
// the rounding errors made in computing the radius.
constexpr double kRadiusInflation = 1 + 1e-6;
// The error bounds on a chain's rates are multiplied by this factor, because the merging of
// equivalent states may have replaced each rate by a nearly equal rate this many times.
constexpr double kLumpingErrors = 4;
// The fixed cost of computing one Laurent coefficient of a state's Laplace transform, on a scale on
// which each of the state's transitions costs 1 more.
constexpr Index kWorkPerState = 5;
// While a pole's order is unproved, the Laurent expansion at that pole is repeated with this many
// times as many coefficients. The first attempt computes only one, which settles most poles.
constexpr Index kDepthGrowth = 4;
// The limit on the number of Laurent coefficients, of all the states' Laplace transforms together,
// that are stored at one time.
constexpr Index kMostCoefficients = 20'000'000;

// An interval, as its midpoint and radius. Both are WideRange numbers, because Laurent coefficients
// are long products that would overflow or underflow a double.
struct Ball {
  WideRange mid;
  WideRange radius;

  bool excludes_zero() const { return mid.magnitude() > radius * kRadiusInflation; }

  // Adds factor * term to this interval, and widens it to cover the rounding errors and a relative
  // error of up to `relative_error` in `factor`.
  void add(const Ball& term, const WideRange& factor, const WideRange& relative_error) {
    const WideRange product = factor * term.mid;
    mid += product;
    radius +=
        factor.magnitude() * (term.radius + relative_error * (term.mid.magnitude() + term.radius));
    radius += (mid.magnitude() + product.magnitude()) * kEpsilon;
  }
};

// Interval enclosures of the `depth` leading Laurent coefficients, at one pole at a time, of the
// Laplace transform of the time to absorption from each state of an acyclic chain.
class Expansion {
 public:
  Expansion(const SparseChain& chain, Index depth)
      : chain_(chain),
        depth_(depth),
        tolerance_(kLumpingErrors * chain.tolerance),
        orders_(chain.size() + 1, 0),
        coefficients_(orders_.size() * depth) {}

  // Expands the Laplace transform of the chain's lifetime at the pole -mu, where mu is the rate of
  // leaving acyclic.stages[pole].rate. Returns (the greatest order of that pole that the chain's
  // paths allow, a proved lower bound on the order). Both are 0 if mu cannot be told apart from
  // another of the chain's distinct rates of leaving.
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

  // Sets the Laurent series of state i to a weighted sum of the series of other states, adding the
  // coefficients of equal powers. for_parts(visit) must call visit(state, weight) for each summand.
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

  // Divides the Laurent series of state i, in powers of e = s + centre.rate, by s + own.rate, where
  // s is the Laplace variable. Returns false, without dividing, if the two rates may be equal
  // within their errors.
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
  // The Laurent series stored for state i starts at the power e^-orders_[i], where e is the
  // distance from the pole. The extra last entry is for the chain started from its initial vector.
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
