// Nested dissection (George and Liu, 1978) where a level of a breadth-first search is a small
// separator, as in a lattice of counts. Any other part goes to Eigen's approximate minimum degree.
#include "chains/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <future>
#include <numeric>

namespace sstiep {
namespace {

constexpr State kOneFront = 24;        // states; any order of so few will do
constexpr State kNarrow = 3;           // states in a level; a band so narrow hardly fills in
constexpr State kLongSearch = 20'000;  // states, whose minimum degree order may take over 0.1 s
constexpr double kLatticeWidth = 2.5;  // times size^(2/3): the widest level in three dimensions
constexpr double kLeastShare = 0.35;   // of the states, on each side of a separator

using Pattern = Eigen::SparseMatrix<float, Eigen::ColMajor, State>;

States minimum_degree(const Pattern& pattern) {
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, State> order;
  Eigen::AMDOrdering<State>()(pattern.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().data(), order.indices().data() + order.size()};
}

// Eigen's search cannot be interrupted, so a long one gets a thread that can be left behind.
States minimum_degree_watched(const std::shared_ptr<Pattern>& pattern, Budget& budget) {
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

// A part is a range of `order`, and its states are those with its stamp.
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
  // Appends what `root` reaches to the queue, from `head` on, and returns the queue's new length.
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
          const bool is_new = stamp_[j] == unseen;  // without a branch, as none could be predicted
          queue_[tail] = j;
          tail += static_cast<State>(is_new);
          stamp_[j] = is_new ? stamps_ : stamp_[j];
        }
      }
    }
    budget_.spend(8 * Index{tail - levels_[0]});
    return tail;
  }

  void divide(State first, State size) {
    State* part = &order[first];
    const State unseen = ++stamps_;
    std::for_each(part, part + size, [&](State i) { stamp_[i] = unseen; });
    // A part lies in the order of its last search, so one of its ends is far from the other.
    State reached = search(part[size - 1], 0);
    if (reached < size) {
      parts_.emplace_back(first, reached);
      for (State k = 0; k < size; ++k) {
        if (stamp_[part[k]] == unseen) {
          const State before = std::exchange(reached, search(part[k], reached));
          parts_.emplace_back(first + before, reached - before);
        }
      }
      std::copy_n(queue_.begin(), size, part);
      return;
    }
    // Each state of a search touches those before it, so a small part becomes one front.
    if (size > kOneFront) {
      search(queue_[size - 1], 0);
    }
    std::copy_n(queue_.begin(), size, part);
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
    if (widest <= kNarrow || size <= kOneFront) {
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
    States sorted = minimum_degree_watched(pattern, budget_);
    std::transform(sorted.begin(), sorted.end(), sorted.begin(), [&](State k) { return part[k]; });
    std::copy(sorted.begin(), sorted.end(), part);
  }

  States begin_;
  States neighbour_;
  States stamp_;
  States queue_;
  States levels_;  // where each level of the last search begins in the queue
  State stamps_ = 0;
  std::vector<std::pair<State, State>> parts_;
  Budget& budget_;
};

}  // namespace

void order_for_little_fill(const Graph& graph, State* states, State size, States& place,
                           Budget& budget) {
  if (size <= kOneFront) {
    return;
  }
  std::sort(states, states + size);  // a model's own numbering keeps neighbours close in memory
  for (State k = 0; k < size; ++k) {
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
  // A state that very many lead to, such as a reset, would join all levels. It goes last.
  const double hub_degree = 10 * std::sqrt(real(size));
  const auto is_hub = [&](State k) { return own.degree(k) + reversed.degree(k) > hub_degree; };
  States begin{0};
  States neighbour;
  States last(size, -1);
  for (State k = 0; k < size; ++k) {
    const auto add = [&](State j, double) {
      if (std::exchange(last[j], k) != k && !is_hub(j)) {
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
