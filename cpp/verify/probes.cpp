// m_k = start (shift I - T)^-(k+1) exit. An acyclic chain solves that by substitution. Otherwise
// states are eliminated one by one: each move into the state is redirected along its moves, and
// each pivot is formed as the sum of what leaves, never by subtraction (Grassmann, Taksar and
// Heyman, Regenerative analysis and steady state distributions for Markov chains, 1985).
#include "verify/probes.hpp"

#include <numeric>

namespace sstiep {
namespace {

constexpr double kNegligibleMass = 1e-300;  // smaller numbers are subnormal, and slow

double start_times(const SparseChain& chain, const Numbers& column) {
  return std::inner_product(column.begin(), column.end(), chain.start.begin(), 0.0);
}

double row_times(const Graph& graph, State i, const Numbers& column) {
  double total = 0;
  graph.for_row(i, [&](State j, double rate) { total += rate * column[j]; });
  return total;
}

// Multiplies by (shift I - T)^-1.
class Resolvent {
 public:
  Resolvent(const SparseChain& chain, double shift, Budget& budget)
      : budget_(budget), pivots_(chain.size()) {
    if (std::optional<States> order = exits_first(chain.moves, budget)) {
      order_ = std::move(*order);
      onward_ = &chain.moves;
      for (State i = 0; i < chain.size(); ++i) {
        pivots_[i] = shift + chain.leaving(i);
      }
    } else {
      eliminate(chain, shift);
    }
  }
  Resolvent(const Resolvent&) = delete;
  Resolvent& operator=(const Resolvent&) = delete;
  ~Resolvent() = default;

  void apply(Numbers& column) const {
    budget_.spend(count(onward_->rate) + count(redirected_.rate) + count(column));
    for (State i = 0; i < redirected_.size(); ++i) {
      column[i] += row_times(redirected_, i, column);
    }
    for (const State i : order_) {
      column[i] = (column[i] + row_times(*onward_, i, column)) / pivots_[i];
    }
  }

 private:
  // Row i is rid of its moves to earlier states, which have been eliminated.
  void eliminate(const SparseChain& chain, double shift) {
    const State n = chain.size();
    Numbers exits(n);
    for (State i = 0; i < n; ++i) {
      Numbers row(n, 0);
      chain.moves.for_row(i, [&](State j, double rate) { row[j] = rate; });
      exits[i] = chain.exit[i] + shift;
      for (State k = 0; k < i; ++k) {
        if (row[k] > 0) {
          budget_.spend(1 + later_.degree(k));
          const double visits = row[k] / pivots_[k];
          redirected_.add(k, visits);
          later_.for_row(k, [&](State j, double rate) { row[j] += visits * rate; });
          exits[i] += visits * exits[k];
        }
      }
      pivots_[i] = exits[i];
      for (State j = i + 1; j < n; ++j) {
        if (row[j] > 0) {
          later_.add(j, row[j]);
          pivots_[i] += row[j];
        }
      }
      redirected_.end_row();
      later_.end_row();
      order_.push_back(n - 1 - i);
    }
  }

  Budget& budget_;
  Graph redirected_;
  Graph later_;
  const Graph* onward_ = &later_;
  States order_;
  Numbers pivots_;
};

}  // namespace

Numbers tick_probabilities(const SparseChain& chain, double rate, Index terms, Budget& budget) {
  Numbers stay = chain.stay;
  Numbers column(chain.size());
  for (State i = 0; i < chain.size(); ++i) {
    column[i] = chain.exit[i] / rate;
    if (!chain.is_discrete()) {
      stay.push_back(1 - chain.leaving(i) / rate);
    }
  }
  const double tick = 1 / rate;
  Numbers probabilities;
  Numbers next(column.size());
  for (Index k = 0; k < terms; ++k) {
    budget.spend(chain.entries());
    double probability = 0;
    for (State i = 0; i < chain.size(); ++i) {
      probability += chain.start[i] * column[i];
      const double value = stay[i] * column[i] + tick * row_times(chain.moves, i, column);
      next[i] = value < kNegligibleMass ? 0 : value;
    }
    probabilities.push_back(probability);
    column.swap(next);
  }
  return probabilities;
}

Numbers damped_moments(const SparseChain& chain, double shift, Index terms, Budget& budget) {
  const Resolvent resolvent(chain, shift, budget);
  Numbers column = chain.exit;
  Numbers ratios(terms, 0);
  for (double& ratio : ratios) {
    resolvent.apply(column);
    ratio = start_times(chain, column);
    if (ratio < kNegligibleMass) {
      break;
    }
    for (double& entry : column) {
      entry /= ratio;
    }
  }
  return ratios;
}

}  // namespace sstiep
