// The chances are N target, for the fundamental matrix N. Where its factors would fill in, they are
// summed over the jumps of the chain instead. Let g and d be the chances to arrive, and to end in
// any way, at the next jump. If a d <= g <= c d in every state, then the same holds for all later
// jumps. So between a and c of what has survived will still arrive.
#include "passage/arrival.hpp"

namespace sstiep {
namespace {

constexpr double kJumpChance = 0.9;  // below 1, so that the jumps have no period
constexpr double kOpenArrival = 1e-12;
constexpr double kSmallestArrival = 1e-270;  // a smaller chance may have lost terms to underflow
constexpr Index kFewestJumps = 16;

class Jumps {
 public:
  Jumps(const SparseChain& chain, const Numbers& target, const Numbers& rates, Budget& budget)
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
  Pairs ending_;
  Pairs alive_;
  Pairs next_;
  Eigen::ArrayXd arrived_;
};

}  // namespace

Arrival arrival_chances(const SparseChain& chain, const Numbers& target, double most_work,
                        Tally& tally, Budget& budget) {
  const Components components = strong_components(chain, budget);
  const double patience = patience_for(chain, components, budget) / 4;
  Numbers rates(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    rates[i] = chain.leaving(i) / kJumpChance;
  }
  std::optional<Jumps> jumps;
  std::shared_ptr<const Elimination> plan;
  Forecast forecast;
  double left = kInfinity;
  for (Index taken = 0;;) {
    const double spent = 2 * real(taken + kFewestJumps) * real(chain.entries());
    if (!plan && spent >= patience) {
      plan = std::make_shared<Elimination>(chain, components, kMostFactorEntries, budget);
    }
    if (plan && plan->entries <= kMostFactorEntries &&
        (work_of(*plan) < left || work_of(*plan) < spent) &&
        (taken == 0 || 16 * spent > work_of(*plan))) {
      Arrival found{target, kEpsilon * chain.size()};
      factored(plan, 0, budget)(found.chances.data(), budget);
      return found;
    }
    if (!jumps) {
      jumps.emplace(chain, target, rates, budget);
    }
    const Index more = std::max(kFewestJumps, taken / kFewestJumps);
    jumps->advance(more, budget);
    tally.steps = taken += more;
    Arrival found = jumps->estimate(chain.size());
    const double rounding = real(taken) * jumps->rounding();
    tally.open = std::min(found.error, 1.0);
    if (found.error <= kOpenArrival + rounding / 4) {
      found.error += 3 * rounding;
      return found;
    }
    left = forecast.steps_left(taken, found.error / kOpenArrival) * jumps->work();
    if (plan && plan->entries > kMostFactorEntries &&
        (spent > most_work ||
         (spent > kEarlyShare * most_work && left > most_work && left < kInfinity))) {
      throw TooMuchWork("it mixes too slowly, and its factors would fill in beyond 3 GB");
    }
  }
}

}  // namespace sstiep
