#include "proofs/ranks.hpp"

#include "proofs/fractions.hpp"

namespace sstiep {
namespace {

constexpr Index kAnyUnits = std::numeric_limits<Index>::max() / 2 + 1;
// A reading with this many units is still faithful. A linear relation between two units would be a
// ratio, and would have been found.
constexpr Index kFaithfulUnits = 2;
// A chain's tolerance is for comparing sums. A single rate is within this share of it.
constexpr double kErrorPerTolerance = 1.0 / 8;
// The most operations for a whole degree, which take several seconds.
constexpr double kCompleteRankWork = 4e9;
// If the whole degree would cost more, these operations give a lower bound from the first terms.
constexpr double kPartialRankWork = 3e8;
// A bound from fewer terms is not worth reading all the numbers for.
constexpr Index kFewestTerms = 64;
// A degree that costs fewer operations is not worth lumping for.
constexpr double kQuickRankWork = 3e7;

Residue negated(Residue x) { return reduced(kPrime - x); }
Residue plus(Residue a, Residue b) { return reduced(std::uint64_t{a} + b); }

// Returns enough terms to find a degree up to `at_most`, and to notice a larger one.
Index terms_for(Index at_most) { return 2 * at_most + 2; }

// Numbers that are read together as multiples of few units.
class Fractions {
 public:
  // Adds numbers whose absolute errors, beyond the tolerance, are `errors`. Those may be left out.
  void add(const Numbers& values, const Numbers& errors = {}) {
    for (Index k = 0; k < count(values); ++k) {
      if (values[k] != 0 && (k == 0 || !errors.empty() || values[k] != values[k - 1])) {
        entries_.emplace_back(std::abs(values[k]), errors.empty() ? 0 : errors[k]);
      }
    }
  }

  // Returns the number of units, or nullopt if the numbers need more than `most_units`.
  std::optional<Index> read(double tolerance, Index most_units, Budget& budget) {
    std::sort(entries_.begin(), entries_.end());
    Numbers errors;
    for (const auto& [size, error] : entries_) {
      if (sizes_.empty() || size != sizes_.back()) {
        sizes_.push_back(size);
        errors.push_back(kErrorPerTolerance * tolerance * size + error);
      }
    }
    Reading reading = read_exactly(sizes_, errors, most_units, budget);
    residues_ = std::move(reading.residues);
    return residues_.size() == sizes_.size() ? std::optional(reading.units) : std::nullopt;
  }

  // Returns the residues of numbers that were added and read.
  Residues residues_of(const Numbers& values) const {
    Residues found(values.size(), 0);
    for (Index k = 0; k < count(values); ++k) {
      if (values[k] != 0) {
        const auto place = std::lower_bound(sizes_.begin(), sizes_.end(), std::abs(values[k]));
        const Residue residue = residues_[place - sizes_.begin()];
        found[k] = values[k] < 0 ? negated(residue) : residue;
      }
    }
    return found;
  }

 private:
  std::vector<std::pair<double, double>> entries_;  // each size, and its further error
  Numbers sizes_;
  Residues residues_;
};

template <class Dense>
Residues meant_residues(const Dense& values, Budget& budget) {
  const Numbers numbers(values.data(), values.data() + values.size());
  Fractions fractions;
  fractions.add(numbers);
  fractions.read(kRateTolerance, kAnyUnits, budget);
  return fractions.residues_of(numbers);
}

template <class Values>
Residues given_residues(const Values& values) {
  Residues residues(values.size());
  std::transform(values.begin(), values.end(), residues.begin(), residue_of);
  return residues;
}

// Returns the sequence start T^k right, for the subgenerator T with these transitions and exits.
ModularSequence sequence_of(const Graph& graph, Residues start, Residues rates,
                            const Residues& exits, Residues right) {
  Residues diagonal(graph.size());
  for (State i = 0; i < graph.size(); ++i) {
    const auto first = rates.begin() + graph.begin[i];
    diagonal[i] = negated(std::accumulate(first, first + graph.degree(i), exits[i], plus));
  }
  return {std::move(start), graph.begin,         graph.target,
          std::move(rates), std::move(diagonal), std::move(right)};
}

// Returns the meant degree from so many terms, or nullopt if the chain needs more units.
std::optional<Index> chain_rank(const SparseChain& chain, Index terms, Index most_units,
                                Budget& budget) {
  Fractions start;
  start.add(chain.initial);
  const std::optional<Index> start_units = start.read(chain.tolerance, most_units, budget);
  if (!start_units) {
    return std::nullopt;
  }
  Fractions rates;
  rates.add(chain.transitions.rate);
  rates.add(chain.exit, chain.exit_error);
  const std::optional<Index> rate_units = rates.read(chain.tolerance, most_units, budget);
  // The start may be tied to the rates, so each further unit of it counts in full.
  if (!rate_units || *rate_units + kFaithfulUnits * (*start_units - 1) > most_units) {
    return std::nullopt;
  }
  const Residues exits = rates.residues_of(chain.exit);
  return recurrence_length(sequence_of(chain.transitions, start.residues_of(chain.initial),
                                       rates.residues_of(chain.transitions.rate), exits, exits),
                           terms, budget);
}

Index ratio_degree(const Residues& top, const Residues& bottom, Index at_most, Budget& budget) {
  if (bottom[0] == 0) {
    return 0;
  }
  // The companion matrix has the recurrence in its first row, and ones below its diagonal.
  const auto n = static_cast<State>(bottom.size() - 1);
  ModularSequence sequence{Residues(n), {0}, {}, {}, Residues(n, 0), Residues(n, 0)};
  sequence.right[0] = 1;
  const Residue inverse = power(bottom[0], -1);
  for (State j = 0; j < n; ++j) {
    const Residue coefficient = negated(times(bottom[j + 1], inverse));
    sequence.left[j] = plus(top[j + 1], times(top[0], coefficient));
    sequence.target.push_back(j);
    sequence.entries.push_back(coefficient);
  }
  sequence.begin.push_back(n);
  for (State i = 1; i < n; ++i) {
    sequence.target.push_back(i - 1);
    sequence.entries.push_back(1);
    sequence.begin.push_back(n + i);
  }
  return recurrence_length(sequence, terms_for(at_most), budget);
}

// Returns the sequence alpha G^k 1, where G is the user's matrix on the kept states, less I in
// discrete time.
ModularSequence given_sequence(const ReadChain& read) {
  const auto& [chain, matrix, is_kept] = read;
  States place_of(matrix.size, -1);
  for (State i = 0, place = 0; i < matrix.size; ++i) {
    if (is_kept[i] != 0) {
      place_of[i] = place++;
    }
  }
  ModularSequence sequence{given_residues(chain.initial), {0}, {}, {}, {},
                           Residues(chain.size(), 1)};
  for (Index i = 0, k = 0; i < matrix.size; ++i) {
    Residue total = 0;
    for (; k < matrix.count && matrix.rows[k] == i; ++k) {
      const Residue entry = residue_of(matrix.values[k]);
      total = plus(total, entry);
      if (place_of[i] >= 0 && place_of[matrix.columns[k]] >= 0) {
        sequence.target.push_back(place_of[matrix.columns[k]]);
        sequence.entries.push_back(entry);
      }
    }
    if (place_of[i] >= 0) {
      const Residue full = chain.is_discrete() ? 1 : 0;
      sequence.diagonal.push_back(negated(chain.exit_error[place_of[i]] > 0 ? full : total));
      sequence.begin.push_back(static_cast<State>(sequence.target.size()));
    }
  }
  return sequence;
}

// Returns the sequence on the blocks, if all states of a block have exactly the same total entry
// into each block. The sequence must end in a vector of ones.
std::optional<ModularSequence> lumped_exactly(const ModularSequence& fine, const Lumping& lumping,
                                              Budget& budget) {
  using Flows = std::vector<std::pair<State, Residue>>;
  const State blocks = lumping.chain->size();
  std::vector<std::optional<Flows>> block_flows(blocks);
  ModularSequence coarse{Residues(blocks, 0), {0}, {}, {}, Residues(blocks, 0),
                         Residues(blocks, 1)};
  Flows entries;
  Flows flows;
  for (State i = 0; i < static_cast<State>(fine.left.size()); ++i) {
    const State block = lumping.block_of[i];
    entries.assign(1, {block, fine.diagonal[i]});
    for (State k = fine.begin[i]; k < fine.begin[i + 1]; ++k) {
      entries.emplace_back(lumping.block_of[fine.target[k]], fine.entries[k]);
    }
    budget.spend(count(entries));
    std::sort(entries.begin(), entries.end());
    flows.clear();
    for (const auto& [target, entry] : entries) {
      if (flows.empty() || flows.back().first != target) {
        flows.emplace_back(target, 0);
      }
      flows.back().second = plus(flows.back().second, entry);
      if (flows.back().second == 0) {
        flows.pop_back();
      }
    }
    auto& known = block_flows[block];
    if (!known) {
      known = flows;
    } else if (*known != flows) {
      return std::nullopt;
    }
    coarse.left[block] = plus(coarse.left[block], fine.left[i]);
  }
  for (const std::optional<Flows>& row : block_flows) {
    for (const auto& [target, entry] : row.value_or(Flows())) {
      coarse.target.push_back(target);
      coarse.entries.push_back(entry);
    }
    coarse.begin.push_back(static_cast<State>(coarse.target.size()));
  }
  return coarse;
}

std::optional<Index> degree_if_affordable(const ModularSequence& sequence, Index wanted,
                                          Budget& budget) {
  if (2 * real(wanted) * real(count(sequence.entries) + count(sequence.left)) > kCompleteRankWork) {
    return std::nullopt;
  }
  return recurrence_length(sequence, terms_for(wanted), budget);
}

}  // namespace

std::optional<Rank> faithful_rank(std::vector<const SparseChain*> chains, Index at_most,
                                  Budget& budget) {
  std::stable_sort(chains.begin(), chains.end(), [](const SparseChain* a, const SparseChain* b) {
    return a->size() < b->size();
  });
  const Index terms = terms_for(at_most);
  for (Index most_units = 1; most_units <= kFaithfulUnits; ++most_units) {
    for (const SparseChain* chain : chains) {
      if (real(terms) * real(chain->entries() + at_most) > kCompleteRankWork) {
        continue;
      }
      const std::optional<Index> degree = chain_rank(*chain, terms, most_units, budget);
      if (degree && *degree <= at_most) {
        return Rank{*degree, /*is_complete=*/true, /*is_faithful=*/true};
      }
    }
  }
  return std::nullopt;
}

std::optional<Rank> literal_rank(const SparseChain& chain, Index at_most, Budget& budget) {
  const double cost = real(chain.entries() + at_most);
  const bool is_complete = real(terms_for(at_most)) * cost <= kCompleteRankWork;
  const Index terms =
      is_complete ? terms_for(at_most) : static_cast<Index>(kPartialRankWork / cost);
  if (!is_complete && terms < kFewestTerms) {
    return std::nullopt;
  }
  const std::optional<Index> degree = chain_rank(chain, terms, kAnyUnits, budget);
  if (!degree || *degree > at_most) {
    return std::nullopt;
  }
  return Rank{*degree, is_complete, /*is_faithful=*/false};
}

Index meant_degree(const Realization& x, Index at_most, Budget& budget) {
  const auto n = static_cast<State>(x.order());
  if (!(x.c.allFinite() && x.A.allFinite() && x.b.allFinite())) {
    return 0;
  }
  const Residues entries = meant_residues(x.A, budget);
  ModularSequence sequence{meant_residues(x.c, budget), {0}, {}, {}, Residues(n, 0),
                           meant_residues(x.b, budget)};
  for (State i = 0; i < n; ++i) {
    for (State j = 0; j < n; ++j) {
      if (const Residue entry = entries[Index{j} * n + i]; entry != 0) {
        sequence.target.push_back(j);
        sequence.entries.push_back(entry);
      }
    }
    sequence.begin.push_back(static_cast<State>(sequence.target.size()));
  }
  return recurrence_length(sequence, terms_for(at_most), budget);
}

Index meant_degree(const Vector& top, const Vector& bottom, Index at_most, Budget& budget) {
  return ratio_degree(meant_residues(top, budget), meant_residues(bottom, budget), at_most, budget);
}

Index given_degree(const Vector& top, const Vector& bottom, Index wanted, Budget& budget) {
  return ratio_degree(given_residues(top), given_residues(bottom), wanted, budget);
}

std::optional<Index> given_degree(const ReadChain& read, const std::vector<Lumping>& lumpings,
                                  Index wanted, Budget& budget) {
  ModularSequence sequence = given_sequence(read);
  if (2 * real(wanted) * real(count(sequence.entries)) > kQuickRankWork) {
    for (const Lumping& lumping : lumpings) {
      std::optional<ModularSequence> coarse = lumped_exactly(sequence, lumping, budget);
      if (!coarse) {
        break;
      }
      sequence = std::move(*coarse);
    }
  }
  return degree_if_affordable(sequence, wanted, budget);
}

std::optional<Index> given_degree(const SparseChain& chain, Index wanted, Budget& budget) {
  return degree_if_affordable(sequence_of(chain.transitions, given_residues(chain.initial),
                                          given_residues(chain.transitions.rate),
                                          given_residues(chain.exit), Residues(chain.size(), 1)),
                              wanted, budget);
}

}  // namespace sstiep
