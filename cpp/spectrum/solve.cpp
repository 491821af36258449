#include "spectrum/solve.hpp"

#include "forms/scan.hpp"
#include "linalg/factorizations.hpp"
#include "solver/conditioned.hpp"
#include "spectrum/splits.hpp"
#include "verify/condition.hpp"

namespace sstiep {
namespace {

// The most negative traces that go to the proof kernel. One that is too small for the margin rarely
// clears it later.
constexpr Index kMostTraces = 3;
// The entries of a start's Perron vector vary by this much, so that another seed gives another
// matrix.
constexpr double kUnevenPerron = 0.05;
// Up to this many values gain little from a long run of rotations. They get the work of so many
// products, which make about 40 steps.
constexpr Index kShortRotationsUpTo = 40;
constexpr double kFewRotations = 320;
// The share of the budget that the search gets before the splits have their turn.
constexpr double kFirstSearchShare = 0.5;
// All parts together get the budgets of this many searches for the whole spectrum.
constexpr double kSearchesInAll = 3;
// So small a trace forces zeros on the diagonal, at which Gauss-Newton without multipliers does
// best.
constexpr double kForcedDiagonal = 1e-9;

// The searches take a few milliseconds for up to this many real values.
constexpr Index kQuicklySearchedUpTo = 100;
// A second value within this distance of 1 calls for parts that are hardly connected.
constexpr double kNarrowGap = 5e-3;

// Returns the largest real value, or 0 if there is none above 0.
double largest_real_value(const ComplexVector& lam) {
  double top = 0;
  for (const Complex value : lam) {
    top = value.imag() == 0 ? std::max(top, value.real()) : top;
  }
  return top;
}

// Visits the conditions that seem violated by values of size up to 1.
bool any_spectrum_place(const ComplexVector& lam, double top, const PlaceVisitor& visit) {
  const Index n = lam.size();
  if (top < 1 - kMargin && visit({"dominant_pole"})) {
    return true;
  }
  Index tries = 0;
  for (const Index k : negative_powers(ComplexVector::Ones(n), lam, 1)) {
    double upper_bound = 0;
    for (const Complex value : lam) {
      const Complex power = integer_power(value, k);
      upper_bound += power.real() + kMargin * magnitude(power);
    }
    if (upper_bound < 0 && tries++ < kMostTraces && visit({"power_sum", {k}})) {
      return true;
    }
  }
  const Vector sums = power_sums(lam, 13);
  if (any_power_mean_place(sums, n, visit) || any_odd_order_place(sums, n, kMargin, visit)) {
    return true;
  }
  for (const std::string_view kind : bounds_by_angles(lam, top, n, /*continuous=*/false)) {
    if (visit({kind})) {
      return true;
    }
  }
  return std::count(lam.begin(), lam.end(), Complex(top)) > 1 && visit({"split"});
}

// Returns whether the searches would take long. They do on many values, and they mostly fail if a
// second value is close to 1, as a long path's is.
bool is_slow_to_search(const ComplexVector& lam) {
  const auto is_slow = [](Complex value) { return value.real() > 1 - kNarrowGap; };
  return lam.size() > kQuicklySearchedUpTo ||
         (lam.size() > kShortRotationsUpTo && std::count_if(lam.begin(), lam.end(), is_slow) > 1);
}

struct VerifiedStochastic {
  Stochastic matrix;
  Report report;
};

// Looks for stochastic matrices for a spectrum and its parts, which all share one search and
// budget.
class MatrixFinder {
 public:
  explicit MatrixFinder(Search& search)
      : search_(search), control_(search.monitor().control()), random_(search.monitor().seed()) {}

  // Returns a matrix for a spectrum whose largest real value is 1. A start must have that scale
  // too.
  std::optional<VerifiedStochastic> preferred_matrix(const ComplexVector& lam,
                                                     const Preferences& preferences) {
    const ConjugatePairs pairs(lam);
    std::optional<VerifiedStochastic> best;
    ConditionGoal goal;
    const MatrixOffer compare = [&](std::optional<Stochastic> matrix) {
      std::optional<VerifiedStochastic> found = if_verified(lam, pairs, std::move(matrix));
      if (!found) {
        return false;
      }
      const bool is_better =
          preferences.is_conditioned &&
          goal.is_improved_by(eigenvalue_condition(lam, found->matrix.P, control_)) &&
          goal.least() <= kFragileCondition;
      if (!best || is_better) {
        best = std::move(found);
      }
      return best && (!preferences.is_conditioned || goal.is_met());
    };
    const auto will_do = [&] {
      return best && (!preferences.is_conditioned || goal.least() <= kFragileCondition);
    };
    if (preferences.start && lam.allFinite()) {
      search_.continue_from(*preferences.start, {lam, {}}, as_matrices_to(pairs, compare));
    }
    search_.in_rounds([&] {
      work_left_ = kSearchesInAll * default_budget(lam.size());
      if (!will_do()) {
        offer_candidates(lam, pairs, compare);
      }
      return will_do();
    });
    return best;
  }

 private:
  // Takes a candidate, if there is one, and returns true if no further one is needed.
  using MatrixOffer = std::function<bool(std::optional<Stochastic>)>;

  std::optional<VerifiedStochastic> if_verified(const ComplexVector& lam,
                                                const ConjugatePairs& pairs,
                                                std::optional<Stochastic> matrix) {
    if (!matrix) {
      return std::nullopt;
    }
    // Two blocks may share a pair, and then its copies need not be in the same order.
    for (Index k = 0; k < count(pairs.above); ++k) {
      matrix->P.real.row(pairs.below[k]) = matrix->P.real.row(pairs.above[k]);
      matrix->P.imag.row(pairs.below[k]) = -matrix->P.imag.row(pairs.above[k]);
    }
    Report report = verify_stochastic(lam, *matrix, control_);
    if (!report.ok()) {
      return std::nullopt;
    }
    return VerifiedStochastic{std::move(*matrix), std::move(report)};
  }

  // Returns the first matrix that passes, for a part of the spectrum whose largest real value is 1.
  std::optional<VerifiedStochastic> matrix_for(const ComplexVector& lam) {
    const ConjugatePairs pairs(lam);
    std::optional<VerifiedStochastic> found;
    offer_candidates(lam, pairs, [&](std::optional<Stochastic> matrix) {
      found = if_verified(lam, pairs, std::move(matrix));
      return found.has_value();
    });
    return found;
  }

  // Returns a visitor that scales each point of a search by its Perron vector, and offers that.
  static Search::Visitor as_matrices_to(const ConjugatePairs& pairs, const MatrixOffer& offer) {
    return [&pairs, &offer](std::string_view method, const Realization& x) {
      if (!(least_entry(x.b) > 0)) {
        return false;
      }
      const Realization y = scaled(x, x.b);
      return offer(tidied_stochastic(std::string(method), y.A, pairs.complex_rows(y.left.value())));
    };
  }

  void offer_candidates(const ComplexVector& lam, const ConjugatePairs& pairs,
                        const MatrixOffer& offer) {
    if (!lam.allFinite() || pairs.above.size() != pairs.below.size()) {
      return;
    }
    control_.poll();
    const Indices leaders = indices_where(
        lam.size(), [&](Index k) { return lam(k).imag() == 0 && lam(k).real() > 1 - kSameValue; });
    const bool is_hub_first = is_slow_to_search(lam);
    if (is_hub_first && offer(hub_matrix(lam))) {
      return;
    }
    if (offer_main_route(lam, pairs, leaders, offer) || leaders.empty()) {
      return;
    }
    if (offer(circulant_form(lam)) || offer(suleimanova_form(lam)) ||
        offer(companion_form(lam, 0, control_)) ||
        offer(companion_form(lam, lam.real().mean(), control_))) {
      return;
    }
    if (!is_hub_first && offer(hub_matrix(lam))) {
      return;
    }
    if (const std::optional<Split> split = split_under_smaller_values(lam);
        split && offer(in_blocks(lam, *split, {}))) {
      return;
    }
    if (leaders.size() == 1 && lam.size() > 1) {
      offer_searched(lam, pairs, 1 - kFirstSearchShare, offer);
    }
  }

  // Offers the candidates of the route that suits the values of size 1. Returns whether one passed.
  bool offer_main_route(const ComplexVector& lam, const ConjugatePairs& pairs,
                        const Indices& leaders, const MatrixOffer& offer) {
    if (lam.size() == 1) {
      return offer(tidied_stochastic("value itself", Matrix::Ones(1, 1), {Matrix::Ones(1, 1)}));
    }
    if (const Index period = spectral_period(lam); period > 1) {
      // The period takes every whole orbit, or else that of 1 alone.
      const Split orbits = orbits_of(lam, period);
      return (!orbits.empty() && offer(periodic(lam, orbits))) ||
             (orbits.size() > 1 && offer(periodic(lam, {orbits[0]})));
    }
    if (leaders.size() > 1) {
      bool has_passed = false;
      for_shared_splits(lam, leaders, random_, [&](const Split& split) {
        has_passed = offer(in_blocks(lam, split, {}));
        return has_passed;
      });
      return has_passed;
    }
    if (leaders.empty()) {
      return false;
    }
    const std::optional<Split> split = split_into_slow_and_fast(lam);
    return (split && offer(coupled(lam, *split))) ||
           offer_searched(lam, pairs, kFirstSearchShare, offer);
  }

  // Returns a normal matrix with the spectrum. It is halved, so that the search takes b for its
  // Perron vector.
  Realization normal_start(const ComplexVector& lam, const ConjugatePairs& pairs) {
    const Index n = lam.size();
    const Index top = place_of_largest(gathered(lam, pairs.singles).real());
    Matrix columns = random_.normals(n, n);
    for (Index i = 0; i < n; ++i) {
      columns(i, 0) = 1 + random_.uniform(-kUnevenPerron, kUnevenPerron);
    }
    Matrix Q = orthogonal_completion(columns).transpose();
    Q *= std::copysign(1.0, Q(0, 0));
    if (top != 0) {
      Q.row(0).swap(Q.row(top));
    }
    const Matrix moved = pairs.real_rows(with_scaled_rows(lam, pairs.complex_rows(Q)));
    return {Q.row(top), control_.product(Q.transpose(), moved) / 2, Q.row(top), Q};
  }

  static std::vector<PlannedStage> stages_of_attempt(const ComplexVector& lam, Index number) {
    const PlannedStage rotations{SearchStage::kRotations};
    const PlannedStage multipliers{SearchStage::kMultipliers};
    const PlannedStage newton{SearchStage::kGaussNewton};
    if (number == 0) {
      const PlannedStage first{SearchStage::kRotations,
                               lam.size() <= kShortRotationsUpTo ? kFewRotations : kInfinity};
      if (lam.real().sum() < kForcedDiagonal) {
        return {first, newton};
      }
      return {first, multipliers, newton};
    }
    if (number % 3 == 1) {
      return {rotations, multipliers, newton};
    }
    return {number % 3 == 2 ? multipliers : rotations, newton};
  }

  bool offer_searched(const ComplexVector& lam, const ConjugatePairs& pairs, double share,
                      const MatrixOffer& offer) {
    const auto attempt = [&](Index number) {
      return std::optional(Attempt{normal_start(lam, pairs), stages_of_attempt(lam, number)});
    };
    const Search::Visitor visit = as_matrices_to(pairs, offer);
    const double budget = std::min(share * default_budget(lam.size()), work_left_);
    const double before = search_.record().work;
    const bool has_passed =
        work_left_ > 0 &&
        search_.run_both(
            {lam, {}}, share, [&] { return search_.run(attempt, budget, visit); }, visit);
    if (!has_passed) {
      work_left_ -= (search_.record().work - before) / search_.effort;
    }
    return has_passed;
  }

  // `parts` has the first parts of the split, if their matrices are known.
  std::optional<Stochastic> in_blocks(const ComplexVector& lam, const Split& split,
                                      std::vector<SpectrumPart> parts) {
    for (Index k = count(parts); k < count(split); ++k) {
      const ComplexVector values = gathered(lam, split[k]);
      const double largest = std::max(largest_entry(values.real()), 0.0);
      if (largest_size(magnitudes(values)) > largest + kSameValue) {
        return std::nullopt;
      }
      const double scale = largest > 1 - kSameValue ? 1 : largest;
      if (scale <= kSameValue) {
        // All these values are 0 but for rounding, so any basis has their eigenvectors.
        const Matrix identity = Matrix::Identity(values.size(), values.size());
        parts.push_back(
            {split[k],
             tidied_stochastic("", identity, ConjugatePairs(values).complex_rows(identity)),
             scale});
      } else if (auto found = matrix_for(values / scale)) {
        parts.push_back({split[k], std::move(found->matrix), scale});
      } else {
        return std::nullopt;
      }
    }
    return block_form(parts);
  }

  std::optional<Stochastic> periodic(const ComplexVector& lam, const Split& orbits) {
    const Index period = count(orbits[0]);
    std::vector<ComplexVector> roots;
    Split split(1);
    ComplexVector powers = ComplexVector::Zero(count(orbits));
    for (Index i = 0; i < count(orbits); ++i) {
      for (const Complex root : roots.emplace_back(gathered(lam, orbits[i]))) {
        powers(i) += integer_power(root, period) / real(period);
      }
      split[0].insert(split[0].end(), orbits[i].begin(), orbits[i].end());
    }
    ComplexVector values = with_exact_conjugates(powers);
    values(0) = 1;
    const std::optional<VerifiedStochastic> inner = matrix_for(values);
    if (!inner) {
      return std::nullopt;
    }
    if (Indices rest = places_outside(orbits, lam.size()); !rest.empty()) {
      split.push_back(std::move(rest));
    }
    std::optional<Stochastic> found =
        in_blocks(lam, split, {{split[0], cyclic_form(inner->matrix, roots)}});
    if (found && split.size() == 1) {
      found->method = "cyclic form";
    }
    return found;
  }

  std::optional<Stochastic> coupled(const ComplexVector& lam, const Split& split) {
    std::optional<VerifiedStochastic> outer = matrix_for(gathered(lam, split[0]));
    if (!outer) {
      return std::nullopt;
    }
    std::vector<SpectrumPart> groups;
    for (Index j = 0; j + 1 < count(split); ++j) {
      const Indices& places = split[j + 1];
      ComplexVector values = ComplexVector::Ones(count(places) + 1);
      values.tail(count(places)) = gathered(lam, places) / outer->matrix.A(j, j);
      const bool is_roomy = largest_size(magnitudes(values)) <= 1 && values.real().sum() > 0;
      std::optional<VerifiedStochastic> inner = is_roomy ? matrix_for(values) : std::nullopt;
      if (!inner) {
        return std::nullopt;
      }
      groups.push_back({places, std::move(inner->matrix)});
    }
    return coupled_form({split[0], std::move(outer->matrix)}, groups);
  }

  Search& search_;
  Control control_;
  Random random_;
  double work_left_ = 0;
};

}  // namespace

std::optional<Refutation> spectrum_refutation(const ComplexVector& lam, Prover& prover) {
  const double radius = largest_size(magnitudes(lam));
  std::optional<Refutation> refutation;
  const auto is_proved = [&](const Place& place) {
    refutation = prover.refutation(place, lam.size(), 0, kMargin);
    return refutation.has_value();
  };
  if (radius > 0) {
    any_spectrum_place(lam / radius, largest_real_value(lam) / radius, is_proved);
  }
  return refutation;
}

SpectrumResult solve_spectrum(const SpectrumProblem& problem, const SpectrumSettings& settings) {
  const ComplexVector& lam = problem.values;
  const Index n = lam.size();
  const double radius = largest_size(magnitudes(lam));
  SpectrumResult result;
  result.top = largest_real_value(lam);
  result.refutation = spectrum_refutation(lam, settings.prover);
  if (result.refutation || (radius > 0 && result.top == 0)) {
    return result;
  }
  // The matrix for a spectrum of zeros is 0 times the identity.
  const ComplexVector scaled_values =
      radius > 0 ? ComplexVector(lam / result.top) : ComplexVector::Ones(n);
  Search search(settings.monitor);
  Preferences preferences = settings.preferences;
  search.total_effort = preferences.effort;
  if (preferences.start && radius > 0) {
    WarmStart start = *preferences.start;
    start.x.A /= result.top;
    start.values /= result.top;
    preferences.start = std::make_shared<WarmStart>(std::move(start));
  }
  if (auto found = MatrixFinder(search).preferred_matrix(scaled_values, preferences)) {
    result.matrix = std::move(found->matrix);
    result.report = std::move(found->report);
    if (is_real(lam)) {
      result.matrix->P.imag.resize(0, 0);
    }
  }
  result.search = search.record();
  return result;
}

}  // namespace sstiep
