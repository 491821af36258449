#include "chains/elimination.hpp"

#include <numeric>

#include "chains/ordering.hpp"

namespace sstiep {
namespace {

constexpr double kFrontCost = 24;    // zeros that cost as much as visiting one more front
constexpr double kMostZeros = 0.15;  // of a front's entries, beyond those
constexpr double kLongestPeriod = 1e9;

// `depth` counts the steps from the component's root along some path within it.
Index period_of(const SparseChain& chain, const State* first, const State* last,
                const States& depth, const States& low) {
  Index period = 0;
  for (const State* i = first; i != last && period != 1; ++i) {
    period = chain.stay[*i] > 0 ? 1 : period;
    chain.transitions.for_row(*i, [&](State j, double) {
      if (low[j] < chain.size()) {
        period = std::gcd(period, Index{depth[*i] + 1 - depth[j]});
      }
    });
  }
  return std::max<Index>(period, 1);
}

// Grows one front at a time, over places in ascending order.
class FrontFinder {
 public:
  explicit FrontFinder(Elimination& plan)
      : plan_(plan), mark_(plan.size(), -1), waiting_(plan.size(), -1) {}

  void take(State place) {
    if (pivots_ == 0 || mark_[place] != first_ || !absorbs(place)) {
      close();
      open(place);
      for_neighbours(place, [&](State row) { add(row); });
    }
    for (State child = waiting_[place]; child >= 0; child = sibling_[child]) {
      plan_.fronts[child].parent = static_cast<State>(plan_.fronts.size());
    }
    ++pivots_;
  }

  void finish() { close(); }

  // Of the closed fronts and the open one.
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

  template <class Visit>
  void for_neighbours(State place, const Visit& visit) const {
    plan_.onward.for_row(place, [&](State row, double) { visit(row); });
    plan_.inward.for_row(place, [&](State row, double) { visit(row); });
    for (State child = waiting_[place]; child >= 0; child = sibling_[child]) {
      const Elimination::Front& front = plan_.fronts[child];
      std::for_each_n(plan_.later.begin() + front.rows, front.height, visit);
    }
  }

  // Joins the open front's first later place to it, unless that brings too many zeros.
  bool absorbs(State place) {
    const Index before = count(rows_);
    for_neighbours(place, [&](State row) { add(row); });
    const Index zeros = (count(rows_) - before) * pivots_;
    zeros_ += real(zeros);
    if (zeros == 0 || zeros_ <= kFrontCost + kMostZeros * real(pivots_ * before)) {
      return true;
    }
    rows_.resize(before);
    return false;
  }

  void close() {
    if (pivots_ == 0) {
      return;
    }
    const Index begin = count(plan_.later);
    std::copy_if(rows_.begin(), rows_.end(), std::back_inserter(plan_.later),
                 [&](State row) { return row >= first_ + pivots_; });
    std::sort(plan_.later.begin() + begin, plan_.later.end());
    const auto height = static_cast<State>(count(plan_.later) - begin);
    sibling_.push_back(-1);
    if (height > 0) {
      sibling_.back() =
          std::exchange(waiting_[plan_.later[begin]], static_cast<State>(plan_.fronts.size()));
    }
    plan_.fronts.push_back({first_, pivots_, begin, height, -1});
    const double whole = real(count(rows_));
    const double rest = height;
    plan_.entries += whole * whole - rest * rest;
    plan_.products += (whole * whole * whole - rest * rest * rest) / 3;
    pivots_ = 0;
  }

  Elimination& plan_;
  States mark_;     // the first place of the last front that had this row
  States waiting_;  // the last front whose first later place this is
  States sibling_;  // and the one before that
  States rows_;     // its pivots are among them
  State first_ = 0;
  State pivots_ = 0;
  double zeros_ = 0;
};

}  // namespace

// Tarjan's search, with a stack of its own.
Components strong_components(const SparseChain& chain, Budget& budget) {
  const Graph& graph = chain.transitions;
  const State n = graph.size();
  Components found;
  States low(n, -1);  // n once the state's component is complete
  States number(n);
  States depth(n);
  States open;
  std::vector<std::pair<State, State>> path;  // a state, and its next entry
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
        (to < first ? outward : to < k ? backward : onward).add(to, rate);
        leaving += to < first ? rate : 0;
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
