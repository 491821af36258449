// The exact reduction of a valid chain: each step, its fast test, and the bounds in between.
#pragma once

#include "chains/stages.hpp"
#include "proofs/ranks.hpp"
#include "runtime/monitor.hpp"
#include "verify/relative.hpp"

namespace sstiep {

// The most states of a dense matrix, in the input or in a result.
constexpr Index kMaxOrder = 2000;

using Methods = std::vector<std::string>;

// The name of the step that removes stages whose poles cancel, which they may do only up to
// rounding.
inline constexpr const char* kCancelledForm = "series form without cancelling poles";

// A chain with the input's law, the names of the steps that led to it, and the report on them all.
struct ReductionStep {
  ChainPointer chain;
  Methods methods;
  Report report;
};

// Shrinks a chain as far as exact steps go, or until the monitor stops them.
class Reduction {
 public:
  // Every state of the chain must be visited, and must lead to an exit.
  Reduction(ChainPointer chain, Monitor& monitor);

  // Returns the verified chains from the input on. None is larger than the one before.
  const std::vector<ReductionStep>& steps() const { return steps_; }
  const std::vector<Lumping>& lumpings() const { return lumpings_; }
  const SparseChain& given() const { return *steps_.front().chain; }
  const SparseChain& smallest() const { return *steps_.back().chain; }
  Index size() const { return smallest().size(); }

  // Returns the step after the last lumping. Later chains are compared with this one.
  const ReductionStep& lumped() const { return steps_[lumpings_.size()]; }

  // Returns the fewest jumps to absorption. If the first k - 1 terms of a law are 0 and the next is
  // not, its Hankel matrix has rank k or more.
  Index shortest_path() const { return shortest_path_; }

  // Returns an estimate of the degree that suits every law within rounding of the input.
  Index least_degree() const { return std::max(shortest_path_, pole_count_); }

  // Returns the degree of the input's numbers read as fractions, if that was needed and affordable.
  const std::optional<Rank>& rank() const { return rank_; }

  // Returns how many modes are certain to affect the law.
  Index fewest() const;

  // Returns whether the law's degree is known to be below the size.
  bool has_spare_states() const;

  // Returns whether the routes for any law could find a smaller chain.
  bool may_shrink() const { return fewest() < size() && poles_cancel_.value_or(true); }

  // Tests the arrays that a user will get against the input, in relative terms.
  Report verify(const WrittenChain& written, Budget& budget) const;

 private:
  void lump(Monitor& monitor);
  bool lump_once(bool is_backward, Monitor& monitor);
  void canonicalize(const Acyclic& acyclic, Monitor& monitor);
  void offer(const char* method, SparseChain chain, Monitor& monitor);
  void add_step(const char* method, ChainPointer chain, const Report& report);
  void find_faithful_rank(Monitor& monitor);
  void find_literal_rank(Monitor& monitor);

  std::vector<ReductionStep> steps_;
  std::vector<Lumping> lumpings_;
  Index shortest_path_ = 1;
  Index pole_count_ = 0;  // the sum of the proved multiplicities of an acyclic chain's poles
  std::optional<Rank> rank_;
  // Whether the canonical form has more stages than the law has poles, if that was tested.
  std::optional<bool> poles_cancel_;
};

// Returns the Coxian form of an acyclic chain whose rates never rise from stage to stage. Returns
// nullopt if the chain has a cycle, or if no such form was found and verified.
std::optional<SparseChain> coxian_form(const SparseChain& chain, Control& control);

}  // namespace sstiep
