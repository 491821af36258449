// Uses nested dissection (George and Liu, 1978) on each part of the graph in which a level of a
// breadth-first search is a small separator, as in a lattice of queue lengths. Any other part is
// ordered by Eigen's approximate minimum degree algorithm.
#include "chains/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <future>
#include <numeric>

namespace sstiep {
namespace {

// Nested dissection does not divide a set of at most this many states, since any order of so few
// states will do.
constexpr State kOneFront = 24;
// If no level of a breadth-first search has more states than this, eliminating the states in the
// order of the search causes hardly any fill-in.
constexpr State kNarrowLevel = 3;
// From this many states on, the minimum degree ordering may take over 0.1 s.
constexpr State kLongSearch = 20'000;
// In a lattice of n states in up to three dimensions, no level of a breadth-first search has more
// states than this times n^(2/3).
constexpr double kLatticeWidth = 2.5;
// A separator of the nested dissection, together with either of the two sides that it separates,
// must hold more than this share of the states being divided.
constexpr double kLeastShare = 0.35;

using Pattern = Eigen::SparseMatrix<float, Eigen::ColMajor, State>;

// Returns the approximate minimum degree order of a symmetric pattern, given by its lower triangle.
States minimum_degree(const Pattern& pattern) {
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, State> order;
  Eigen::AMDOrdering<State>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().data(), order.indices().data() + order.size()};
}

// Returns the minimum degree order, and polls for interrupts meanwhile. Eigen's routine cannot be
// interrupted, so for a large pattern it runs in a detached thread that an interrupt abandons.
States interruptible_minimum_degree(const std::shared_ptr<Pattern>& pattern, Budget& budget) {
  if (pattern->rows() < kLongSearch) {
    return minimum_degree(*pattern);
  }
  std::packaged_task<States()> search([pattern] { return minimum_degree(*pattern); });
  std::future<States> order = search.get_future();
  std::thread(std::move(search)).detach();
  while (order.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) {
    budget.control().poll();
  }
  return order.get();
}

// Computes the nested dissection `order` of an undirected graph. The neighbours of state i are
// neighbour[begin[i]] up to neighbour[begin[i + 1]]. Each set of states that is still to be divided
// is a range of `order`. While a set is being divided, its states share a label in `stamp_` that no
// other state has.
class Dissection {
 public:
  Dissection(States begin, States neighbour, Budget& budget)
      : order(begin.size() - 1),
        begin_(std::move(begin)),
        neighbour_(std::move(neighbour)),
        stamp_(order.size(), 0),
        queue_(order.size() + 1),
        budget_(budget) {
    std::iota(order.begin(), order.end(), 0);
    parts_.emplace_back(0, static_cast<State>(order.size()));
    while (!parts_.empty()) {
      const auto [first, size] = parts_.back();
      parts_.pop_back();
      if (size > 1) {
        divide(first, size);
      }
    }
  }

  States order;

 private:
  // Searches breadth-first from `root`, through the states that have the same label in `stamp_` as
  // `root`, and gives them a new label. Writes them to `queue_` from position `head` on, and
  // returns the position just past the last.
  State search(State root, State head) {
    const State unseen = stamp_[root];
    State tail = head;
    queue_[tail++] = root;
    stamp_[root] = ++stamps_;
    levels_.assign(1, head);
    while (head < tail) {
      levels_.push_back(tail);
      for (; head < levels_.back(); ++head) {
        const State i = queue_[head];
        for (State k = begin_[i]; k < begin_[i + 1]; ++k) {
          const State j = neighbour_[k];
          // The queue grows without a branch here, because the processor could not predict one.
          const bool is_new = stamp_[j] == unseen;
          queue_[tail] = j;
          tail += static_cast<State>(is_new);
          stamp_[j] = is_new ? stamps_ : stamp_[j];
        }
      }
    }
    budget_.spend(8 * Index{tail - levels_[0]});
    return tail;
  }

  // Takes one step of nested dissection on the `size` states from position `first` of `order`. If
  // they are disconnected, they are split into their components. Otherwise they are split at a
  // separator, which goes last, or are ordered as a whole. Sets that remain to be divided are
  // pushed onto `parts_`.
  void divide(State first, State size) {
    State* part = &order[first];
    const State unseen = ++stamps_;
    std::for_each(part, part + size, [&](State i) { stamp_[i] = unseen; });
    // The states in `part` are in the order of an earlier breadth-first search, so the last is far
    // from the first and makes a good root for a new search.
    State reached = search(part[size - 1], 0);
    if (reached < size) {
      parts_.emplace_back(first, reached);
      for (State k = 0; k < size; ++k) {
        if (stamp_[part[k]] == unseen) {
          const State before = reached;
          reached = search(part[k], before);
          parts_.emplace_back(first + before, reached - before);
        }
      }
      std::copy_n(queue_.begin(), size, part);
      return;
    }
    // A large set of states is searched breadth-first again from its farthest state, which gives
    // narrower levels. A small set keeps the first search's order, in which each state touches an
    // earlier one, so that it is eliminated as one dense frontal matrix.
    if (size > kOneFront) {
      search(queue_[size - 1], 0);
    }
    std::copy_n(queue_.begin(), size, part);
    // The separator will be the narrowest level of the breadth-first search near the middle of its
    // order. It begins at position `middle` and has `width` states. `widest` is the largest size of
    // any level.
    State widest = 0;
    State middle = 0;
    State width = size;
    for (Index level = 0; level + 1 < count(levels_); ++level) {
      const State own = levels_[level + 1] - levels_[level];
      const bool is_central =
          levels_[level + 1] > kLeastShare * size && levels_[level] < (1 - kLeastShare) * size;
      widest = std::max(widest, own);
      if (is_central && (own < width || (own == width && 2 * levels_[level] < size))) {
        middle = levels_[level];
        width = own;
      }
    }
    if (widest <= kNarrowLevel || size <= kOneFront) {
      return;
    }
    if (widest > kLatticeWidth * std::cbrt(real(size) * size) || width == size) {
      order_by_degree(part, size);
      return;
    }
    std::rotate(part + middle, part + middle + width, part + size);
    parts_.emplace_back(first, middle);
    parts_.emplace_back(first + middle, size - width - middle);
  }

  // Reorders the `size` states at `part` by approximate minimum degree.
  void order_by_degree(State* part, State size) {
    const State own = stamp_[part[0]];
    States& place = queue_;
    for (State k = 0; k < size; ++k) {
      place[part[k]] = k;
    }
    const auto pattern = std::make_shared<Pattern>(size, size);
    States rows;
    for (State k = 0; k < size; ++k) {
      rows.assign(1, k);
      for (State e = begin_[part[k]]; e < begin_[part[k] + 1]; ++e) {
        if (stamp_[neighbour_[e]] == own && place[neighbour_[e]] > k) {
          rows.push_back(place[neighbour_[e]]);
        }
      }
      std::sort(rows.begin(), rows.end());
      budget_.spend(count(rows));
      pattern->startVec(k);
      for (const State row : rows) {
        pattern->insertBack(row, k) = 1;
      }
    }
    pattern->finalize();
    States sorted = interruptible_minimum_degree(pattern, budget_);
    std::transform(sorted.begin(), sorted.end(), sorted.begin(), [&](State k) { return part[k]; });
    std::copy(sorted.begin(), sorted.end(), part);
  }

  States begin_;
  States neighbour_;
  States stamp_;
  States queue_;
  // The position in `queue_` at which each level of the latest breadth-first search begins.
  States levels_;
  State stamps_ = 0;
  // The sets of states that nested dissection has still to divide, as (first position in `order`,
  // number of states).
  std::vector<std::pair<State, State>> parts_;
  Budget& budget_;
};

}  // namespace

void order_for_little_fill(const Graph& graph, State* states, State size, States& place,
                           Budget& budget) {
  if (size <= kOneFront) {
    return;
  }
  // Nested dissection starts from the chain's own numbering of the states, which keeps neighbours
  // close in memory.
  std::sort(states, states + size);
  for (State k = 0; k < size; ++k) {
    // A negative entry of `place` marks a state that is being reordered, and encodes its index k in
    // `states`.
    place[states[k]] = -2 - k;
  }
  Graph own;
  for (State k = 0; k < size; ++k) {
    graph.for_row(states[k], [&](State j, double) {
      if (place[j] < 0) {
        own.add(-2 - place[j], 0);
      }
    });
    own.end_row();
  }
  const Graph reversed = transposed(own, budget);
  // A hub is a state with very many neighbours, such as a reset state. A hub would merge all levels
  // of a breadth-first search, so hubs are left out of nested dissection and are eliminated last.
  const double hub_degree = 10 * std::sqrt(real(size));
  const auto is_hub = [&](State k) { return own.degree(k) + reversed.degree(k) > hub_degree; };
  States begin{0};
  States neighbour;
  States last(size, -1);
  for (State k = 0; k < size; ++k) {
    const auto add = [&](State j, double) {
      const bool is_repeated = last[j] == k;
      last[j] = k;
      if (!is_repeated && !is_hub(j)) {
        neighbour.push_back(j);
      }
    };
    if (!is_hub(k)) {
      own.for_row(k, add);
      reversed.for_row(k, add);
    }
    begin.push_back(static_cast<State>(neighbour.size()));
  }
  States order = Dissection(std::move(begin), std::move(neighbour), budget).order;
  std::stable_partition(order.begin(), order.end(), [&](State k) { return !is_hub(k); });
  std::transform(order.begin(), order.end(), order.begin(), [&](State k) { return states[k]; });
  std::copy(order.begin(), order.end(), states);
}

}  // namespace sstiep
