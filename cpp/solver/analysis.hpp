// What is known about one input: its law, its exact reduction, and the lower bounds that can be
// proved for it.
#pragma once

#include <map>

#include "reduce/reduction.hpp"
#include "solver/refuter.hpp"

namespace sstiep {

// An input of up to this many states is analysed in a moment, so no time limit or callback needs to
// cut that short.
constexpr Index kAlwaysFinishedUpTo = 100;

// A valid chain, with the user's matrix that it was read from. The entries must outlive the
// problem.
struct ChainProblem {
  ChainPointer chain;
  Entries matrix;             // the user's whole matrix, with its absorbing and unvisited states
  std::vector<char> is_kept;  // marks the states of that matrix that are the chain's
  Entries own_matrix;         // that matrix on the kept states, with only its rounding repaired
};

using Problem = std::variant<LawProblem, ChainProblem>;

// What the checker must be told beside a result's bound.
struct Witness {
  // The normalization under which the proofs were made, if any route has read the law.
  std::optional<Normalization> units;
  bool assumes_equal_rates = false;
  bool assumes_growing_mode = false;
};

class Analysis {
 public:
  // Whether the monitor may stop the analysis of an input of up to kAlwaysFinishedUpTo states.
  enum class SmallInput { kMayStop, kIsFinished };

  // The monitor and the prover must outlive the analysis. A valid chain is reduced at once.
  Analysis(Problem problem, Monitor& monitor, Prover& prover, SmallInput small_input);

  Monitor& monitor() const { return monitor_; }
  Prover& prover() const { return prover_; }
  Control& control() { return control_; }

  // Return null unless the input is a valid chain.
  const ChainProblem* chain_problem() const { return chain_problem_ ? &*chain_problem_ : nullptr; }
  const std::shared_ptr<Reduction>& reduction() const { return reduction_; }

  // Returns the law in floating point. It is null for a valid chain that is too large or too stiff
  // to have one. For any other input, it throws LawRefused if there is no law.
  const LawPointer& law();

  // Returns the degree of the numbers read as fractions, if that is needed and affordable.
  std::optional<Index> rank();

  // Returns a proved lower bound on the degree of the numbers as given, up to `wanted`.
  Index exact_degree(Index wanted);

  // Returns the best bound on the degree that is compatible with a chain of this many states.
  Bound degree_beside(Index states);

  // Returns the best bound on the degree of the law in floating point, which must exist.
  const Bound& law_bound();

  // Returns the best of a bound on the degree and the bounds above it, where no chain was found.
  Bound raised(const Bound& degree);

  // Returns the same beside a chain of this many states.
  Bound raised(const Bound& degree, Index states);

  // Returns the refutations and the size bounds of the law, for proofs with this margin.
  Refuter& refuter(double margin = kMargin);

  // Returns whether exact arithmetic on the input and on a realization of this size must keep the
  // time limit.
  bool is_exact_work_limited(Index states) const;

  // Throws Stopped if the analysis must end.
  void check() { analysing_.check(); }

  // `has_chain` says whether the result holds a chain.
  Witness witness(bool has_chain);

 private:
  Monitor& proving() { return input_size_ <= kAlwaysFinishedUpTo ? unlimited_ : analysing_; }
  Index floating_point_degree(Index states);
  Index modular_degree(Index wanted);
  Bound capped(Index estimate);
  Bound evident_bound() const;
  bool has_growing_mode();

  Monitor& monitor_;
  Prover& prover_;
  Monitor unlimited_;
  Control control_;
  std::shared_ptr<const LawProblem> law_problem_;
  std::optional<ChainProblem> chain_problem_;
  Index input_size_;
  Monitor& analysing_;  // the monitor that may stop the reduction and the cancellation of modes
  std::shared_ptr<Reduction> reduction_;
  bool has_read_law_ = false;
  LawPointer law_;
  bool has_read_rank_ = false;
  std::optional<Index> rank_;
  std::optional<Bound> law_bound_;
  std::map<Index, Index> proved_degrees_;
  std::map<double, Refuter> refuters_;
  bool assumes_equal_rates_ = false;
};

}  // namespace sstiep
