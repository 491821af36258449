#include "chains/sparse_chain.hpp"

#include <numeric>

namespace sstiep {
namespace {

// While a matrix is read, the work is reported to the Budget, which may poll for an interrupt, once
// for each batch of this many entries.
constexpr Index kEntriesAtOnce = 4096;

// Returns the graph of the edges (row, target, rate) that `for_entries` visits in ascending order
// of rows. The graph's arrays `target` and `rate` get the length `most`, which must be at least the
// number of edges.
template <class ForEntries>
Graph graph_of_sorted_entries(State size, Index most, const ForEntries& for_entries) {
  Graph graph{States(size + 1, 0), States(most), Numbers(most)};
  State used = 0;
  for_entries([&](State row, State target, double rate) {
    graph.target[used] = target;
    graph.rate[used] = rate;
    graph.begin[row + 1] = ++used;
  });
  // A running maximum makes each empty row end where the row before it ends.
  std::partial_sum(graph.begin.begin(), graph.begin.end(), graph.begin.begin(),
                   [](State a, State b) { return std::max(a, b); });
  return graph;
}

// Returns a flag for each state that is marked or can reach a marked state. A few sweeps over the
// states, in alternating directions, usually find them all. Only if they do not is the graph
// transposed for a breadth-first search.
std::vector<char> leading_to(const Graph& graph, const bool* is_marked, Budget& budget) {
  constexpr int kMostSweeps = 6;
  std::vector<char> leads(is_marked, is_marked + graph.size());
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    budget.spend(count(graph.target));
    bool has_grown = false;
    for (State k = 0; k < graph.size(); ++k) {
      const State i = sweep % 2 == 0 ? graph.size() - 1 - k : k;
      const State* targets = graph.target.data() + graph.begin[i];
      if (!leads[i] &&
          std::any_of(targets, targets + graph.degree(i), [&](State j) { return leads[j]; })) {
        leads[i] = 1;
        has_grown = true;
      }
    }
    if (!has_grown) {
      return leads;
    }
  }
  const Numbers sources(leads.begin(), leads.end());
  const States reached = breadth_first(transposed(graph, budget), sources, budget).first;
  for (const State i : reached) {
    leads[i] = 1;
  }
  return leads;
}

// Builds a graph by a counting sort of the (row, target, rate) that `for_entries` visits in any
// order. `for_entries` is called twice.
template <class ForEntries>
Graph graph_of_unsorted_entries(State size, const ForEntries& for_entries) {
  Graph graph;
  graph.begin.assign(size + 1, 0);
  for_entries([&](State row, State, double) { ++graph.begin[row + 1]; });
  std::partial_sum(graph.begin.begin(), graph.begin.end(), graph.begin.begin());
  graph.target.resize(graph.begin.back());
  graph.rate.resize(graph.begin.back());
  States next = graph.begin;
  for_entries([&](State row, State target, double rate) {
    graph.target[next[row]] = target;
    graph.rate[next[row]++] = rate;
  });
  return graph;
}

}  // namespace

Graph transposed(const Graph& graph, Budget& budget) {
  return graph_of_unsorted_entries(graph.size(), [&](const auto& visit) {
    for (State i = 0; i < graph.size(); ++i) {
      budget.spend(1 + graph.degree(i));
      graph.for_row(i, [&](State j, double rate) { visit(j, i, rate); });
    }
  });
}

double SparseChain::leaving(State i) const {
  Sum total;
  total += exit[i];
  transitions.for_row(i, [&](State, double rate) { total += rate; });
  return total.value();
}

Graph transitions_from(State size, const State* rows, const State* columns, const double* rates,
                       Index entries, Budget& budget) {
  const auto for_entries = [&](const auto& visit) {
    for (Index first = 0; first < entries; first += kEntriesAtOnce) {
      budget.spend(kEntriesAtOnce);
      for (Index k = first; k < std::min(first + kEntriesAtOnce, entries); ++k) {
        if (rates[k] > 0 && rows[k] != columns[k]) {
          visit(rows[k], columns[k], rates[k]);
        }
      }
    }
  };
  Graph graph = std::is_sorted(rows, rows + entries)
                    ? graph_of_sorted_entries(size, entries, for_entries)
                    : graph_of_unsorted_entries(size, for_entries);
  // Entries with the same row and target are merged in place.
  States place(size, -1);
  State kept = 0;
  for (State i = 0; i < size; ++i) {
    const State first = kept;
    graph.for_row(i, [&](State j, double rate) {
      if (place[j] >= first) {
        graph.rate[place[j]] += rate;
      } else {
        place[j] = kept;
        graph.target[kept] = j;
        graph.rate[kept++] = rate;
      }
    });
    graph.begin[i] = first;
  }
  graph.begin[size] = kept;
  graph.target.resize(kept);
  graph.rate.resize(kept);
  return graph;
}

std::pair<States, States> breadth_first(const Graph& graph, const Numbers& sources,
                                        Budget& budget) {
  States order;
  States depth(graph.size(), -1);
  for (State i = 0; i < graph.size(); ++i) {
    if (sources[i] > 0) {
      depth[i] = 0;
      order.push_back(i);
    }
  }
  for (Index k = 0; k < count(order); ++k) {
    const State i = order[k];
    budget.spend(1 + graph.degree(i));
    graph.for_row(i, [&](State j, double) {
      if (depth[j] < 0) {
        depth[j] = depth[i] + 1;
        order.push_back(j);
      }
    });
  }
  return {std::move(order), std::move(depth)};
}

std::optional<States> exits_first(const Graph& transitions, Budget& budget) {
  States in_degree(transitions.size(), 0);
  for (const State j : transitions.target) {
    ++in_degree[j];
  }
  States order;
  for (State i = 0; i < transitions.size(); ++i) {
    if (in_degree[i] == 0) {
      order.push_back(i);
    }
  }
  // Kahn's algorithm: a state is appended once all the states that move to it have been appended.
  for (Index k = 0; k < count(order); ++k) {
    budget.spend(1 + transitions.degree(order[k]));
    transitions.for_row(order[k], [&](State j, double) {
      if (--in_degree[j] == 0) {
        order.push_back(j);
      }
    });
  }
  if (count(order) < transitions.size()) {
    return std::nullopt;
  }
  std::reverse(order.begin(), order.end());
  return order;
}

SparseChain restricted(const SparseChain& chain, const States& kept, Budget& budget) {
  States place(chain.size());
  for (State k = 0; k < count(kept); ++k) {
    place[kept[k]] = k;
  }
  SparseChain part;
  part.tolerance = chain.tolerance;
  for (const State i : kept) {
    budget.spend(1 + chain.transitions.degree(i));
    chain.transitions.for_row(i,
                              [&](State j, double rate) { part.transitions.add(place[j], rate); });
    part.transitions.end_row();
    part.initial.push_back(chain.initial[i]);
    part.exit.push_back(chain.exit[i]);
    part.exit_error.push_back(chain.exit_error[i]);
    if (chain.is_discrete()) {
      part.stay.push_back(chain.stay[i]);
    }
  }
  return part;
}

Numbers stepped(const SparseChain& chain, const Numbers& x, bool is_row) {
  Numbers next(x.size(), 0);
  for (State i = 0; i < chain.size(); ++i) {
    next[i] += chain.stay[i] * x[i];
    if (is_row) {
      chain.transitions.for_row(i, [&](State j, double p) { next[j] += p * x[i]; });
    } else {
      chain.transitions.for_row(i, [&](State j, double p) { next[i] += p * x[j]; });
    }
  }
  return next;
}

Until until(const SparseChain& whole, const bool* is_target, const bool* is_end, Budget& budget) {
  const Graph& graph = whole.transitions;
  const States from_start = breadth_first(graph, whole.initial, budget).second;
  const std::vector<char> leads = leading_to(graph, is_target, budget);
  Until found;
  States place(whole.size(), -1);
  for (State i = 0; i < whole.size(); ++i) {
    if (!is_end[i] && from_start[i] >= 0 && leads[i]) {
      place[i] = static_cast<State>(found.kept.size());
      found.kept.push_back(i);
    }
    found.may_miss = found.may_miss || (from_start[i] >= 0 && !leads[i]);
  }
  SparseChain& part = found.chain;
  part.tolerance = whole.tolerance;
  part.transitions.target.reserve(graph.target.size());
  part.transitions.rate.reserve(graph.rate.size());
  for (const State i : found.kept) {
    budget.spend(1 + graph.degree(i));
    Sum missing;
    Sum arriving;
    missing += whole.exit[i];
    graph.for_row(i, [&](State j, double rate) {
      if (place[j] >= 0) {
        part.transitions.add(place[j], rate);
      } else if (is_target[j]) {
        arriving += rate;
      } else {
        missing += rate;
      }
    });
    part.transitions.end_row();
    part.initial.push_back(whole.initial[i]);
    part.exit.push_back(missing.value() + arriving.value());
    part.exit_error.push_back(whole.exit_error[i]);
    found.arriving.push_back(arriving.value());
    found.may_miss = found.may_miss || whole.exit[i] > 0;
    if (whole.is_discrete()) {
      part.stay.push_back(whole.stay[i]);
    }
  }
  return found;
}

std::pair<State, State> path_lengths(const SparseChain& chain, Budget& budget) {
  const auto [nearest, depth] = breadth_first(chain.transitions, chain.initial, budget);
  const auto exiting =
      std::find_if(nearest.begin(), nearest.end(), [&](State i) { return chain.exit[i] > 0; });
  if (exiting == nearest.end()) {
    throw std::invalid_argument("the chain must reach an exit");
  }
  const State first = *exiting;
  const std::optional<States> order = exits_first(chain.transitions, budget);
  if (!order || *std::max_element(chain.stay.begin(), chain.stay.end()) > 0) {
    return {depth[first] + 1, 0};
  }
  States longest(chain.size(), 1);
  for (const State i : *order) {
    chain.transitions.for_row(
        i, [&](State j, double) { longest[i] = std::max(longest[i], longest[j] + 1); });
  }
  return {depth[first] + 1, *std::max_element(longest.begin(), longest.end())};
}

}  // namespace sstiep
