// Censors a chain to a set of kept states, by eliminating the other states row by row, without
// subtraction. For each eliminated state we store the distribution of the next state that it leads
// to, among the kept states, the states that are eliminated after it, and the exit.
#include "passage/censoring.hpp"

#include <queue>

namespace sstiep {
namespace {

// Eliminating a state redirects each transition into it to its successors. Censoring a chain may
// take at most this many such redirections, which is about a minute of work.
constexpr double kMostRedirections = 5e10;
constexpr const char* kJoinsTooMany = "leaving out its states without reward joins too many others";

// Accumulates one row of rates at a time, and redirects its transitions past the states that are
// already eliminated. The columns are numbered as follows: first the states to eliminate, in their
// order of elimination, then the kept states, and last the exit.
class RowEliminator {
 public:
  RowEliminator(State columns, double most_entries, Budget& budget)
      : values_(columns, 0),
        is_used_(columns, false),
        entries_left_(most_entries),
        budget_(budget) {}

  void add(State column, double rate) {
    values_[column] += rate;
    if (!is_used_[column]) {
      is_used_[column] = true;
      if (column < chances_.size()) {
        pending_.push(column);
      } else {
        used_.push_back(column);
      }
    }
  }

  // Replaces each rate into an eliminated state, in the row being accumulated, by rates to that
  // state's successors. Then calls visit(column, rate) for each entry of the row, and clears it.
  template <class Visit>
  void flush(const Visit& visit) {
    while (!pending_.empty()) {
      const State column = pending_.top();
      pending_.pop();
      const double rate = take(column);
      budget_.spend(1 + chances_.degree(column));
      chances_.for_row(column, [&](State next, double chance) { add(next, rate * chance); });
    }
    entries_left_ -= real(count(used_));
    if (entries_left_ < 0 || budget_.spent() > kMostRedirections) {
      throw TooMuchWork(kJoinsTooMany);
    }
    for (const State column : used_) {
      visit(column, take(column));
    }
    used_.clear();
  }

  // Eliminates the next state, whose outgoing rates must just have been passed to add(), and stores
  // the probabilities of its successors. Transitions back to the state itself are dropped, as they
  // do not change where it finally goes.
  void eliminate() {
    const State own = chances_.size();
    const Index first = count(chances_.rate);
    Sum total;
    flush([&](State column, double rate) {
      if (column != own && rate > 0) {
        chances_.add(column, rate);
        total += rate;
      }
    });
    std::for_each(chances_.rate.begin() + first, chances_.rate.end(),
                  [&](double& rate) { rate /= total.value(); });
    chances_.end_row();
  }

 private:
  // Removes the entry in `column` from the row being accumulated, and returns its rate.
  double take(State column) {
    is_used_[column] = false;
    return std::exchange(values_[column], 0);
  }

  // Row k has the probabilities of the successors of the k-th eliminated state.
  Graph chances_;
  Numbers values_;
  std::vector<char> is_used_;
  // The columns of the row being accumulated that belong to eliminated states. Their rates must
  // still be passed on to those states' successors.
  std::priority_queue<State, States, std::greater<>> pending_;
  // The columns in use in the row being accumulated, other than those of eliminated states.
  States used_;
  double entries_left_;
  Budget& budget_;
};

// Returns a lower bound on the number of pairs of kept states that get a direct transition when all
// other states are eliminated. Eliminating one of the strongly connected `components` of those
// other states joins each kept state that leads into it to each kept state that it leads to. The
// bound is the largest number of such pairs for one component.
double most_joined_pairs(const SparseChain& chain, const std::vector<bool>& is_kept,
                         const Components& components, Budget& budget) {
  const Graph backward = transposed(chain.transitions, budget);
  // These two arrays keep a state from being counted twice as a successor, or as a predecessor, of
  // one strongly connected component. Entry j identifies the latest component for which state j was
  // counted, by that component's value in components.ends, or is -1.
  States successor_of(chain.size(), -1);
  States predecessor_of(chain.size(), -1);
  double most = 0;
  State first = 0;
  for (const State end : components.ends) {
    const auto count_new_neighbours = [&](const Graph& graph, State i, States& counted_by) {
      double found = 0;
      graph.for_row(i, [&](State j, double) {
        if (is_kept[j] && counted_by[j] != end) {
          counted_by[j] = end;
          ++found;
        }
      });
      return found;
    };
    double successors = 0;
    double predecessors = 0;
    for (State k = first; k < end && !is_kept[components.order[k]]; ++k) {
      successors += count_new_neighbours(chain.transitions, components.order[k], successor_of);
      predecessors += count_new_neighbours(backward, components.order[k], predecessor_of);
    }
    most = std::max(most, successors * predecessors);
    first = end;
  }
  return most;
}

// Returns the states that are not kept, in a fill-reducing order of elimination. Throws TooMuchWork
// if eliminating them is sure to be too costly.
States order_of_others(const SparseChain& chain, const std::vector<bool>& is_kept,
                       double most_entries, Budget& budget) {
  const SparseChain others =
      with_transitions(chain, [&](State i, State j, double) { return !is_kept[i] && !is_kept[j]; });
  const Components components = strong_components(others, budget);
  if (most_joined_pairs(chain, is_kept, components, budget) > most_entries) {
    throw TooMuchWork(kJoinsTooMany);
  }
  Elimination plan(others, components, 2 * most_entries, budget);
  // plan.products leaves out the work on the kept states, so it may reach only a quarter of the
  // limit on the whole elimination's work.
  if (plan.products > kMostRedirections / 4) {
    throw TooMuchWork("its states without reward fill in when they are left out");
  }
  plan.order.erase(
      std::remove_if(plan.order.begin(), plan.order.end(), [&](State i) { return is_kept[i]; }),
      plan.order.end());
  return plan.order;
}

}  // namespace

Censored censored(const SparseChain& chain, const std::vector<bool>& is_kept, double most_entries,
                  Budget& budget) {
  const State n = chain.size();
  States order = order_of_others(chain, is_kept, most_entries, budget);
  const auto others = static_cast<State>(order.size());
  States column(n);
  for (State i = 0; i < n; ++i) {
    if (is_kept[i]) {
      order.push_back(i);
    }
  }
  for (State k = 0; k < n; ++k) {
    column[order[k]] = k;
  }
  RowEliminator row(n + 1, 2 * most_entries, budget);
  Censored found{{}, 0};
  SparseChain& kept = found.chain;
  for (State k = 0; k < n; ++k) {
    const State i = order[k];
    row.add(n, chain.exit[i]);
    chain.transitions.for_row(i, [&](State j, double rate) { row.add(column[j], rate); });
    if (k < others) {
      row.eliminate();
      continue;
    }
    double stay = chain.is_discrete() ? chain.stay[i] : 0;
    row.flush([&](State to, double rate) {
      if (to == n) {
        kept.exit.push_back(rate);
      } else if (to == k) {
        stay += rate;
      } else if (rate > 0) {
        kept.transitions.add(to - others, rate);
      }
    });
    kept.transitions.end_row();
    if (chain.is_discrete()) {
      kept.stay.push_back(stay);
    }
  }
  for (State i = 0; i < n; ++i) {
    if (chain.initial[i] > 0) {
      row.add(column[i], chain.initial[i]);
    }
  }
  kept.initial.resize(kept.size(), 0);
  row.flush([&](State to, double mass) {
    if (to == n) {
      found.at_zero = mass;
    } else {
      kept.initial[to - others] = mass;
    }
  });
  return found;
}

}  // namespace sstiep
