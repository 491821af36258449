// Forward lumping: states that have the same exit rate, and the same rate into each other block,
// have the same remaining lifetime. One of them can represent all (Kemeny and Snell, Finite Markov
// Chains, 1960).
//
// Backward lumping: states whose probabilities keep fixed proportions d at all times can merge,
// with their rows averaged by d. The proportions are fixed if initial_j / d_j, and for each block B
// the sum over i in B of d_i T_ij / d_j, are the same for all states j of a block. That is the
// forward condition on a scaled transpose of T (for equal d, see Buchholz, Exact and ordinary
// lumpability in finite Markov chains, 1994). The proportions must hold at small times too, so d_j
// is the sum, over the shortest paths to j, of the products of their rates.
#include "reduce/lumping.hpp"

#include <numeric>

#include "reduce/partition.hpp"

namespace sstiep {
namespace {

// When states are merged because their probabilities keep fixed proportions, the chain's tolerance
// for equal rates is multiplied by this factor. The proportions are products of rates along paths,
// and so accumulate rounding errors.
constexpr double kPathTolerance = 4;
// The floor on the weights d_i, where states are merged if their probabilities stay proportional to
// d_i at all times. Any positive weights give a correct merge, and with this floor their ratios
// cannot overflow.
constexpr double kLeastProportion = 1e-100;
// A transition counts as rare if its rate is below this fraction of its state's total rate of
// leaving. Rare transitions are compared separately when states are merged, because a comparison of
// total rates could miss a difference in them.
constexpr double kRareTransition = 1e-5;

// Returns a Graph whose row b lists the original states that were merged into state b. The `rate`
// of an entry is that state's share of b's probability, or 1 if lumping.share is empty.
Graph members_of(const Lumping& lumping, State blocks, Budget& budget) {
  Graph blocks_of;
  for (State i = 0; i < count(lumping.block_of); ++i) {
    blocks_of.add(lumping.block_of[i], lumping.share.empty() ? 1 : lumping.share[i]);
    blocks_of.end_row();
  }
  Graph members = transposed(blocks_of, budget);
  members.begin.resize(blocks + 1);
  return members;
}

// Returns the chain in which each state i of `chain` is merged into the state block_of[i]. Row b of
// `sources` lists states of `chain` with weights. The weighted sum of those states' rates, added up
// over the targets that merge, gives the rates out of state b of the result.
SparseChain quotient(const SparseChain& chain, const States& block_of, const Graph& sources,
                     Budget& budget) {
  SparseChain lumped;
  lumped.tolerance = chain.tolerance;
  std::vector<Sum> starts(sources.size());
  for (State i = 0; i < chain.size(); ++i) {
    starts[block_of[i]] += chain.initial[i];
  }
  RowSums row(sources.size());
  for (State block = 0; block < sources.size(); ++block) {
    Sum exit;
    double exit_error = 0;
    row.add(block, 0);
    sources.for_row(block, [&](State i, double share) {
      budget.spend(1 + chain.transitions.degree(i));
      chain.transitions.for_row(i,
                                [&](State j, double rate) { row.add(block_of[j], share * rate); });
      row.add(block, chain.is_discrete() ? share * chain.stay[i] : 0);
      exit += share * chain.exit[i];
      exit_error += share * chain.exit_error[i];
    });
    row.flush([&](State target, double rate) {
      if (target != block) {
        lumped.transitions.add(target, rate);
      } else if (chain.is_discrete()) {
        lumped.stay.push_back(rate);
      }
    });
    lumped.transitions.end_row();
    lumped.initial.push_back(starts[block].value());
    lumped.exit.push_back(exit.value());
    lumped.exit_error.push_back(exit_error);
  }
  return lumped;
}

// Returns a weight for each state: the sum, over the paths with the fewest steps from an initial
// state, of the initial probability times the path's rates. States can merge if their probabilities
// stay proportional to these weights. Only ratios among states at the same distance from the start
// matter, so the weights at each distance are scaled to a maximum of 1. The rates to the next
// distance are scaled likewise, so that their sums neither overflow nor all underflow.
Numbers shortest_path_weights(const SparseChain& chain, Budget& budget) {
  const auto search = breadth_first(chain.transitions, chain.initial, budget);
  const States& order = search.first;
  const States& depth = search.second;
  const auto for_onward_rates = [&](State i, const auto& visit) {
    for (State k = chain.transitions.begin[i]; k < chain.transitions.begin[i + 1]; ++k) {
      if (const State j = chain.transitions.target[k]; depth[j] > depth[i]) {
        visit(j, chain.transitions.rate[k]);
      }
    }
  };
  Numbers weights = chain.initial;
  std::vector<Sum> inflows(chain.size());
  for (Index first = 0, last = 0; first < count(order); first = last) {
    const State layer = depth[order[first]];
    double largest_weight = 0;
    double largest_rate = 0;
    for (; last < count(order) && depth[order[last]] == layer; ++last) {
      const State i = order[last];
      weights[i] += inflows[i].value();
      largest_weight = std::max(largest_weight, weights[i]);
      for_onward_rates(i, [&](State, double rate) { largest_rate = std::max(largest_rate, rate); });
    }
    for (Index k = first; k < last; ++k) {
      const State i = order[k];
      budget.spend(1 + chain.transitions.degree(i));
      weights[i] = std::max(kLeastProportion, weights[i] / largest_weight);
      for_onward_rates(
          i, [&](State j, double rate) { inflows[j] += weights[i] * (rate / largest_rate); });
    }
  }
  return weights;
}

// Returns the sum, with an error bound, of those rates out of state i that are below
// kRareTransition times its total rate of leaving. The rate of absorption counts as one of them. A
// comparison of two states' total rates alone would miss a difference in these small rates.
Estimate rare_outflow(const SparseChain& chain, State i) {
  const double rare = kRareTransition * chain.leaving(i);
  Estimate total;
  chain.transitions.for_row(i, [&](State, double rate) { total.value += rate < rare ? rate : 0; });
  if (chain.exit[i] < rare) {
    total = {total.value + chain.exit[i], chain.exit_error[i]};
  }
  total.error += chain.tolerance * total.value;
  return total;
}

}  // namespace

std::optional<Lumping> lump_forward(const SparseChain& chain, Budget& budget) {
  Partition partition(chain.size(), budget);
  partition.split_by([&](State i) {
    return Estimate{chain.exit[i], chain.exit_error[i] + chain.tolerance * chain.exit[i]};
  });
  partition.refine(transposed(chain.transitions, budget), chain.tolerance, [&](State i, double) {
    Sum away;
    chain.transitions.for_row(i, [&](State j, double rate) {
      if (partition.block_of(j) != partition.block_of(i)) {
        away += rate;
      }
    });
    return Estimate{away.value(), chain.tolerance * away.value()};
  });
  if (partition.block_count() == chain.size()) {
    return std::nullopt;
  }
  Lumping lumping{{}, partition.labels(), {}};
  const Graph members = members_of(lumping, partition.block_count(), budget);
  // Row b names the one original state whose rates the merged state b takes over. Among the states
  // merged into b, it is the one whose rate of absorption has the smallest error.
  Graph representatives;
  for (State block = 0; block < members.size(); ++block) {
    const auto first = members.target.begin();
    const auto has_smaller_exit_error = [&](State a, State b) {
      return chain.exit_error[a] < chain.exit_error[b];
    };
    representatives.add(*std::min_element(first + members.begin[block],
                                          first + members.begin[block + 1], has_smaller_exit_error),
                        1);
    representatives.end_row();
  }
  lumping.chain =
      std::make_shared<SparseChain>(quotient(chain, lumping.block_of, representatives, budget));
  return lumping;
}

std::optional<Lumping> lump_backward(const SparseChain& chain, Budget& budget) {
  const double tolerance = kPathTolerance * chain.tolerance;
  const Numbers d = shortest_path_weights(chain, budget);
  Graph scaled = chain.transitions;
  for (State i = 0; i < chain.size(); ++i) {
    budget.spend(1 + scaled.degree(i));
    for (State k = scaled.begin[i]; k < scaled.begin[i + 1]; ++k) {
      scaled.rate[k] *= d[i] / d[scaled.target[k]];
    }
  }
  Partition partition(chain.size(), budget);
  partition.split_by([&](State i) {
    return Estimate{chain.initial[i] / d[i], tolerance * chain.initial[i] / d[i]};
  });
  partition.split_by([&](State i) { return rare_outflow(chain, i); });
  partition.refine(scaled, tolerance, [&](State i, double within) {
    const double leaving = chain.leaving(i);
    return Estimate{leaving - within, tolerance * (leaving + within) + chain.exit_error[i]};
  });
  if (partition.block_count() == chain.size()) {
    return std::nullopt;
  }
  Lumping lumping{{}, partition.labels(), d};
  std::vector<Sum> totals(partition.block_count());
  for (State i = 0; i < chain.size(); ++i) {
    totals[lumping.block_of[i]] += d[i];
  }
  for (State i = 0; i < chain.size(); ++i) {
    lumping.share[i] /= totals[lumping.block_of[i]].value();
  }
  const Graph members = members_of(lumping, partition.block_count(), budget);
  lumping.chain = std::make_shared<SparseChain>(quotient(chain, lumping.block_of, members, budget));
  return lumping;
}

}  // namespace sstiep
