#include "solver/conditioned.hpp"

#include "forms/closed_forms.hpp"
#include "verify/condition.hpp"

namespace sstiep {
namespace {

// An answer that is at hand needs no search if its condition number is at most this, or five times
// its order, since the length of an eigenvector alone grows with the order.
constexpr double kNoSearchCondition = 100;
// An answer of the search with no larger condition number ends it at once.
constexpr double kGoodCondition = 1e4;
// Any other whose eigenvalues survive rounding is compared with this many answers in all.
constexpr Index kComparedAnswers = 3;
// If this many answers were all fragile, the input most likely has no other.
constexpr Index kMostFragileAnswers = 8;

double condition_of(const Found& found) {
  const Chain& chain = found.chain;
  if (chain.P && chain.size() == found.law->order()) {
    return eigenvalue_condition(found.law->poles(), {*chain.P, chain.P_imag}, found.law->control());
  }
  return eigenvalue_condition(chain.A, found.law->control());
}

}  // namespace

bool ConditionGoal::is_improved_by(double condition) {
  ++answers_;
  const bool is_best = condition < least_;
  least_ = is_best ? condition : least_;
  return is_best;
}

bool ConditionGoal::is_met() const {
  return least_ <= kGoodCondition ||
         answers_ >= (least_ <= kFragileCondition ? kComparedAnswers : kMostFragileAnswers);
}

bool needs_no_search(double condition, Index order) {
  return condition <= std::max(kNoSearchCondition, 5 * real(order));
}

std::optional<ConditionedChain> conditioned_closed_form(Analysis& analysis) {
  const Law& law = *analysis.law();
  std::optional<Found> found = first_verified(analysis, law, [&](const Offer& offer) {
    if (law.has_real_modes()) {
      any_paired_form(law.poles().real(), law.weights().real(), [&](Form form, Chain& chain) {
        return offer(name_of(form), std::move(chain));
      });
    }
  });
  if (!found) {
    return std::nullopt;
  }
  const double condition = condition_of(*found);
  return ConditionedChain{std::move(*found), condition};
}

void keep_best_conditioned(Analysis& analysis, Search& search, double to_beat,
                           std::optional<ConditionedChain>& best) {
  const Law& law = *analysis.law();
  if (best && !(best->condition < std::min(to_beat, kFragileCondition))) {
    best.reset();
  }
  ConditionGoal goal(best ? best->condition : to_beat);
  const Offer compare = [&](std::string_view method, std::optional<Chain> chain) {
    std::optional<Found> found =
        first_verified(analysis, law, [&](const Offer& offer) { offer(method, std::move(chain)); });
    if (found && goal.is_improved_by(condition_of(*found)) && goal.least() <= kFragileCondition) {
      best = {std::move(*found), goal.least()};
    }
    return goal.is_met();
  };
  if (needs_no_search(goal.least(), law.order()) || !law.is_resolved()) {
    return;
  }
  search.in_rounds([&] {
    goal = ConditionGoal(goal.least());
    // A short search is enough if a chain that will do is at hand. So it is if a pole seems to be
    // multiple, since every chain of the law's order is then defective.
    if (goal.least() <= kFragileCondition || (!law.is_modal() && !law.modes().are_simple())) {
      search.effort *= kShortEffort;
    }
    offer_searched_chains(law, search, compare);
    return goal.least() <= kFragileCondition;
  });
}

}  // namespace sstiep
