#include "reduce/reduce.hpp"

#include "solver/minimal.hpp"

namespace sstiep {
namespace {

// A law with a worse resolution than this is so stiff that true modes have weights below rounding.
constexpr double kClearResolution = 1e-10;
// Entries up to these relative sizes are taken for 0, in turn. Closed forms fill the zeros with
// less noise than the search does.
constexpr std::array kChainNoiseLevels{1e-14, 1e-12, 1e-10};
// A row's sum may lack this share of the row's scale by rounding alone.
constexpr double kNegligibleExit = 2 * kEpsilon;

std::optional<VerifiedChain> if_relatively_right(Analysis& analysis, WrittenChain chain,
                                                 const Methods& methods) {
  Budget budget(analysis.control());
  Report report = analysis.reduction()->verify(chain, budget);
  if (!report.ok()) {
    return std::nullopt;
  }
  return VerifiedChain{std::move(chain), methods, std::move(report)};
}

// Returns whether the rows of the matrix lack more than rounding exactly where the chain has exits.
bool shows_true_exits(const Entries& matrix, const SparseChain& chain) {
  const Numbers deficits = row_deficits(matrix, !chain.is_discrete());
  Numbers scales(chain.size(), chain.is_discrete() ? 1 : 0);
  for (Index k = 0; k < matrix.count && !chain.is_discrete(); ++k) {
    if (matrix.rows[k] == matrix.columns[k]) {
      scales[matrix.rows[k]] = std::abs(matrix.values[k]);
    }
  }
  for (State i = 0; i < chain.size(); ++i) {
    if ((deficits[i] > kNegligibleExit * scales[i]) != (chain.exit[i] > 0)) {
      return false;
    }
  }
  return true;
}

// Restores the zeros that a numerical construction has filled in, up to a relative `level`.
SparseChain with_zeros_restored(const SparseChain& chain, double level, Budget& budget) {
  const auto above = [](double value, double least) { return value > least ? value : 0; };
  SparseChain cleaned{chain.initial,  {}, chain.exit, Numbers(chain.size(), 0), chain.stay,
                      chain.tolerance};
  const double mass = as_vector(chain.initial).sum();
  for (State i = 0; i < chain.size(); ++i) {
    const double least = level * chain.leaving(i);
    chain.transitions.for_row(i, [&](State j, double rate) {
      if (rate > least) {
        cleaned.transitions.add(j, rate);
      }
    });
    cleaned.transitions.end_row();
    cleaned.initial[i] = above(chain.initial[i], level * mass);
    cleaned.exit[i] = above(chain.exit[i], least);
    if (chain.is_discrete()) {
      cleaned.stay[i] = above(chain.stay[i], level);
    }
  }
  const double factor = mass / as_vector(cleaned.initial).sum();
  for (double& weight : cleaned.initial) {
    weight *= factor;
  }
  return visited_part(cleaned, budget);
}

bool is_always_absorbed(const SparseChain& chain, Budget& budget) {
  return count(breadth_first(transposed(chain.transitions, budget), chain.exit, budget).first) ==
         chain.size();
}

}  // namespace

VerifiedChain by_exact_steps(Analysis& analysis) {
  const std::vector<ReductionStep>& steps = analysis.reduction()->steps();
  for (Index k = count(steps) - 1; k > 0; --k) {
    if (auto answer =
            if_relatively_right(analysis, written_out(*steps[k].chain), steps[k].methods)) {
      return std::move(*answer);
    }
  }
  // The input's own matrix will do, unless its rounding could pass for an exit.
  const SparseChain& given = *steps[0].chain;
  const Entries& matrix = analysis.chain_problem()->own_matrix;
  WrittenChain written =
      shows_true_exits(matrix, given) ? written_with(given, matrix) : written_out(given);
  if (auto answer = if_relatively_right(analysis, std::move(written), {})) {
    return std::move(*answer);
  }
  throw LawRefused(LawRefused::Cause::kOutOfRange);
}

std::optional<VerifiedChain> relatively_verified(Analysis& analysis, const Found& found) {
  Budget budget(analysis.control());
  const Chain user = found.user_chain();
  if (!user.A.allFinite()) {
    return std::nullopt;
  }
  const SparseChain chain =
      chain_of_rows({user.alpha.begin(), user.alpha.end()}, DenseEntries(user.A).view(),
                    found.law->continuous(), {}, budget);
  for (const double level : kChainNoiseLevels) {
    const SparseChain cleaned = with_zeros_restored(chain, level, budget);
    if (!is_always_absorbed(cleaned, budget)) {
      continue;
    }
    if (auto answer = if_relatively_right(analysis, written_out(cleaned), {found.method})) {
      return answer;
    }
  }
  return std::nullopt;
}

bool cancels_clearly(Analysis& analysis, const Law* law) {
  return law != nullptr && law->order() != analysis.reduction()->size() &&
         law->resolution() <= kClearResolution && analysis.law_bound().states == law->order();
}

ReduceResult reduce_result(Analysis& analysis, VerifiedChain answer, const Law* law) {
  const Index states = answer.chain.size();
  // A clear cancellation overrules a rank that only the rounding of the input has raised.
  const Bound degree =
      cancels_clearly(analysis, law) ? analysis.law_bound() : analysis.degree_beside(states);
  const bool is_affordable =
      analysis.monitor().stopped_by == StopCause::kNone && states <= kNumericUpTo;
  Bound bound = is_affordable ? analysis.raised(degree, states) : degree;
  const Methods& methods = answer.methods;
  const std::optional<Index> rank = analysis.rank();
  const bool cancels_exactly =
      rank ? *rank <= states : std::count(methods.begin(), methods.end(), kCancelledForm) == 0;
  return {std::move(answer),    degree,
          std::move(bound),     analysis.witness(/*has_chain=*/true),
          analysis.reduction(), cancels_exactly};
}

ReduceResult reduce(ChainProblem problem, const SolverSettings& settings) {
  Monitor& monitor = settings.monitor;
  Analysis analysis(std::move(problem), monitor, settings.prover, Analysis::SmallInput::kMayStop);
  const Reduction& reduction = *analysis.reduction();
  const bool is_worth_trying = reduction.may_shrink() && reduction.size() <= kNumericUpTo;
  const Law* law = is_worth_trying && monitor.may_go_on() ? analysis.law().get() : nullptr;
  std::optional<VerifiedChain> answer;
  if (law != nullptr && law->order() != reduction.size()) {
    Search search(monitor, kShortEffort);
    if (const Outcome outcome = solve_law(analysis, search, reduction.size()); outcome.found) {
      answer = relatively_verified(analysis, *outcome.found);
    }
  }
  return reduce_result(analysis, answer ? std::move(*answer) : by_exact_steps(analysis), law);
}

}  // namespace sstiep
