#include "chains/elimination.hpp"

#include <numeric>

#include "chains/ordering.hpp"

namespace sstiep {
namespace {

// A dense frontal matrix of the multifrontal factorization may store this many explicit zeros,
// which cost about as much as the overhead of one more frontal matrix.
constexpr double kZerosPerFront = 24;
// Beyond kZerosPerFront, explicit zeros may make up this share of the entries in a frontal matrix's
// pivot columns.
constexpr double kMostZeroShare = 0.15;
// The least common multiple of the strongly connected components' periods is not updated beyond
// this value, so that it cannot overflow.
constexpr double kLongestPeriod = 1e9;

// Returns the period of the strongly connected component whose states are in [first, last). `depth`
// has each state's depth in the depth-first search tree. `low` is chain.size() for the states of
// the components that were completed earlier.
Index period_of(const SparseChain& chain, const State* first, const State* last,
                const States& depth, const States& low) {
  Index period = 0;
  for (const State* i = first; i != last && period != 1; ++i) {
    if (chain.stay[*i] > 0) {
      period = 1;
    }
    chain.transitions.for_row(*i, [&](State j, double) {
      if (low[j] < chain.size()) {
        period = std::gcd(period, Index{depth[*i] + 1 - depth[j]});
      }
    });
  }
  return std::max<Index>(period, 1);
}

// Groups consecutive states of an elimination order into the dense frontal matrices (fronts) of the
// multifrontal method. One front is built at a time, and it grows while the next state can join it
// without too many explicit zeros.
class FrontFinder {
 public:
  explicit FrontFinder(Elimination& plan)
      : plan_(plan), mark_(plan.size(), -1), last_child_(plan.size(), -1) {}

  // Makes the state at position `place` of the elimination order a pivot of the frontal matrix
  // being built, or else of a new one. The positions must be taken in ascending order.
  void take(State place) {
    const bool is_in_open_front = pivots_ > 0 && mark_[place] == first_;
    if (!is_in_open_front || !try_to_merge(place)) {
      close();
      open(place);
      for_neighbours(place, [&](State row) { add(row); });
    }
    for (State child = last_child_[place]; child >= 0; child = previous_sibling_[child]) {
      plan_.fronts[child].parent = static_cast<State>(plan_.fronts.size());
    }
    ++pivots_;
  }

  void finish() { close(); }

  // Returns the number of LU factor entries in the finished frontal matrices, plus a lower bound
  // for the one being built.
  double entries() const { return plan_.entries + real(pivots_ * count(rows_)); }

 private:
  void open(State place) {
    first_ = place;
    pivots_ = 0;
    zeros_ = 0;
    rows_.clear();
    add(place);
  }

  void add(State row) {
    if (mark_[row] != first_) {
      mark_[row] = first_;
      rows_.push_back(row);
    }
  }

  // Calls visit(row) for each state that is coupled to the state `place` when that is eliminated,
  // by a transition or by fill-in. States are named by their positions in the elimination order. A
  // state may be visited more than once.
  template <class Visit>
  void for_neighbours(State place, const Visit& visit) const {
    plan_.onward.for_row(place, [&](State row, double) { visit(row); });
    plan_.inward.for_row(place, [&](State row, double) { visit(row); });
    for (State child = last_child_[place]; child >= 0; child = previous_sibling_[child]) {
      const Elimination::Front& front = plan_.fronts[child];
      std::for_each_n(plan_.later.begin() + front.rows, front.height, visit);
    }
  }

  // Adds the neighbours of the state `place` as rows of the frontal matrix being built, so that
  // `place` can be its next pivot, and returns true. Returns false, and removes the new rows again,
  // if the matrix would have too many explicit zeros.
  bool try_to_merge(State place) {
    const Index before = count(rows_);
    for_neighbours(place, [&](State row) { add(row); });
    const Index zeros = (count(rows_) - before) * pivots_;
    zeros_ += real(zeros);
    if (zeros == 0 || zeros_ <= kZerosPerFront + kMostZeroShare * real(pivots_ * before)) {
      return true;
    }
    rows_.resize(before);
    return false;
  }

  // Appends the frontal matrix being built, if there is one, to plan_.fronts, and adds its factor
  // entries and multiplications to the totals in `plan_`.
  void close() {
    if (pivots_ == 0) {
      return;
    }
    const Index begin = count(plan_.later);
    std::copy_if(rows_.begin(), rows_.end(), std::back_inserter(plan_.later),
                 [&](State row) { return row >= first_ + pivots_; });
    std::sort(plan_.later.begin() + begin, plan_.later.end());
    const auto height = static_cast<State>(count(plan_.later) - begin);
    previous_sibling_.push_back(-1);
    if (height > 0) {
      State& last_child = last_child_[plan_.later[begin]];
      previous_sibling_.back() = last_child;
      last_child = static_cast<State>(plan_.fronts.size());
    }
    plan_.fronts.push_back({first_, pivots_, begin, height, -1});
    const double whole = real(count(rows_));
    const double rest = height;
    plan_.entries += whole * whole - rest * rest;
    plan_.products += (whole * whole * whole - rest * rest * rest) / 3;
    pivots_ = 0;
  }

  Elimination& plan_;
  // For each state, the first pivot of the most recent frontal matrix that had the state as a row.
  // States are named by their positions in the elimination order.
  States mark_;
  // For each position in the elimination order, the most recent frontal matrix whose Schur
  // complement begins with the state at that position, or -1.
  States last_child_;
  // For each frontal matrix, the previous one whose Schur complement begins with the same state, or
  // -1.
  States previous_sibling_;
  // The rows of the frontal matrix being built, including its pivots, as positions in the
  // elimination order.
  States rows_;
  State first_ = 0;
  State pivots_ = 0;
  double zeros_ = 0;
};

}  // namespace

// Uses Tarjan's algorithm, with an explicit stack in place of recursion.
Components strong_components(const SparseChain& chain, Budget& budget) {
  const Graph& graph = chain.transitions;
  const State n = graph.size();
  Components found;
  // Tarjan's low-link numbers: -1 before a state is visited, and n once its component is complete.
  States low(n, -1);
  States number(n);
  States depth(n);
  States open;
  // The current path of the depth-first search, as pairs (state, index of its next transition).
  std::vector<std::pair<State, State>> path;
  State seen = 0;
  const auto enter = [&](State i) {
    budget.spend(1 + graph.degree(i));
    low[i] = number[i] = seen++;
    depth[i] = static_cast<State>(path.size());
    open.push_back(i);
    path.emplace_back(i, graph.begin[i]);
  };
  const auto complete = [&](State root) {
    const Index first = std::find(open.rbegin(), open.rend(), root).base() - open.begin() - 1;
    if (chain.is_discrete() && found.period < kLongestPeriod) {
      const Index own = period_of(chain, &open[first], open.data() + open.size(), depth, low);
      found.period = real(std::lcm(static_cast<Index>(found.period), own));
    }
    for (Index k = first; k < count(open); ++k) {
      low[open[k]] = n;
      found.order.push_back(open[k]);
    }
    found.largest = std::max(found.largest, static_cast<State>(count(open) - first));
    found.ends.push_back(static_cast<State>(found.order.size()));
    open.resize(first);
  };
  for (State root = 0; root < n; ++root) {
    if (low[root] < 0) {
      enter(root);
    }
    while (!path.empty()) {
      auto& [i, entry] = path.back();
      for (; entry < graph.begin[i + 1] && low[graph.target[entry]] >= 0; ++entry) {
        low[i] = std::min(low[i], low[graph.target[entry]]);
      }
      if (entry < graph.begin[i + 1]) {
        enter(graph.target[entry]);
        continue;
      }
      if (low[i] == number[i]) {
        complete(i);
      }
      path.pop_back();
    }
  }
  return found;
}

Elimination::Elimination(const SparseChain& chain, const Components& components,
                         double most_entries, Budget& budget)
    : order(components.order) {
  States place(size(), -1);
  Graph backward;
  State first = 0;
  for (const State end : components.ends) {
    order_for_little_fill(chain.transitions, &order[first], end - first, place, budget);
    for (State k = first; k < end; ++k) {
      place[order[k]] = k;
    }
    for (State k = first; k < end; ++k) {
      budget.spend(1 + chain.transitions.degree(order[k]));
      Sum leaving;
      leaving += chain.exit[order[k]];
      chain.transitions.for_row(order[k], [&](State j, double rate) {
        const State to = place[j];
        if (to < first) {
          outward.add(to, rate);
          leaving += rate;
        } else if (to < k) {
          backward.add(to, rate);
        } else {
          onward.add(to, rate);
        }
      });
      exit.push_back(leaving.value());
      for (Graph* graph : {&outward, &backward, &onward}) {
        graph->end_row();
      }
    }
    first = end;
  }
  inward = transposed(backward, budget);
  FrontFinder finder(*this);
  for (State k = 0; k < size(); ++k) {
    const Index before = count(later);
    finder.take(k);
    budget.spend(1 + count(later) - before);
    if (finder.entries() > most_entries) {
      entries = products = kInfinity;
      return;
    }
  }
  finder.finish();
}

}  // namespace sstiep
