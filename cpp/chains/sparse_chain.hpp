// An absorbing chain, stored as its off-diagonal transitions and its exit vector. A state's total
// rate of leaving is computed as their sum, and never from the diagonal, so no digits cancel. A
// discrete chain is stored in the same way, with probabilities in place of rates.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "chains/rounding.hpp"
#include "runtime/budget.hpp"

namespace sstiep {

using State = std::int32_t;
using States = std::vector<State>;
using Numbers = std::vector<double>;

// A weighted directed graph in compressed sparse row form. The edges from state i are the entries
// of `target` and `rate` from begin[i] up to, but not including, begin[i + 1].
struct Graph {
  States begin{0};
  States target;
  Numbers rate;

  State size() const { return static_cast<State>(begin.size() - 1); }
  State degree(State i) const { return begin[i + 1] - begin[i]; }

  // Calls visit(target, rate) for each edge from state i.
  template <class Visit>
  void for_row(State i, const Visit& visit) const {
    for (State k = begin[i]; k < begin[i + 1]; ++k) {
      visit(target[k], rate[k]);
    }
  }

  // Appends an edge to the row that is being built. end_row() completes that row.
  void add(State to, double value) {
    target.push_back(to);
    rate.push_back(value);
  }
  void end_row() { begin.push_back(static_cast<State>(target.size())); }
};

Graph transposed(const Graph& graph, Budget& budget);

// Accumulates one sparse row at a time, and adds up the rates that have the same target.
class RowSums {
 public:
  explicit RowSums(State size) : place_(size, -1) {}

  void add(State target, double rate) {
    if (place_[target] < 0) {
      place_[target] = static_cast<State>(sums_.size());
      sums_.emplace_back(target, Sum());
    }
    sums_[place_[target]].second += rate;
  }

  // Calls visit(target, sum) for each target of the current row, and then begins an empty row.
  template <class Visit>
  void flush(const Visit& visit) {
    for (const auto& [target, sum] : sums_) {
      place_[target] = -1;
      visit(target, sum.value());
    }
    sums_.clear();
  }

 private:
  States place_;
  std::vector<std::pair<State, Sum>> sums_;
};

struct SparseChain {
  Numbers initial;
  // The positive off-diagonal rates.
  Graph transitions;
  Numbers exit;
  // For each state, a bound on the absolute error of its exit rate if that was derived from a row
  // sum, and otherwise 0.
  Numbers exit_error;
  // Each state's probability of staying in discrete time. It is empty in continuous time.
  Numbers stay;
  // Rates that agree to this relative tolerance count as equal.
  double tolerance = 0;

  State size() const { return transitions.size(); }
  bool is_discrete() const { return !stay.empty(); }
  // Returns the number of transitions plus the number of states, which measures the cost of a step.
  Index entries() const { return count(transitions.target) + size(); }
  // Returns the total rate at which state i is left: its exit plus its transitions.
  double leaving(State i) const;
};

// A chain that the steps of a reduction share with each other, and with Python.
using ChainPointer = std::shared_ptr<SparseChain>;

// Returns the transitions of a matrix that is given as (row, column, rate) triplets in any order.
// Triplets with the same row and column are added. Diagonal and nonpositive triplets are ignored.
Graph transitions_from(State size, const State* rows, const State* columns, const double* rates,
                       Index entries, Budget& budget);

// Searches breadth-first from the states at which `sources` is positive. Returns the states that
// are reached, nearest first, and each state's distance in transitions, or -1 if it is not reached.
std::pair<States, States> breadth_first(const Graph& graph, const Numbers& sources, Budget& budget);

// Returns the states in reverse topological order, so that each comes after all the states that it
// moves to. Returns nullopt if the graph has a cycle.
std::optional<States> exits_first(const Graph& transitions, Budget& budget);

// Returns the chain on the `kept` states. They must be ascending, and no transition may lead from a
// kept state to a state that is not kept.
SparseChain restricted(const SparseChain& chain, const States& kept, Budget& budget);

// Returns a chain with only the transitions for which keeps(from, to, rate) is true. The other
// transitions are added to the exits. Only `transitions` and `exit` are set in the result.
template <class Keeps>
SparseChain with_transitions(const SparseChain& chain, const Keeps& keeps) {
  SparseChain part;
  part.exit = chain.exit;
  for (State i = 0; i < chain.size(); ++i) {
    chain.transitions.for_row(i, [&](State j, double rate) {
      if (keeps(i, j, rate)) {
        part.transitions.add(j, rate);
      } else {
        part.exit[i] += rate;
      }
    });
    part.transitions.end_row();
  }
  return part;
}

// Returns A x for the matrix A of a discrete chain, or x A if `is_row` is true.
Numbers stepped(const SparseChain& chain, const Numbers& x, bool is_row);

// The part of a chain that matters for the first passage to a set of target states. It keeps the
// states that can be reached, do not stop a path, and can still reach a target.
struct Until {
  // The chain on the states from which a path is still on its way to a target. Every transition to
  // any other state has become an exit.
  SparseChain chain;
  // For each state of `chain`, its index in the original, larger chain.
  States kept;
  // For each state of `chain`, the part of its exit rate that leads to a target state.
  Numbers arriving;
  // Whether a path from the initial states can fail to reach a target.
  bool may_miss = false;
};

// Returns the part of `whole` that is visited on the way to a state with `is_target` set. A state
// with `is_end` set stops a path, and must have no transitions. Every target must have it set.
Until until(const SparseChain& whole, const bool* is_target, const bool* is_end, Budget& budget);

// Returns the fewest and the most steps in which a discrete chain can be absorbed. The second
// number is 0 if a cycle or a self-loop allows any number of steps.
std::pair<State, State> path_lengths(const SparseChain& chain, Budget& budget);

}  // namespace sstiep
