// An absorbing chain as its transitions and exit vector. The diagonal is their sum, and is never
// stored, so nothing here subtracts. A discrete chain is the same with probabilities for rates.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "chains/rounding.hpp"
#include "runtime/budget.hpp"

namespace sstiep {

using State = std::int32_t;
using States = std::vector<State>;
using Numbers = std::vector<double>;

// Row i holds the entries from begin[i] up to begin[i + 1].
struct Graph {
  States begin{0};
  States target;
  Numbers rate;

  State size() const { return static_cast<State>(begin.size() - 1); }
  State degree(State i) const { return begin[i + 1] - begin[i]; }

  template <class Visit>
  void for_row(State i, const Visit& visit) const {
    for (State k = begin[i]; k < begin[i + 1]; ++k) {
      visit(target[k], rate[k]);
    }
  }

  void add(State to, double value) {
    target.push_back(to);
    rate.push_back(value);
  }
  void end_row() { begin.push_back(static_cast<State>(target.size())); }
};

Graph transposed(const Graph& graph, Budget& budget);

// Adds up the entries of one row by their target.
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

  // Visits each sum, and starts the next row.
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
  Graph transitions;  // positive, and off the diagonal
  Numbers exit;
  Numbers exit_error;    // absolute, as an exit is read off a row's sum; 0 where there is no exit
  Numbers stay;          // the diagonal in discrete time, and empty in continuous time
  double tolerance = 0;  // rates that agree to this, relatively, are one number

  State size() const { return transitions.size(); }
  bool is_discrete() const { return !stay.empty(); }
  Index entries() const { return count(transitions.target) + size(); }
  double leaving(State i) const;
};

// Entries in any order. Equal places add up, and zeros and the diagonal are left out.
Graph transitions_from(State size, const State* rows, const State* columns, const double* rates,
                       Index entries, Budget& budget);

// The states that can be reached from those where `sources` is positive, nearest first, and how
// many transitions away each state is: -1 if it cannot be reached.
std::pair<States, States> breadth_first(const Graph& graph, const Numbers& sources, Budget& budget);

// Each state after all that it moves to. Empty if there is a cycle.
std::optional<States> exits_first(const Graph& transitions, Budget& budget);

// The chain on the `kept` states, which are ascending and never move to another.
SparseChain restricted(const SparseChain& chain, const States& kept, Budget& budget);

// In discrete time: A times a column, or with `is_row` a row times A.
Numbers stepped(const SparseChain& chain, const Numbers& x, bool is_row);

// The part of a chain that is visited before any of its `ends`, and can still reach a target.
struct Until {
  SparseChain chain;  // every way out of that part is an exit
  States kept;
  Numbers arriving;  // the share of each exit that leads to a target
  bool may_miss = false;
};

// The targets are among the ends, which have no transitions.
Until until(const SparseChain& whole, const bool* is_target, const bool* is_end, Budget& budget);

// The fewest and the most steps to absorption, in discrete time. 0 stands for no limit.
std::pair<State, State> path_lengths(const SparseChain& chain, Budget& budget);

}  // namespace sstiep
