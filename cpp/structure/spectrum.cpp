// Chooses among the closed forms and the two searches.
#include "structure/spectrum.hpp"

#include "linalg/factorizations.hpp"
#include "spectrum/solve.hpp"
#include "structure/spectrum_answer.hpp"
#include "structure/spectrum_forms.hpp"
#include "structure/spectrum_newton.hpp"
#include "structure/spectrum_similarity.hpp"
#include "structure/trees.hpp"
#include "verify/condition.hpp"

namespace sstiep {
namespace {

constexpr Index kMostSpectrumStarts = 300;
// The isospectral search goes first if at least this share of the entries is free.
constexpr double kMostlyFree = 0.6;
// The share by which the eigenvalues that are not given stay inside the given ones, if they can.
constexpr double kDominanceGap = 0.05;
// A free entry of an earlier answer is raised to this, since an entry of 0 would never move.
constexpr double kLeastStartEntry = 1e-6;
// After an answer whose eigenvalues are fragile, so many further starts look for a better one.
constexpr Index kStartsForCondition = 6;
// Those starts have this EquationOptions::stiffness.
constexpr double kStiffWeights = 100;
// A structure that prescribes nothing goes to the job `spectrum` after so many starts.
constexpr Index kStartsBeforePlainJob = 4;

class MatrixSearch {
 public:
  MatrixSearch(const SpectrumUnits& units, const StructureSettings& settings, Attempts& attempts)
      : units_(units),
        problem_(units.scaled),
        structure_(problem_.structure),
        settings_(settings),
        attempts_(attempts),
        n_(problem_.size()),
        has_real_values_(is_real(problem_.values)),
        is_tree_(is_tree(structure_)),
        must_be_symmetric_(structure_.reversible || (is_tree_ && problem_.has_stationary() &&
                                                     !structure_.has_fixed_moves())),
        may_be_symmetric_(has_real_values_ && is_two_way(structure_) &&
                          !structure_.has_fixed_moves()) {}

  std::vector<StructuredMatrix> run() {
    if (has_real_values_ || !(structure_.reversible || is_tree_ || is_acyclic())) {
      const Index rounds = std::max<Index>(settings_.alternatives, 1);
      attempts_.run(
          real(rounds) * structured_budget(n_), kMostSpectrumStarts + 4 * rounds,
          [this](Index number) { return attempt(number) || attempts_.starts() >= last_start_; });
    }
    return std::move(found_);
  }

 private:
  bool is_acyclic() {
    if (!is_acyclic_) {
      const Indices components = components_of(structure_, attempts_.control());
      is_acyclic_ = *std::max_element(components.begin(), components.end()) == n_ - 1;
    }
    return *is_acyclic_;
  }

  // Keeps the point if it passes and is new. Returns whether there are enough answers.
  bool offer(std::optional<SpectrumPoint> x, std::string_view method) {
    auto answer =
        x ? verified_matrix(units_, std::move(*x), method, attempts_.control()) : std::nullopt;
    if (!answer) {
      return false;
    }
    if (settings_.alternatives == 0) {
      if (found_.empty() || answer->condition < found_[0].condition) {
        found_ = {std::move(*answer)};
      }
      last_start_ = std::min(last_start_, attempts_.starts() + kStartsForCondition);
      // A symmetric B leaves the condition to the stationary distribution, which may be given.
      return found_[0].condition <= kFragileCondition || method == kContinued ||
             (must_be_symmetric_ && problem_.has_stationary());
    }
    const auto is_same = [&](const StructuredMatrix& other) {
      return is_renaming(other.A, answer->A);
    };
    if (!is_renaming(settings_.start->x.A, answer->A) &&
        std::none_of(found_.begin(), found_.end(), is_same)) {
      found_.push_back(std::move(*answer));
    }
    return count(found_) >= settings_.alternatives;
  }

  // That job has closed forms for the edge of what is possible, which no search reaches.
  bool offer_plain_job(const ComplexVector& values) {
    // No rate of leaving exceeds the sum of all of them, so this rate uniformizes any generator.
    const double rate = structure_.continuous ? std::max(-values.real().sum(), 1.0) : 1;
    const double shift = structure_.continuous ? 1 : 0;
    Prover no_proofs;
    const SpectrumResult plain =
        solve_spectrum({values.array() / rate + shift}, {{settings_.monitor, no_proofs}});
    if (!plain.matrix) {
      return false;
    }
    try {
      const SpectrumPoint x{rate * shifted(plain.top * plain.matrix->A, -shift), Vector::Ones(n_),
                            values, from_left_eigenvectors(values, plain.matrix->P).left};
      return offer(x, plain.matrix->method);
    } catch (const FactorizationFailed&) {
      return false;
    }
  }

  bool offer_continued() {
    SpectrumPoint x = units_.point_of(settings_.start->x.A, must_be_symmetric_);
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i < n_; ++i) {
        if (structure_.is_free(i, j)) {
          x.B(i, j) = std::max(x.B(i, j), kLeastStartEntry);
        } else if (!must_be_symmetric_ || problem_.has_stationary() || i == j ||
                   !structure_.allows(i, j)) {
          x.B(i, j) = structure_.fixed(i, j) * x.u(i) / x.u(j);
        }
      }
    }
    return offer(by_newton(problem_, x, {must_be_symmetric_}, attempts_), kContinued);
  }

  bool offer_newton(Index number) {
    // A symmetric matrix has the best condition, and its eigenvalues cost the least.
    const bool is_symmetric = must_be_symmetric_ || (may_be_symmetric_ && number % 3 != 1);
    const SpectrumPoint start = random_point(problem_, is_symmetric, attempts_.random());
    const EquationOptions options{is_symmetric, number % 2 == 0 ? kDominanceGap : 0,
                                  found_.empty() || settings_.alternatives > 0 ? 1 : kStiffWeights};
    return offer(by_newton(problem_, start, options, attempts_), "search (eigenvalues)");
  }

  bool attempt(Index number) {
    if (number == 0 && settings_.start && settings_.alternatives == 0 && offer_continued()) {
      return true;
    }
    Random& random = attempts_.random();
    const Index free_entries = structure_.fixed.array().isNaN().count();
    const ComplexVector values = completed_values(problem_, number == 0 ? 0 : random.uniform());
    if (has_real_values_ && is_acyclic()) {
      return offer(triangular_form(problem_, values, random), kTriangularForm) ||
             (problem_.is_partial() && offer_newton(number));
    }
    if (number == 0 && has_real_values_ && free_entries == n_ * n_ &&
        offer(soules_form(problem_, values), "Soules form")) {
      return true;
    }
    const bool is_plain =
        free_entries == n_ * n_ && !structure_.reversible && !problem_.has_stationary();
    if (number == kStartsBeforePlainJob && is_plain && found_.empty()) {
      return offer_plain_job(values);
    }
    const bool is_mostly_free = real(free_entries) >= kMostlyFree * real(n_ * n_);
    const Index period = is_mostly_free ? 2 : 4;
    const bool is_isospectral =
        suits_similarities(problem_) && number % period == (is_mostly_free ? 0 : period - 1);
    if (is_isospectral) {
      return offer(by_similarities(problem_, values, attempts_), "search (similarities)");
    }
    const bool has_tree_form = is_tree_ && may_be_symmetric_ && !problem_.has_stationary();
    return offer_newton(newton_starts_++) ||
           (has_tree_form && offer(tree_form(problem_, values, random), kTreeForm));
  }

  const SpectrumUnits& units_;
  const ScaledSpectrum& problem_;
  const Structure& structure_;
  const StructureSettings& settings_;
  Attempts& attempts_;
  Index n_;
  bool has_real_values_;
  bool is_tree_;
  bool must_be_symmetric_;
  bool may_be_symmetric_;
  std::optional<bool> is_acyclic_;
  Index newton_starts_ = 0;
  Index last_start_ = kAnySize;
  std::vector<StructuredMatrix> found_;
};

}  // namespace

StructuredSpectrumResult solve_structured(const StructuredSpectrum& problem,
                                          const StructureSettings& settings) {
  StructuredSpectrumResult result;
  const Index n = problem.structure.size();
  Attempts attempts(settings.monitor, settings.effort, [&] {
    if (settings.alternatives == 0) {
      result.refutation = settings.prover.refutation({kAnyOfStructure}, n, 0, kMargin);
    }
    if (!result.refutation && settings.alternatives == 0 && !problem.structure.continuous &&
        problem.values.size() == n) {
      result.refutation = spectrum_refutation(problem.values, settings.prover);
    }
    return result.refutation.has_value();
  });
  if (dominant_value(problem.values, problem.structure.continuous)) {
    Control control = settings.monitor.control();
    const SpectrumUnits units(problem, control);
    result.top = units.top;
    result.matrices = MatrixSearch(units, settings, attempts).run();
  }
  if (result.matrices.empty()) {
    attempts.is_refuted();
  }
  result.starts = attempts.starts();
  result.steps = attempts.steps();
  return result;
}

Index free_parameters(const StructuredSpectrum& problem, const Matrix& A, Control& control) {
  const SpectrumUnits units(problem, control);
  return free_parameters_at(units.scaled, units.point_of(A, problem.structure.reversible), control);
}

}  // namespace sstiep
