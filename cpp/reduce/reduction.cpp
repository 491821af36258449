#include "reduce/reduction.hpp"

#include "proofs/pole_orders.hpp"
#include "reduce/series.hpp"

namespace sstiep {
namespace {

// The most operations on wide balls for the multiplicities of the poles. They take a few seconds.
constexpr double kPoleOrdersWork = 2e8;

// One stage of a reduction. It reports to the callback when it begins, and then now and then.
struct WatchedStage {
  WatchedStage(Monitor& monitor, const char* name, Index states, double work = kInfinity)
      : watch(monitor.enter(name, states)),
        control(monitor.control(std::ref(watch))),
        budget(control, work) {}

  Watch watch;
  Control control;
  Budget budget;
};

Index fewest_jumps(const SparseChain& chain, Budget& budget) {
  const auto [order, distances] = breadth_first(chain.transitions, chain.initial, budget);
  const auto first_exit =
      std::find_if(order.begin(), order.end(), [&](State i) { return chain.exit[i] > 0; });
  return first_exit == order.end() ? 1 : distances[*first_exit] + 1;
}

}  // namespace

Reduction::Reduction(ChainPointer chain, Monitor& monitor) : steps_{{std::move(chain), {}, {}}} {
  Control control = monitor.control();
  Budget budget(control);
  shortest_path_ = fewest_jumps(given(), budget);
  try {
    lump(monitor);
    if (size() <= fewest()) {
      return;
    }
    WatchedStage stage(monitor, "series form", size());
    if (const std::optional<Acyclic> acyclic = as_acyclic(smallest(), stage.budget)) {
      canonicalize(*acyclic, monitor);
    } else {
      find_faithful_rank(monitor);
      find_literal_rank(monitor);
    }
  } catch (const Stopped&) {
    // The steps that were verified so far stand.
  }
}

Index Reduction::fewest() const {
  return std::max(least_degree(), rank_ && rank_->is_faithful ? rank_->degree : 0);
}

bool Reduction::has_spare_states() const {
  if (poles_cancel_) {
    return may_shrink();
  }
  return rank_ && rank_->is_complete && rank_->degree < size();
}

void Reduction::add_step(const char* method, ChainPointer chain, const Report& report) {
  ReductionStep step{std::move(chain), lumped().methods, lumped().report + report};
  add_if_new(step.methods, std::string(method));
  steps_.push_back(std::move(step));
}

// The two kinds of lumping alternate until neither gains. Neither can gain twice in a row.
void Reduction::lump(Monitor& monitor) {
  bool is_backward = false;
  for (int fruitless = 0; fruitless < 2 && size() != fewest(); is_backward = !is_backward) {
    fruitless = lump_once(is_backward, monitor) ? 1 : fruitless + 1;
  }
}

bool Reduction::lump_once(bool is_backward, Monitor& monitor) {
  const SparseChain& fine = smallest();
  WatchedStage merging(monitor, "lumping", size());
  std::optional<Lumping> lumping =
      is_backward ? lump_backward(fine, merging.budget) : lump_forward(fine, merging.budget);
  if (!lumping) {
    return false;
  }
  WatchedStage testing(monitor, "verification", size());
  Report report = verify_lumping(fine, *lumping, testing.budget);
  // The backward test compares sums, which can hide what matters to a stiff chain.
  if (is_backward && lumping->chain->size() <= kMaxOrder &&
      can_compare_tail(fine, testing.budget)) {
    report += verify_law(fine, *lumping->chain, exit_resolution(fine), testing.budget);
  }
  if (!report.ok()) {
    return false;
  }
  add_step(is_backward ? "backward lumping" : "lumping", lumping->chain, report);
  lumpings_.push_back(std::move(*lumping));
  return true;
}

// Takes a canonical form if it passes the fast test and is an improvement. Its one exit is alone in
// its row, so at the same size it still improves on a matrix that would lose a rare exit.
void Reduction::offer(const char* method, SparseChain chain, Monitor& monitor) {
  if (chain.size() >= size() && !has_rare_exits(smallest())) {
    return;
  }
  const SparseChain& reference = *lumped().chain;
  WatchedStage stage(monitor, "verification", size());
  const Report report = verify_law(reference, chain, exit_resolution(reference), stage.budget);
  if (report.ok()) {
    add_step(method, std::make_shared<SparseChain>(std::move(chain)), report);
  }
}

void Reduction::find_faithful_rank(Monitor& monitor) {
  std::vector<const SparseChain*> chains;
  for (Index k = 0; k <= count(lumpings_); ++k) {
    chains.push_back(steps_[k].chain.get());
  }
  WatchedStage stage(monitor, "proof", size());
  rank_ = faithful_rank(std::move(chains), size(), stage.budget);
}

// Does nothing if the rank is known already.
void Reduction::find_literal_rank(Monitor& monitor) {
  if (!rank_) {
    WatchedStage stage(monitor, "proof", size());
    rank_ = literal_rank(*lumped().chain, size(), stage.budget);
  }
}

void Reduction::canonicalize(const Acyclic& acyclic, Monitor& monitor) {
  const SparseChain& chain = *lumped().chain;
  WatchedStage forming(monitor, "series form", size());
  const std::optional<Series> series = series_of(chain, acyclic, forming.control);
  if (series) {
    offer("series form", series->chain(chain.tolerance), monitor);
  }
  if (size() > fewest()) {
    find_faithful_rank(monitor);
  }
  if (size() == fewest()) {
    return;
  }
  monitor.host().expect_long_work();
  WatchedStage proving(monitor, "proof", size(), kPoleOrdersWork);
  const States multiplicities = pole_orders(chain, acyclic, proving.budget);
  pole_count_ = std::accumulate(multiplicities.begin(), multiplicities.end(), Index{0});
  if (size() == fewest()) {
    return;
  }
  if (!series) {
    find_literal_rank(monitor);
    return;
  }
  // A pole that is not proved may only be too small to show, and then it must stay.
  const Indices spare = spare_stages(*series, multiplicities);
  Control control = monitor.control();
  poles_cancel_ = rank_ || all_cancel(*series, spare, control);
  if (!*poles_cancel_) {
    find_literal_rank(monitor);
    return;
  }
  const Watch watch = monitor.enter("cancellation", size());
  const Series shorter = without_cancelling_stages(*series, spare, fewest(), watch, control);
  if (shorter.size() < size()) {
    offer(kCancelledForm, shorter.chain(chain.tolerance), monitor);
  }
}

Report Reduction::verify(const WrittenChain& written, Budget& budget) const {
  Report shape = verify_matrices(written);
  if (!shape.ok()) {
    return shape;
  }
  const SparseChain& reference = *lumped().chain;
  const SparseChain chain = read_back(written, reference.tolerance, budget);
  for (const ReductionStep& step : steps_) {
    if (step.chain->size() != chain.size()) {
      continue;
    }
    if (const Report copy = verify_copy(*step.chain, chain, budget); copy.ok()) {
      return shape + step.report + copy;
    }
  }
  return shape + lumped().report + verify_law(reference, chain, 0, budget);
}

std::optional<SparseChain> coxian_form(const SparseChain& chain, Control& control) {
  Budget budget(control);
  const std::optional<Acyclic> acyclic = as_acyclic(chain, budget);
  const std::optional<Series> series = acyclic ? series_of(chain, *acyclic, control) : std::nullopt;
  if (!series) {
    return std::nullopt;
  }
  SparseChain coxian = series->coxian(chain.tolerance, budget);
  if (!verify_law(chain, coxian, 0, budget).ok()) {
    return std::nullopt;
  }
  return coxian;
}

}  // namespace sstiep
