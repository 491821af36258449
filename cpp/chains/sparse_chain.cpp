#include "chains/sparse_chain.hpp"

#include <numeric>

namespace sstiep {
namespace {

// A counting sort. `for_entries` visits each (row, target, rate), and is run twice.
template <class ForEntries>
Graph sorted_by_row(State size, const ForEntries& for_entries) {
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
  return sorted_by_row(graph.size(), [&](const auto& visit) {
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
  Graph graph = sorted_by_row(size, [&](const auto& visit) {
    for (Index k = 0; k < entries; ++k) {
      budget.spend(1);
      if (rates[k] > 0 && rows[k] != columns[k]) {
        visit(rows[k], columns[k], rates[k]);
      }
    }
  });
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
  States waiting(transitions.size(), 0);
  for (const State j : transitions.target) {
    ++waiting[j];
  }
  States order;
  for (State i = 0; i < transitions.size(); ++i) {
    if (waiting[i] == 0) {
      order.push_back(i);
    }
  }
  for (Index k = 0; k < count(order); ++k) {  // Kahn's method
    budget.spend(1 + transitions.degree(order[k]));
    transitions.for_row(order[k], [&](State j, double) {
      if (--waiting[j] == 0) {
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

}  // namespace sstiep
