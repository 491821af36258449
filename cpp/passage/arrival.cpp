// Computes each state's probability of arriving, that is, of being absorbed at a target. These
// probabilities are the fundamental matrix times the vector of rates into the targets. If
// factorizing would cost too much, they are summed over the steps ("jumps") of the embedded jump
// chain instead.
//
// For each state, let g be the probability of arriving at jump k, and d the probability of being
// absorbed in any way at jump k. If a d <= g <= c d in every state, then the same holds at all
// later jumps. So of the mass that has survived until jump k, a share between a and c will still
// arrive.
#include "passage/arrival.hpp"

namespace sstiep {
namespace {

// The embedded jump chain is made lazy, and so aperiodic: in one step it leaves each state with
// this probability.
constexpr double kJumpChance = 0.9;
// The probabilities of reaching a target are summed step by step until their relative error, apart
// from rounding, is below this.
constexpr double kArrivalTolerance = 1e-12;
// A probability of absorption below this may have lost terms to underflow, so the error estimate
// does not rely on it.
constexpr double kSmallestArrival = 1e-270;
// Between two estimates of the error, the jump chain takes at least this many steps, and at least
// the steps taken so far divided by this number.
constexpr Index kFewestJumps = 16;

// Computes each state's probability of being absorbed at a target, as a sum over the steps
// ("jumps") of the embedded jump chain.
class ArrivalSums {
 public:
  ArrivalSums(const SparseChain& chain, const Numbers& target, const Numbers& rates, Budget& budget)
      : matrix_(chain, rates, budget),
        ending_(matrix_.zeros()),
        alive_(ending_),
        next_(ending_),
        arrived_(Eigen::ArrayXd::Zero(ending_.cols())) {
    for (State i = 0; i < chain.size(); ++i) {
      ending_.col(i) << target[i] / rates[i], chain.exit[i] / rates[i];
      alive_(0, i) = 1;
    }
  }

  // Returns the cost of one step of the jump chain, in sparse multiply-adds.
  double work() const { return 2 * matrix_.work(); }
  double rounding() const { return matrix_.rounding(); }

  void advance(Index jumps, Budget& budget) {
    for (Index k = 0; k < jumps; ++k) {
      arrived_ += ending_.row(0);
      for (Pairs* pairs : {&ending_, &alive_}) {
        matrix_.apply(*pairs, next_, budget);
        pairs->swap(next_);
      }
    }
  }

  // Returns a lower bound on the probability of reaching a target from each of the first `size`
  // states. The result's `error` is the largest (upper bound - lower bound) / lower bound.
  Arrival estimate(State size) const {
    double least = 1;
    double most = 0;
    for (State i = 0; i < size; ++i) {
      if (ending_(1, i) > kSmallestArrival) {
        least = std::min(least, ending_(0, i) / ending_(1, i));
        most = std::max(most, ending_(0, i) / ending_(1, i));
      }
    }
    Arrival found{Numbers(size), 0};
    for (State i = 0; i < size; ++i) {
      found.chances[i] = arrived_(i) + std::min(least, most) * alive_(0, i);
      const double open = std::abs(most - least) * alive_(0, i);
      found.error = std::max(found.error, open / (found.chances[i] + kSmallestArrival));
    }
    return found;
  }

 private:
  StepMatrix matrix_;
  // For each starting state, the probabilities that the next step of the jump chain ends the path
  // at a target (row 0), and that it ends the path at any exit (row 1).
  Pairs ending_;
  // Row 0 has each starting state's probability of not being absorbed in the steps taken so far.
  Pairs alive_;
  Pairs next_;
  // Each starting state's probability of having reached a target in the steps taken so far.
  Eigen::ArrayXd arrived_;
};

}  // namespace

Arrival arrival_chances(const SparseChain& chain, const Numbers& target, double most_work,
                        Tally& tally, Budget& budget) {
  const Components components = strong_components(chain, budget);
  const double ordering_due_at = work_before_ordering(chain, components, budget) / 4;
  Numbers rates(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    rates[i] = chain.leaving(i) / kJumpChance;
  }
  std::optional<ArrivalSums> jumps;
  std::shared_ptr<const Elimination> plan;
  Forecast forecast;
  // The forecast cost of the further steps of the jump chain that are needed to reach the
  // tolerance.
  double left = kInfinity;
  for (Index taken = 0;;) {
    const double spent = 2 * real(taken + kFewestJumps) * real(chain.entries());
    if (!plan && spent >= ordering_due_at) {
      plan = std::make_shared<Elimination>(chain, components, kMostFactorEntries, budget);
    }
    if (plan && plan->entries <= kMostFactorEntries) {
      const double work = factorization_work(*plan);
      const bool factors_are_cheaper = work < left || work < spent;
      const bool jumps_had_their_turn = taken == 0 || 16 * spent > work;
      if (factors_are_cheaper && jumps_had_their_turn) {
        Arrival found{target, kEpsilon * chain.size()};
        factored(plan, /*shift=*/0, budget)(found.chances.data(), budget);
        return found;
      }
    }
    if (!jumps) {
      jumps.emplace(chain, target, rates, budget);
    }
    const Index more = std::max(kFewestJumps, taken / kFewestJumps);
    jumps->advance(more, budget);
    taken += more;
    tally.steps = taken;
    Arrival found = jumps->estimate(chain.size());
    const double rounding = real(taken) * jumps->rounding();
    tally.open = std::min(found.error, 1.0);
    if (found.error <= kArrivalTolerance + rounding / 4) {
      found.error += 3 * rounding;
      return found;
    }
    left = forecast.steps_left(taken, found.error / kArrivalTolerance) * jumps->work();
    const bool cannot_factor = plan && plan->entries > kMostFactorEntries;
    const bool will_take_too_long =
        spent > kShareBeforeRefusal * most_work && left > most_work && left < kInfinity;
    if (cannot_factor && (spent > most_work || will_take_too_long)) {
      throw TooMuchWork("it mixes too slowly, and its factors would fill in beyond 3 GB");
    }
  }
}

}  // namespace sstiep
