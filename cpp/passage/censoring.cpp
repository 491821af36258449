// The other states are eliminated row by row, without subtraction. Each keeps its chances of where
// it leads next, among the kept states and those that are eliminated after it.
#include "passage/censoring.hpp"

#include <array>
#include <queue>

namespace sstiep {
namespace {

constexpr double kMostRedirections = 5e10;  // about a minute
constexpr const char* kJoinsTooMany = "leaving out its states without reward joins too many others";

// Columns are numbered: the states to eliminate in their order, then the kept ones, then the exit.
class Redirection {
 public:
  Redirection(State columns, double most_entries, Budget& budget)
      : values_(columns, 0), is_used_(columns, false), most_(most_entries), budget_(budget) {}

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

  // Redirects the row past the eliminated states, visits what is left, and clears it.
  template <class Visit>
  void flush(const Visit& visit) {
    while (!pending_.empty()) {
      const State column = pending_.top();
      pending_.pop();
      const double rate = take(column);
      budget_.spend(1 + chances_.degree(column));
      chances_.for_row(column, [&](State next, double chance) { add(next, rate * chance); });
    }
    most_ -= real(count(used_));
    if (most_ < 0 || budget_.spent() > kMostRedirections) {
      throw TooMuchWork(kJoinsTooMany);
    }
    for (const State column : used_) {
      visit(column, take(column));
    }
    used_.clear();
  }

  // The row is that of the next state. Its returns to itself only repeat the choice.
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
  double take(State column) {
    is_used_[column] = false;
    return std::exchange(values_[column], 0);
  }

  Graph chances_;
  Numbers values_;
  std::vector<char> is_used_;
  std::priority_queue<State, States, std::greater<>> pending_;
  States used_;
  double most_;
  Budget& budget_;
};

// Every kept state that leads into a component is joined to every one that the component leads to.
double most_joined(const SparseChain& chain, const std::vector<bool>& is_kept,
                   const Components& components, Budget& budget) {
  const Graph backward = transposed(chain.transitions, budget);
  std::array<States, 2> seen_by{States(chain.size(), -1), States(chain.size(), -1)};
  double most = 0;
  State first = 0;
  for (const State end : components.ends) {
    std::array<double, 2> neighbours{};
    for (State k = first; k < end && !is_kept[components.order[k]]; ++k) {
      for (const int way : {0, 1}) {
        (way == 0 ? chain.transitions : backward)
            .for_row(components.order[k], [&](State j, double) {
              neighbours[way] += is_kept[j] && std::exchange(seen_by[way][j], end) != end ? 1 : 0;
            });
      }
    }
    most = std::max(most, neighbours[0] * neighbours[1]);
    first = end;
  }
  return most;
}

// The states that are not kept, in an order in which little fills in.
States order_of_others(const SparseChain& chain, const std::vector<bool>& is_kept,
                       double most_entries, Budget& budget) {
  SparseChain others;
  others.exit = chain.exit;
  for (State i = 0; i < chain.size(); ++i) {
    chain.transitions.for_row(i, [&](State j, double rate) {
      if (!is_kept[i] && !is_kept[j]) {
        others.transitions.add(j, rate);
      }
    });
    others.transitions.end_row();
  }
  const Components components = strong_components(others, budget);
  if (most_joined(chain, is_kept, components, budget) > most_entries) {
    throw TooMuchWork(kJoinsTooMany);
  }
  Elimination plan(others, components, 2 * most_entries, budget);
  if (plan.products > kMostRedirections / 4) {  // the kept states add to that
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
  Redirection row(n + 1, 2 * most_entries, budget);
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
    kept.stay.resize(chain.is_discrete() ? kept.size() : 0, stay);
  }
  for (State i = 0; i < n; ++i) {
    if (chain.initial[i] > 0) {
      row.add(column[i], chain.initial[i]);
    }
  }
  kept.initial.resize(kept.size(), 0);
  row.flush(
      [&](State to, double mass) { (to == n ? found.at_zero : kept.initial[to - others]) = mass; });
  return found;
}

}  // namespace sstiep
