#include "passage/delays.hpp"

#include <numeric>

namespace sstiep {
namespace {

// The probabilities of at most this many different lifetimes are stored. Each takes 32 bytes.
constexpr Index kMostAtoms = 30'000'000;
// Probability mass of at most this size is dropped, since it would soon become subnormal and slow.
constexpr double kDroppedMass = 1e-290;
// The cost, in sparse multiply-adds, that one step of the renewal equation has for each junction (a
// state that is not a fixed one-step delay), and for each transition out of a junction.
constexpr double kWorkPerJunction = 4;
// The cost, in sparse multiply-adds, of storing one step's probability of absorption.
constexpr double kWorkPerAtom = 20;
// Mass that passes through a junction (a state that is not a fixed one-step delay) gains this many
// rounding errors, plus one for each transition into the junction or the delays that lead to it.
constexpr double kRoundingsPerVisit = 4;
// The renewal equation takes at least this many steps between two checks of the surviving mass.
constexpr Index kFewestRenewals = 1024;
// The renewal equation's steps between two checks of the surviving mass are at least the steps
// taken so far divided by this number. They also cost at least this many times as much as a check.
constexpr Index kRenewalsPerSum = 32;

bool is_delay(const SparseChain& chain, State i) {
  const Graph& graph = chain.transitions;
  return graph.degree(i) == 1 && graph.target[graph.begin[i]] == i + 1 &&
         graph.rate[graph.begin[i]] == 1 && chain.exit[i] == 0 && chain.stay[i] == 0;
}

}  // namespace

// Iterates the Markov renewal equation of a discrete chain whose states are fixed one-step delays
// and other states, called junctions. Each junction has a ring buffer, whose cells hold the
// probability mass that will reach the junction at each of the coming steps.
class Delays::Renewal {
 public:
  explicit Renewal(const Delays& delays) : delays_(delays) {
    const SparseChain& chain = delays.chain_;
    Index cells = 0;
    State previous = -1;
    for (const State i : delays.junctions_) {
      Index length = 1;
      while (length <= i - previous) {
        length *= 2;
      }
      rings_.push_back({cells, length - 1});
      cells += length;
      previous = i;
    }
    cells_.resize(cells, 0);
    roundings_.resize(rings_.size(), kRoundingsPerVisit);
    for (const State i : delays.junctions_) {
      add_junction(i);
    }
    for (State i = 0; i < chain.size(); ++i) {
      cells_[rings_[delays.line_of_[i]].cell(delays.wait_[i])] = chain.initial[i];
    }
  }

  Index taken() const { return taken_; }
  Index atoms() const { return count(points_); }
  Index cells() const { return count(cells_); }

  // Returns the probability of having survived the steps taken so far.
  double surviving() const {
    Sum total;
    for (const double mass : cells_) {
      total += mass;
    }
    return total.value();
  }

  void step() {
    double point = 0;
    for (Index j = 0; j < count(rings_); ++j) {
      const double mass = std::exchange(cells_[rings_[j].cell(taken_)], 0);
      if (mass > kDroppedMass) {
        point += mass * exits_[j];
        rounding_ += mass * roundings_[j];
        for (Index k = first_move_[j]; k < first_move_[j + 1]; ++k) {
          const Move& move = moves_[k];
          cells_[move.ring.cell(taken_ + move.steps)] += mass * move.chance;
        }
      }
    }
    if (point > 0) {
      steps_.push_back(real(taken_));
      points_.push_back(point);
    }
    ++taken_;
  }

  // Moves the probabilities of absorption found so far into `curve`, and continues them with a
  // geometric tail. From there on, both the true survival function and that tail lie between 0 and
  // the mass not yet absorbed, so that mass bounds the error.
  void write_curve(Curve& curve) {
    const double alive = surviving();
    // `steps_` lists the steps at which mass was absorbed. A final entry with the probability 0
    // ensures that a search for any earlier step finds an entry at or after it.
    steps_.push_back(real(taken_));
    points_.push_back(0);
    StepLaw head{std::move(points_), Numbers(steps_.size()), Numbers(steps_.size())};
    Sum absorbed;
    Sum survival;
    survival += alive;
    for (Index first = 0, last = head.size() - 1; last >= 0; ++first, --last) {
      head.absorbed[first] = absorbed.value();
      absorbed += head.point[first];
      survival += head.point[last];
      head.survival[last] = survival.value();
    }
    const double decay = std::max(-std::log(alive), 1.0) / real(taken_ + 1);
    const double hazard = -std::expm1(-decay);
    curve.tail = {0, {{hazard * alive}, {absorbed.value()}, {alive}}, hazard, kInfinity};
    curve.is_steps = true;
    curve.pieces.clear();
    curve.head = std::move(head);
    curve.head_steps = std::move(steps_);
    curve.head_end = real(taken_);
    curve.error = alive + kEpsilon * (rounding_ + real(count(rings_)));
    curve.tabulate();
  }

 private:
  // The ring buffer of the mass that will reach one state at each of the coming steps. It begins at
  // position `first` of `cells_`.
  struct Ring {
    Index first;
    // The buffer's length minus 1. The length is a power of 2.
    Index mask;

    // NOLINTNEXTLINE(bugprone-signed-bitwise): neither is negative
    Index cell(Index step) const { return first + (step & mask); }
  };
  // A transition together with the fixed delays that follow it. With probability `chance`, mass
  // arrives `steps` steps later at the state whose ring buffer is `ring`.
  struct Move {
    Ring ring;
    Index steps;
    double chance;
  };

  // Records the transitions and the exit probability of state i, which is not a fixed delay. Of the
  // probabilities of staying and of leaving, the smaller is the more accurate. It is kept, and the
  // other is adjusted so that the two sum to 1.
  void add_junction(State i) {
    const SparseChain& chain = delays_.chain_;
    const double leaving = chain.leaving(i);
    const double stay = leaving > 0.5 ? chain.stay[i] : 1 - leaving;
    const double share = leaving > 0.5 ? (1 - stay) / leaving : 1;
    const auto add_move = [&](State to, double chance) {
      moves_.push_back({rings_[delays_.line_of_[to]], 1 + delays_.wait_[to], chance});
      ++roundings_[delays_.line_of_[to]];
    };
    chain.transitions.for_row(i, [&](State to, double chance) { add_move(to, share * chance); });
    if (stay > 0) {
      add_move(i, stay);
    }
    first_move_.push_back(count(moves_));
    exits_.push_back(share * chain.exit[i]);
  }

  const Delays& delays_;
  std::vector<Ring> rings_;
  std::vector<Move> moves_;
  // For each junction (a state that is not a fixed one-step delay), the position in `moves_` at
  // which its outgoing transitions begin.
  Indices first_move_{0};
  Numbers exits_;
  // For each junction (a state that is not a fixed one-step delay), the number of rounding errors
  // that mass gains by passing through it once.
  Numbers roundings_;
  Numbers cells_;
  // The steps k for which P(X = k + 1) is positive. `points_` has those probabilities.
  Numbers steps_;
  Numbers points_;
  Index taken_ = 0;
  // The expected number of rounding errors along a path, over the steps taken so far.
  double rounding_ = 0;
};

Delays::Delays(const SparseChain& chain)
    : chain_(chain), line_of_(chain.size()), wait_(chain.size(), 0) {
  for (State i = 0; i < chain.size(); ++i) {
    line_of_[i] = static_cast<State>(junctions_.size());
    if (!is_delay(chain, i)) {
      junctions_.push_back(i);
    }
  }
  for (State i = 0; i < chain.size(); ++i) {
    wait_[i] = junctions_[line_of_[i]] - i;
  }
}

State Delays::common_divisor() const {
  State divisor = 0;
  const auto enter = [&](State i) { divisor = std::gcd(divisor, 1 + wait_[i]); };
  for (State i = 0; i < chain_.size() && divisor != 1; ++i) {
    if (chain_.initial[i] > 0 || chain_.stay[i] > 0) {
      enter(i);
    }
    if (wait_[i] == 0) {
      chain_.transitions.for_row(i, [&](State to, double) { enter(to); });
    }
  }
  return divisor;
}

// Returns the chain whose lifetime is the original one divided by `divisor`. Each run of fixed
// one-step delays, together with the state that it leads to, is cut into blocks of `divisor`
// states, counted back from its end. Each whole block becomes one state, with the initial
// probability of the block's first state and the transitions of its last.
SparseChain Delays::divided(State divisor) const {
  States kept;
  States place(chain_.size(), -1);
  for (State i = 0; i < chain_.size(); ++i) {
    if ((1 + wait_[i]) % divisor == 0) {
      place[i] = static_cast<State>(kept.size());
      kept.push_back(i);
    }
  }
  SparseChain shorter;
  shorter.tolerance = chain_.tolerance;
  for (const State i : kept) {
    const State last = i + divisor - 1;
    double stay = 0;
    chain_.transitions.for_row(last, [&](State to, double chance) {
      if (to == i) {
        stay = chance;
      } else {
        shorter.transitions.add(place[to], chance);
      }
    });
    shorter.transitions.end_row();
    shorter.initial.push_back(chain_.initial[i]);
    shorter.exit.push_back(chain_.exit[last]);
    shorter.exit_error.push_back(chain_.exit_error[last]);
    shorter.stay.push_back(stay);
  }
  return shorter;
}

double Delays::work_per_step() const {
  const Index delays = chain_.size() - count(junctions_);
  return kWorkPerAtom + kWorkPerJunction * real(chain_.entries() - 2 * delays);
}

void Delays::follow(double tolerance, Curve& curve, Tally& tally, Budget& budget) const {
  Renewal renewal(*this);
  const auto work = static_cast<Index>(work_per_step());
  try {
    tally.open = renewal.surviving();
    while (tally.open > tolerance) {
      const Index steps = std::max({kFewestRenewals, renewal.taken() / kRenewalsPerSum,
                                    kRenewalsPerSum * renewal.cells() / work});
      for (Index k = 0; k < steps; ++k) {
        budget.spend(work);
        renewal.step();
        if (renewal.atoms() > kMostAtoms) {
          throw TooMuchWork("its lifetime takes too many values");
        }
      }
      tally.steps = renewal.taken();
      tally.open = renewal.surviving();
    }
  } catch (const TimeUp&) {
    renewal.write_curve(curve);
    throw;
  }
  renewal.write_curve(curve);
}

}  // namespace sstiep
