#include "exact/solve.hpp"

#include "cones/delayed_cone.hpp"
#include "solver/conditioned.hpp"
#include "solver/minimal.hpp"
#include "verify/absolute.hpp"
#include "verify/condition.hpp"

namespace sstiep {
namespace {

void add_answer(Analysis& analysis, Found found, ExactResult& result) {
  const Law& law = *found.law;
  const Index states = found.states();
  result.method = std::move(found.method);
  result.degree = states >= law.order() ? analysis.law_bound() : analysis.degree_beside(states);
  result.bound = analysis.raised(result.degree, states);
  result.resolution = law.resolution() + law.problem().direct_noise;
  const Normalization units = law.normalization();
  Chain chain = units.denormalized(found.chain);
  Vector outputs = units.gain.value_or(1) * chain.alpha;
  result.answer = {std::move(chain),        std::move(outputs),
                   units.direct_term(),     verified_eigenvectors(law, std::move(found.chain)),
                   std::move(found.report), found.agreement};
}

void add_failure(Analysis& analysis, std::optional<Refutation> refutation, Index below,
                 ExactResult& result) {
  const Law& law = *analysis.law();
  const bool is_final = refutation && refutation->every_order;
  result.method = law.is_resolved() ? "search" : "precision check";
  if (refutation) {
    result.method = "certificate";
  }
  result.refutation = std::move(refutation);
  result.degree = analysis.law_bound();
  result.bound = is_final ? result.degree : analysis.raised(result.degree);
  result.resolution = law.resolution();
  result.law = summary_of(law);
  result.most_states = most_states(law, below);
  if (!is_final && law.is_resolved() && result.most_states == law.order() + kMostExtraStates &&
      result.bound.states <= result.most_states) {
    result.planned_states = planned_size(law, kSizedUpTo);
  }
}

// With conjugate pairs, a chain may have the law although its P cannot be verified. So this solves
// the law again as a pair, which asks for no P. The chain must pass for the poles and weights too.
std::optional<Found> without_eigenvectors(const Law& law, Monitor& monitor, double effort,
                                          Index below) {
  LawProblem pair = law.problem();
  pair.listed.reset();
  Prover no_proofs;
  Analysis analysis(std::move(pair), monitor, no_proofs, Analysis::SmallInput::kIsFinished);
  Search search(monitor);
  search.total_effort = std::min(effort, 1.0);
  std::optional<Found> found;
  try {
    found = solve_law(analysis, search, below).found;
  } catch (const LawRefused&) {
    return std::nullopt;
  }
  if (!found || found->states() < law.order()) {
    return std::nullopt;
  }
  found->law = law.shared_from_this();
  found->chain.P.reset();
  found->report = verify_chain(law, found->chain);
  return found->report.ok() ? found : std::nullopt;
}

// Returns the result for a valid chain whose law the routes could not take.
ExactResult undecided_without_law(Analysis& analysis) {
  ExactResult result;
  result.method = "reduction";
  result.degree = analysis.degree_beside(analysis.reduction()->size());
  result.bound = result.degree;
  result.law_degree = result.degree.states;
  result.witness = analysis.witness(/*has_chain=*/false);
  result.reduction = analysis.reduction();
  return result;
}

// Adds the residuals that any other pair reports, unless the chain is too stiff for them.
void add_absolute_residuals(const Law& law, VerifiedChain& answer) {
  const Matrix A = answer.chain.dense();
  const LawPointer faster = law.fast_enough_for(A);
  Report report =
      verify_chain(*faster, faster->normalization().normalized(as_vector(answer.chain.initial), A));
  if (!report.ok()) {
    return;
  }
  for (const Residual& relative : answer.report.residuals) {
    if (Residual* same = report.find(relative.name)) {
      *same = relative;
    } else {
      report.residuals.push_back(relative);
    }
  }
  answer.report = std::move(report);
}

void add_spectrum(const Law& law, ReduceResult& result) {
  const WrittenChain& chain = result.answer.chain;
  if (!law.has_real_modes() || law.order() > chain.size()) {
    return;
  }
  const Matrix A = chain.dense();
  const LawPointer faster = law.fast_enough_for(A);
  result.spectrum = law.user_spectrum();
  result.P = verified_eigenvectors(*faster,
                                   faster->normalization().normalized(as_vector(chain.initial), A));
}

// Returns the first verified answer for a law that is no valid chain.
ExactResult quick_result(Analysis& analysis, Search& search, Index below) {
  const Law& law = *analysis.law();
  if (law.is_system()) {
    return solve_system(analysis, search, below);
  }
  Outcome outcome = solve_law(analysis, search, below);
  const bool has_pairs = law.is_spectral() && !law.is_real_spectral();
  if (has_pairs && !outcome.found && !outcome.refutation && search.monitor().may_go_on()) {
    outcome.found = without_eigenvectors(law, search.monitor(), search.total_effort, below);
  }
  return exact_result(analysis, std::move(outcome), search, below);
}

ExactResult conditioned_result(Analysis& analysis, ConditionedChain chain, const Search& search) {
  ExactResult result = exact_result(analysis, {std::move(chain.found)}, search, 0);
  result.condition = chain.condition;
  return result;
}

double condition_of(const ExactResult& result, Control& control) {
  if (!result.answer) {
    return kInfinity;
  }
  return result.answer->P && result.spectrum
             ? eigenvalue_condition(result.spectrum->poles, *result.answer->P, control)
             : eigenvalue_condition(result.answer->chain.A, control);
}

// Returns the result that continues from the user's start, if there is one.
std::optional<ExactResult> continued_result(Analysis& analysis, Search& search,
                                            const Preferences& preferences) {
  std::optional<Found> found =
      preferences.start ? continued_chain(analysis, search, *preferences.start) : std::nullopt;
  if (!found) {
    return std::nullopt;
  }
  ExactResult result = exact_result(analysis, {std::move(found)}, search, 0);
  if (preferences.is_conditioned) {
    result.condition = condition_of(result, analysis.control());
    if (result.condition > kFragileCondition) {
      return std::nullopt;
    }
  }
  return result;
}

// Replaces the answer by a better-conditioned one of the law's order, if it needs one. `best` is
// a closed form, if the law has one.
ExactResult best_conditioned(Analysis& analysis, Search& search, ExactResult quick,
                             std::optional<ConditionedChain> best) {
  const bool has_own_order = quick.answer && quick.answer->chain.size() == analysis.law()->order();
  if (!has_own_order) {
    const bool is_smaller = quick.answer && quick.answer->chain.size() < analysis.law()->order();
    return best && !is_smaller ? conditioned_result(analysis, std::move(*best), search) : quick;
  }
  const double own = condition_of(quick, analysis.control());
  quick.condition = own;
  keep_best_conditioned(analysis, search, own, best);
  return best ? conditioned_result(analysis, std::move(*best), search) : quick;
}

// Does the same for the chain that the steps of a reduction have reached.
std::variant<ExactResult, ReduceResult> best_conditioned(Analysis& analysis, Search& search,
                                                         ReduceResult reduced) {
  const WrittenChain& chain = reduced.answer.chain;
  if (chain.size() != analysis.law()->order()) {
    return reduced;
  }
  const double own = eigenvalue_condition(chain.dense(), analysis.control());
  // Another chain would lose the reduction's relative accuracy, so only a fragile one is replaced.
  if (own <= kFragileCondition) {
    return reduced;
  }
  std::optional<ConditionedChain> best = conditioned_closed_form(analysis);
  search.effort = 1;
  keep_best_conditioned(analysis, search, own, best);
  if (!best) {
    return reduced;
  }
  return conditioned_result(analysis, std::move(*best), search);
}

}  // namespace

LawSummary summary_of(const Law& law) {
  LawSummary summary;
  summary.problem = law.problem();
  summary.has_poles = law.has_poles();
  summary.normalization = law.normalization();
  summary.minimal = law.minimal();
  summary.resolution = law.resolution();
  summary.lost_growing_mode = law.projection().lost_growing_mode;
  if (!law.has_poles()) {
    return summary;
  }
  summary.survival = law.survival();
  summary.poles = law.spectra()[0];
  if (law.is_system()) {
    const ComplexVector origin = ComplexVector::Constant(1, law.continuous() ? 0 : 1);
    summary.steady_rise =
        strictly_proper_part(law.problem().formula, origin, law.control())(0).real();
  }
  return summary;
}

ExactResult exact_result(Analysis& analysis, Outcome outcome, const Search& search, Index below) {
  const Law& law = *analysis.law();
  ExactResult result;
  if (outcome.found) {
    add_answer(analysis, std::move(*outcome.found), result);
  } else {
    add_failure(analysis, std::move(outcome.refutation), below, result);
    result.search = search.record();
  }
  result.spectrum = law.user_spectrum();
  result.input_order = law.input_order();
  result.order = law.order();
  result.law_degree = analysis.law_bound().states;
  result.reduction = analysis.reduction();
  if (result.reduction || law.input_order() != law.order()) {
    result.cancels_exactly = analysis.rank().value_or(kAnySize) <= law.order();
  }
  result.witness = analysis.witness(result.answer.has_value());
  return result;
}

ExactResult solve_exact(LawProblem problem, const ExactSettings& settings) {
  Monitor& monitor = settings.monitor;
  Analysis analysis(std::move(problem), monitor, settings.prover,
                    Analysis::SmallInput::kIsFinished);
  const Law& law = *analysis.law();
  const Preferences& preferences = settings.preferences;
  Search search(monitor);
  search.total_effort = preferences.effort;
  const Index below = settings.allow_larger ? kAnySize : 0;
  if (std::optional<ExactResult> result = continued_result(analysis, search, preferences)) {
    return std::move(*result);
  }
  if (!preferences.is_conditioned) {
    return quick_result(analysis, search, below);
  }
  std::optional<ConditionedChain> form = conditioned_closed_form(analysis);
  // A system's own model comes first, since it keeps the user's coordinates.
  if (form && needs_no_search(form->condition, law.order()) && !law.is_system()) {
    return conditioned_result(analysis, std::move(*form), search);
  }
  return best_conditioned(analysis, search, quick_result(analysis, search, below), std::move(form));
}

std::variant<ExactResult, ReduceResult> solve_exact(ChainProblem problem,
                                                    const ExactSettings& settings) {
  Monitor& monitor = settings.monitor;
  Analysis analysis(std::move(problem), monitor, settings.prover,
                    Analysis::SmallInput::kIsFinished);
  const Reduction& reduction = *analysis.reduction();
  const bool is_cut_short = reduction.size() > kAlwaysFinishedUpTo && !monitor.may_go_on();
  const Law* law = is_cut_short ? nullptr : analysis.law().get();
  const bool is_above_degree = reduction.has_spare_states() || cancels_clearly(analysis, law);
  Search search(monitor, is_above_degree ? 1 : kShortEffort);
  const Preferences& preferences = settings.preferences;
  search.total_effort = preferences.effort;
  if (auto result =
          law != nullptr ? continued_result(analysis, search, preferences) : std::nullopt) {
    return std::move(*result);
  }
  const Index below = settings.allow_larger ? reduction.size() : 0;
  const bool is_tried = law != nullptr && law->order() != reduction.size();
  Outcome outcome = is_tried ? solve_law(analysis, search, below) : Outcome();

  std::optional<VerifiedChain> answer;
  if (outcome.found) {
    answer = relatively_verified(analysis, *outcome.found);
    // Without spare states, a smaller chain may lack a mode that matters only in a tail. With them,
    // it is the answer even if it is accurate only in absolute terms.
    if (!answer && reduction.has_spare_states()) {
      ExactResult result = exact_result(analysis, std::move(outcome), search, below);
      if (!preferences.is_conditioned) {
        return result;
      }
      return best_conditioned(analysis, search, std::move(result),
                              conditioned_closed_form(analysis));
    }
  } else if (is_above_degree && !settings.allow_larger && !is_cut_short) {
    return is_tried ? exact_result(analysis, std::move(outcome), search, below)
                    : undecided_without_law(analysis);
  }
  if (!answer) {
    answer = by_exact_steps(analysis);
  }
  if (law != nullptr) {
    add_absolute_residuals(*law, *answer);
  }
  ReduceResult result = reduce_result(analysis, std::move(*answer), law);
  // If the law has fewer modes for no clear reason, floating point has lost some of the chain's.
  if (law != nullptr && (is_above_degree || law->order() >= result.answer.chain.size())) {
    add_spectrum(*law, result);
  }
  if (law != nullptr && preferences.is_conditioned) {
    return best_conditioned(analysis, search, std::move(result));
  }
  return result;
}

std::optional<ExactResult> exact_chain_within(LawProblem problem, const SolverSettings& settings,
                                              Index most) {
  Analysis analysis(std::move(problem), settings.monitor, settings.prover,
                    Analysis::SmallInput::kMayStop);
  const Law& law = *analysis.law();
  if (law.is_system()) {
    return std::nullopt;
  }
  Search search(settings.monitor, law.order() <= most ? 1 : 0);
  Outcome outcome = solve_law(analysis, search, most + 1);
  if (!outcome.found || outcome.found->states() > most) {
    return std::nullopt;
  }
  return exact_result(analysis, std::move(outcome), search, most + 1);
}

BestStart best_start_for(LawProblem problem, const SolverSettings& settings) {
  Monitor unlimited = settings.monitor.unlimited();
  Analysis analysis(std::move(problem), unlimited, settings.prover,
                    Analysis::SmallInput::kIsFinished);
  Search search(settings.monitor);
  if (Outcome outcome = solve_law(analysis, search, 0); outcome.found && outcome.found->chain.P) {
    return {std::move(outcome.found->chain), std::nullopt};
  }
  if (search.record().starts == 0) {
    // The solver ended without searching, as it does after a certificate.
    const Law& law = *analysis.law();
    search.effort = kShortEffort;
    search.run_from(normal_realization(law), default_budget(law.order()),
                    [](std::string_view, const Realization&) { return true; });
  }
  const std::optional<Realization>& nearest = search.record().nearest;
  if (!nearest) {
    return {};
  }
  Matrix A = unit_gauge(*nearest, /*keeps_signs=*/true).A;
  return {std::nullopt, A.allFinite() ? std::optional(std::move(A)) : std::nullopt};
}

}  // namespace sstiep
