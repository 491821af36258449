// Solves with shift I - T, from a chain's transitions and exit vector. An acyclic chain needs only
// substitution. Otherwise states are eliminated one by one: each transition into the state is
// redirected along its transitions, and each pivot is formed as the sum of what leaves, never by
// subtraction (Grassmann, Taksar and Heyman, Regenerative analysis and steady state distributions
// for Markov chains, 1985). With a shift >= 0, every entry of a solution so has full relative
// accuracy.
#pragma once

#include <complex>

#include "chains/sparse_chain.hpp"

namespace sstiep {

template <class Number>
class Resolvent {
 public:
  using Column = std::vector<Number>;

  // The chain must outlive it.
  Resolvent(const SparseChain& chain, Number shift, Budget& budget)
      : chain_(chain), pivots_(chain.size()), exits_first_(exits_first(chain.transitions, budget)) {
    if (!exits_first_) {
      eliminate(shift, budget);
      return;
    }
    for (State i = 0; i < chain.size(); ++i) {
      pivots_[i] = shift + chain.leaving(i);
    }
  }

  // A shift beyond the slowest pole may leave a pivot tiny, although the matrix is regular.
  bool is_accurate() const { return all_positive_ || !has_small_pivot_; }

  void apply(Column& column, Budget& budget) const {
    budget.spend(chain_.entries() + count(redirected_.value) + count(later_.value));
    if (exits_first_) {
      for (const State i : *exits_first_) {
        chain_.transitions.for_row(i, [&](State j, double rate) { column[i] += rate * column[j]; });
        column[i] /= pivots_[i];
      }
      return;
    }
    for (State i = 0; i < chain_.size(); ++i) {
      column[i] += redirected_.times(i, column);
    }
    for (State i = chain_.size() - 1; i >= 0; --i) {
      column[i] = (column[i] + later_.times(i, column)) / pivots_[i];
    }
  }

 private:
  static constexpr double kLargestGrowth = 16;  // what one pivot may magnify errors by

  struct Rows {
    States begin{0};
    States target;
    Column value;

    void add(State to, Number entry) {
      target.push_back(to);
      value.push_back(entry);
    }
    void end_row() { begin.push_back(static_cast<State>(target.size())); }

    Number times(State i, const Column& column) const {
      Number total = 0;
      for (State k = begin[i]; k < begin[i + 1]; ++k) {
        total += value[k] * column[target[k]];
      }
      return total;
    }
  };

  // Row i is rid of its transitions to earlier states, which have been eliminated.
  void eliminate(Number shift, Budget& budget) {
    const State n = chain_.size();
    Column exits(n);
    for (State i = 0; i < n; ++i) {
      Column row(n, 0);
      chain_.transitions.for_row(i, [&](State j, double rate) { row[j] = rate; });
      exits[i] = chain_.exit[i] + shift;
      for (State k = 0; k < i; ++k) {
        if (row[k] != Number(0)) {
          budget.spend(1 + later_.begin[k + 1] - later_.begin[k]);
          const Number visits = row[k] / pivots_[k];
          redirected_.add(k, visits);
          for (State e = later_.begin[k]; e < later_.begin[k + 1]; ++e) {
            row[later_.target[e]] += visits * later_.value[e];
          }
          exits[i] += visits * exits[k];
        }
      }
      redirected_.end_row();
      keep_later(i, row, exits[i]);
    }
  }

  void keep_later(State i, const Column& row, Number exit) {
    double onward = 0;
    pivots_[i] = exit;
    for (State j = i + 1; j < chain_.size(); ++j) {
      if (row[j] != Number(0)) {
        later_.add(j, row[j]);
        pivots_[i] += row[j];
        onward += std::abs(row[j]);
      }
    }
    later_.end_row();
    all_positive_ = all_positive_ && std::imag(pivots_[i]) == 0 && std::real(pivots_[i]) > 0;
    has_small_pivot_ = has_small_pivot_ || onward > kLargestGrowth * std::abs(pivots_[i]);
  }

  const SparseChain& chain_;
  Column pivots_;
  std::optional<States> exits_first_;
  Rows redirected_;
  Rows later_;
  bool all_positive_ = true;
  bool has_small_pivot_ = false;
};

// initial (shift I - T)^-1 exit, or NaN where elimination without pivoting cannot give it.
template <class Number>
Number laplace_transform(const SparseChain& chain, Number shift, Budget& budget) {
  const Resolvent<Number> resolvent(chain, shift, budget);
  if (!resolvent.is_accurate()) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  std::vector<Number> column(chain.exit.begin(), chain.exit.end());
  resolvent.apply(column, budget);
  Number total = 0;
  for (State i = 0; i < chain.size(); ++i) {
    total += chain.initial[i] * column[i];
  }
  return total;
}

}  // namespace sstiep
