// Chooses between the closed forms and the search, and puts their mechanisms through the fast test.
#include "structure/law.hpp"

#include "linalg/factorizations.hpp"
#include "solver/minimal.hpp"
#include "structure/balance.hpp"
#include "structure/rate_search.hpp"
#include "structure/trees.hpp"
#include "verify/absolute.hpp"

namespace sstiep {
namespace {

// The work of the search, which takes a few seconds, and the most starts for each state.
constexpr double kRateWork = 2e10;
constexpr Index kRateStartsPerState = 200;
// On a graph that only contains a tree or a path, the closed forms have their turn after so many
// starts. Their answers leave the other moves unused.
constexpr Index kStartsBeforeForms = 16;
// The most mechanisms that are tried on one tree or path, beyond the answers that are wanted.
constexpr Index kMostOfWholeGraph = 20'000;
constexpr Index kMostWithinGraph = 20;
// An unknown of a start is at least this share of the slowest rate, since one of 0 would never
// move.
constexpr double kLeastStartShare = 1e-6;

// Returns a chain or a model in the user's units as a mechanism.
Mechanism mechanism_of(const ScaledLaw& problem, const Realization& x) {
  const Index n = x.order();
  Mechanism mechanism = Matrix::Zero(n + 1, n + 1);
  mechanism.topLeftCorner(n, n) = shifted(x.A, -problem.shift) / problem.unit;
  mechanism.col(n).head(n) = x.b / problem.unit;
  mechanism.row(n).head(n) = x.c / x.c.sum();
  return mechanism;
}

// Returns the chain in the user's units, with its fixed entries copied.
Chain user_chain_of(const ScaledLaw& problem, const Mechanism& x) {
  const Index n = problem.size();
  const Structure& structure = problem.given;
  Chain chain{problem.law.problem().units.mass * x.row(n).head(n),
              shifted(problem.unit * x.topLeftCorner(n, n), problem.shift),
              problem.unit * x.col(n).head(n)};
  if (!structure.continuous) {
    chain.A = chain.A.cwiseMax(0);
  }
  chain.A = structure.fixed.array().isNaN().select(chain.A, structure.fixed);
  return chain;
}

class MechanismSearch {
 public:
  MechanismSearch(Analysis& analysis, const ScaledLaw& problem, const StructureSettings& settings,
                  Attempts& attempts)
      : analysis_(analysis),
        problem_(problem),
        settings_(settings),
        attempts_(attempts),
        unknowns_(problem.structure),
        wanted_(std::max<Index>(settings.alternatives, 1)),
        slowest_(least_entry(magnitudes(problem.poles))) {
    if (settings.alternatives > 0) {
      known_.push_back(description_of(mechanism_of(problem, settings.start->x)));
    }
  }

  std::vector<StructuredChain> run(Shape shape) {
    const Index n = problem_.size();
    const bool is_continued = settings_.start && settings_.alternatives == 0;
    const bool has_own_forms = shape != Shape::kOther;
    const Index forms_at =
        has_own_forms || n > kMostSearchedStates ? (is_continued ? 1 : 0) : kStartsBeforeForms;
    // The search can add nothing to forms that give every solution, except to mend their rounding.
    const bool are_forms_complete =
        has_own_forms && n == problem_.order() && settings_.alternatives > 0;
    const bool may_search = n <= kMostSearchedStates && !are_forms_complete;
    bool has_offered_forms = false;
    const auto attempt = [&](Index number) {
      if (number == forms_at) {
        has_offered_forms = true;
        return offer_forms(has_own_forms) || !may_search;
      }
      return may_search && (number == 0 && is_continued ? offer_continued() : offer_searched());
    };
    if (!attempts_.run(kRateWork, kRateStartsPerState * n + 4 * wanted_, attempt) &&
        !has_offered_forms) {
      attempts_.run(kRateWork, 1, [&](Index) { return offer_forms(has_own_forms); });
    }
    return std::move(found_);
  }

 private:
  RateSearch& search() {
    return search_ ? *search_ : search_.emplace(problem_, unknowns_, attempts_);
  }

  // Returns G beside the exits and alpha, which tell one answer from another.
  static Matrix description_of(const Mechanism& x) {
    const Index n = x.rows() - 1;
    Matrix description(n, n + 2);
    description << x.topRows(n), x.row(n).head(n).transpose();
    return description;
  }

  std::optional<ExactAnswer> if_verified(const Mechanism& x) {
    Chain chain = user_chain_of(problem_, x);
    const LawPointer law = problem_.law.fast_enough_for(chain.A);
    const Normalization units = law->normalization();
    Chain normalized = units.normalized(chain.alpha, chain.A);
    normalized.A = normalized.A.cwiseMax(0);
    normalized.exits = chain.exits / (law->continuous() ? units.rate : units.scale);
    ExactAnswer answer;
    answer.report = report_on(analysis_, *law, normalized);
    if (problem_.structure.reversible) {
      answer.report.residuals.push_back(
          {"detailed_balance", balance_of(chain.A, chain.alpha).error, kBalanceTolerance});
    }
    const double gain = units.gain.value_or(1);
    if (answer.report.ok() && law->is_system()) {
      const Model model = model_of(*law, chain, gain);
      const TransferTest test =
          verify_transfer(*law, model, transfer_error(*law, model, attempts_.control()),
                          analysis_.prover(), analysis_.is_exact_work_limited(chain.size()));
      answer.report += test.report();
      answer.agreement = test.agreement;
    }
    if (!answer.report.ok()) {
      return std::nullopt;
    }
    answer.outputs = gain * chain.alpha;
    answer.direct_term = units.direct_term();
    answer.chain = std::move(chain);
    return answer;
  }

  // Keeps the mechanism if it is new and passes. Returns whether there are enough answers.
  bool offer(std::string_view method, const std::optional<Vector>& values) {
    if (!values || !values->allFinite()) {
      return false;
    }
    const Mechanism x = unknowns_.mechanism(*values);
    Matrix description = description_of(x);
    const auto is_same = [&](const Matrix& other) { return is_renaming(other, description); };
    if (std::any_of(known_.begin(), known_.end(), is_same)) {
      return false;
    }
    if (std::optional<ExactAnswer> answer = if_verified(x)) {
      found_.push_back({std::string(method), std::move(*answer)});
      known_.push_back(std::move(description));
    }
    return count(found_) >= wanted_;
  }

  bool offer_searched() { return offer("search (rates)", search().from_random_start()); }

  bool offer_continued() {
    const Mechanism start = mechanism_of(problem_, settings_.start->x);
    return offer(kContinued,
                 search().continued_from(unknowns_.values_of(start, kLeastStartShare * slowest_)));
  }

  bool offer_forms(bool is_whole_graph) {
    const auto offer_form = [&](std::string_view method, Mechanism x) {
      // A state that is never visited still needs a way out.
      for (Index i = 0; i < problem_.size(); ++i) {
        if (x.row(i).isZero(0)) {
          x.row(i).setConstant(slowest_ / real(2 * x.cols()));
        }
      }
      return offer(method, unknowns_.values_of(x, 0));
    };
    const Index most = wanted_ + (is_whole_graph ? kMostOfWholeGraph : kMostWithinGraph);
    return offer_closed_forms(problem_, most, attempts_, offer_form);
  }

  Analysis& analysis_;
  const ScaledLaw& problem_;
  const StructureSettings& settings_;
  Attempts& attempts_;
  Unknowns unknowns_;
  Index wanted_;
  double slowest_;
  std::optional<RateSearch> search_;
  std::vector<Matrix> known_;
  std::vector<StructuredChain> found_;
};

// Returns a refutation that rests on the structure, or else one that rules out every chain that is
// as small as the structure.
std::optional<Refutation> law_refutation(Analysis& analysis, Index states) {
  const Law& law = *analysis.law();
  if (auto refutation =
          analysis.prover().refutation({kAnyOfStructure}, states, law.rate(), kMargin)) {
    return refutation;
  }
  const std::optional<Refutation>& general = analysis.refuter().any_refutation();
  const bool applies = general && (general->every_order || analysis.law_bound().states == states);
  return applies ? general : std::nullopt;
}

}  // namespace

StructuredLawResult solve_structured(StructuredLaw problem, const StructureSettings& settings) {
  const Index n = problem.structure.size();
  Analysis analysis(std::move(problem.law), settings.monitor, settings.prover,
                    Analysis::SmallInput::kIsFinished);
  const Law& law = *analysis.law();
  StructuredLawResult result;
  result.order = law.order();
  result.is_resolved = law.is_resolved();
  Attempts attempts(settings.monitor, settings.effort, [&] {
    if (settings.alternatives == 0) {
      result.refutation = law_refutation(analysis, n);
    }
    return result.refutation.has_value();
  });
  Shape shape = Shape::kOther;
  if (result.is_resolved) {
    const ScaledLaw scaled(law, problem.structure);
    shape = shape_of(scaled.structure);
    if (n >= law.order()) {
      result.chains = MechanismSearch(analysis, scaled, settings, attempts).run(shape);
    }
  }
  if (result.chains.empty() && result.is_resolved) {
    attempts.is_refuted();
  }
  result.degree = analysis.law_bound();
  if (!result.chains.empty() && result.degree.states == n) {
    const Structure& structure = problem.structure;
    result.shape = shape;
    const bool is_plain_tree =
        structure.continuous && is_tree(structure) && has_twin_subtrees(structure);
    if (shape == Shape::kTree && is_plain_tree && result.chains[0].method == kTreeForm) {
      result.solution_count = tree_solution_count(structure);
    }
  }
  result.spectrum = law.user_spectrum();
  result.witness = analysis.witness(!result.chains.empty());
  result.starts = attempts.starts();
  result.steps = attempts.steps();
  return result;
}

Index free_parameters(StructuredLaw problem, const Realization& answer, Monitor& monitor) {
  Control control = monitor.control();
  const LawPointer law =
      minimal_law(std::make_shared<LawProblem>(std::move(problem.law)), monitor, control);
  if (!law->is_resolved() || answer.order() < law->order()) {
    throw FactorizationFailed();
  }
  const ScaledLaw scaled(*law, problem.structure);
  if (answer.order() == law->order() && shape_of(scaled.structure) != Shape::kOther) {
    return 0;
  }
  if (answer.order() > kMostSearchedStates) {
    throw FactorizationFailed();
  }
  return free_parameters_at(scaled, mechanism_of(scaled, answer), control);
}

std::optional<SplitMatrix> eigenvectors_of(LawProblem problem, const Vector& alpha, const Matrix& A,
                                           Monitor& monitor) {
  Control control = monitor.control();
  const LawPointer law =
      minimal_law(std::make_shared<LawProblem>(std::move(problem)), monitor, control)
          ->fast_enough_for(A);
  return eigenvectors_if_verified(*law, law->normalization().normalized(alpha, A));
}

}  // namespace sstiep
