#include "moments/match.hpp"

#include "fit/growth.hpp"
#include "fit/moment_forms.hpp"
#include "linalg/lu.hpp"
#include "solver/minimal.hpp"

namespace sstiep {
namespace {

// The closed forms take moments up to this size and its inverse, whose products still fit a double.
constexpr double kLargestPlainMoment = 1e100;
// The descent on the moments, and the relative error at which they count as met.
constexpr FitSettings kMomentDescent{2, 200, 1e-3};
constexpr double kMomentsMatched = 2e-11;
// A stage may be this many times as fast or as slow as the mean.
constexpr double kMomentRateRange = 1e12;
// The random starts at each size, and the most stages that get them.
constexpr int kRandomMomentStarts = 8;
constexpr Index kRandomStartsUpTo = 40;
// This many sizes above the bound are tried one by one. After them the sizes double, and are then
// bisected.
constexpr Index kSizesOneByOne = 8;
// With more than three moments, the most states above the bound. A step costs their cube.
constexpr Index kSpareMomentStates = 400;
// Where P(X > 0) must be below 1, it is tried at these shares of the way from its least value to
// its largest.
constexpr std::array kMassShares{0.0, 0.5, 0.25, 0.75, 0.1, 1.0};

// A prover that takes every clear suspicion for a proof. It serves a law about which no result
// claims anything, where a refutation only spares a futile search.
class TrustingProver : public Prover {
 public:
  explicit TrustingProver(bool continuous) : continuous_(continuous) {}

  std::optional<Refutation> refutation(const Place& place, Index order, double /*rate*/,
                                       double /*margin*/) override {
    const std::string_view kind = place.kind;
    if (kind == "dominant_pole" || kind == "dominant_weight" || kind == "density" ||
        (kind == "pmf" && !continuous_)) {
      return Refutation{place, /*every_order=*/true};
    }
    // The scan names this condition whenever it knows no closed form, which proves nothing.
    return order > 0 && kind != "third_order" ? std::optional(Refutation{place}) : std::nullopt;
  }

 private:
  bool continuous_;
};

// Returns moments(k) / unit^(k + 1).
Vector in_unit(Vector moments, double unit) {
  for (Index k = 0; k < moments.size(); ++k) {
    moments(k) /= std::pow(unit, real(k + 1));
  }
  return moments;
}

// Returns the one pair (alpha, A) of this order that has the first 2 order - 1 moments, by Pade's
// method. It may have entries of any sign, or be no law at all.
LawProblem rational_law(const Vector& reduced, Index order, bool continuous, Control& control) {
  const Vector terms = in_unit(reduced, reduced(0));
  Matrix first(order, order);
  Matrix second(order, order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) {
      first(i, j) = i + j == 0 ? 1 : terms(i + j - 1);
      second(i, j) = terms(i + j);
    }
  }
  // This change of basis maps the vector of ones to the first unit vector.
  Matrix basis = Matrix::Identity(order, order);
  basis.bottomRows(order - 1).array() -= 1 / real(order);
  const Matrix T =
      solve_for_columns(basis, solve_for_columns(second, control.product(first, basis))) /
      -reduced(0);
  return pair_problem(row_times(first.col(0), basis), continuous ? T : shifted(T, 1), continuous);
}

void add_moment_starts(const Vector& reduced, Index stages, Random& random,
                       std::vector<Fit>& starts) {
  const Index size = reduced.size();
  const double mean = reduced(0);
  const Vector erlang = Vector::Constant(stages, real(stages) / mean);
  if (size <= 2 || stages == 1) {
    starts.push_back({erlang});
  } else {
    for (Fit& form : moment_forms(reduced.head(3), stages)) {
      starts.push_back({std::move(form.rates)});
    }
  }
  if (size == 3) {
    return;
  }
  const double longest =
      std::max(mean, largest_entry(reduced.tail(size - 1).cwiseQuotient(reduced.head(size - 1))));
  for (const double share : {1, 2, 4}) {
    starts.push_back({erlang / share});
  }
  starts.push_back({appended(Vector(erlang.tail(stages - 1)), 1 / longest)});
  for (int k = 0; k < kRandomMomentStarts && stages <= kRandomStartsUpTo; ++k) {
    for (double& rate : starts.emplace_back(Fit{Vector(stages)}).rates) {
      rate = std::exp(random.uniform(std::log(0.3 / longest), std::log(3 * erlang(0))));
    }
  }
}

class MomentMatcher {
 public:
  MomentMatcher(const MomentsProblem& problem, const MomentsSettings& settings)
      : problem_(problem),
        settings_(settings),
        monitor_(settings.monitor),
        control_(monitor_.control()),
        reduced_(reduced_moments(problem)) {}

  MomentsResult run() {
    result_.concentration = least_concentration(reduced_);
    // A closed form has no mass at 0, and it has the moments so nearly that nothing refutes them.
    if (take_closed_form()) {
      set_bound(/*may_lack_mass=*/true);
      return std::move(result_);
    }
    result_.refutation = refute_moments(problem_, settings_.prover);
    if (result_.refutation) {
      return std::move(result_);
    }
    needs_mass_ = needs_mass_at_zero(problem_, settings_.prover);
    set_bound(!needs_mass_);
    const Index least = result_.bound.states;
    take_smallest_form(least);
    // A chain with cycles may be smaller than any canonical form, and then it has the rational law.
    const Index size = problem_.moments.size();
    for (Index order = least; size > 3 && 2 * order - 1 <= size && order < states(); ++order) {
      if (monitor_.may_go_on()) {
        take_rational_law(order);
      }
    }
    // The moments are met only to the fast test's tolerance, so the chain may be below the bound.
    if (result_.answer) {
      result_.bound.states = std::min(least, states());
    }
    return std::move(result_);
  }

 private:
  Index states() const { return result_.answer ? result_.answer->chain.size() : kMaxOrder; }

  // A bound by a rank is about chains without mass at 0, so the moments must allow such a chain.
  void set_bound(bool may_lack_mass) {
    if (result_.concentration > 1) {
      result_.bound = {"variance", static_cast<Index>(std::ceil(result_.concentration))};
    }
    if (const Index rank =
            may_lack_mass ? clear_moment_rank(reduced_, result_.bound.states, control_) : 0) {
      result_.bound = {"moment_rank", rank};
    }
  }

  // Makes the chain the answer if it passes the fast test, and returns whether it did.
  bool take(const char* method, WrittenChain chain) {
    Report report = verify_matrices(chain);
    if (!report.ok()) {
      return false;
    }
    Budget budget(control_);
    const double at_zero = mass_at_zero(as_vector(chain.initial));
    report += verify_moments(problem_.moments, chain, at_zero, budget);
    if (!report.ok()) {
      return false;
    }
    result_.answer = {std::move(chain), {method}, std::move(report)};
    result_.at_zero = at_zero;
    return true;
  }

  bool take_closed_form() {
    const Vector& moments = problem_.moments;
    if (moments.size() > 3 || !(least_entry(moments) > 1 / kLargestPlainMoment &&
                                largest_entry(moments) < kLargestPlainMoment)) {
      return false;
    }
    const double fewest = moments.size() > 1 ? result_.concentration : 1;
    const std::optional<Fit> form =
        smallest_moment_form(reduced_, problem_.continuous ? kInfinity : 1, fewest, kMaxOrder);
    return form && take("series", chain_of_fit(*form, 1, problem_.continuous));
  }

  // Returns the values of P(X > 0) to try. It is 1 unless whole steps leave no other way.
  std::vector<double> masses() const {
    if (!needs_mass_) {
      return {1};
    }
    const Vector& moments = problem_.moments;
    const double most = std::min(1.0, moments(0));
    const double least =
        moments.size() > 1 ? std::min(most, moments(0) * moments(0) / moments(1)) : most;
    std::vector<double> values;
    for (const double share : kMassShares) {
      add_if_new(values, least + share * (most - least));
    }
    return values;
  }

  // Returns a canonical form of so many stages with these reduced moments, if one is found.
  std::optional<Fit> matching_fit(const Vector& reduced, Index stages,
                                  const Descents& descents) const {
    const bool continuous = problem_.continuous;
    const double unit = continuous ? reduced(0) : 1;
    const Vector wanted = in_unit(reduced, unit);
    if (!wanted.allFinite() || !(least_entry(wanted) > 0)) {
      return std::nullopt;
    }
    const FitObjective objective =
        law_objective({}, !continuous, {}, wanted, 1 / kMomentRateRange / wanted(0),
                      continuous ? kMomentRateRange : 1);
    Random random(Random(monitor_.seed()).bits() + static_cast<std::uint64_t>(stages));
    std::vector<Fit> starts;
    add_moment_starts(wanted, stages, random, starts);
    if (!continuous && wanted.size() == 3) {
      // The closed forms for three moments may be too fast for discrete time.
      add_moment_starts(wanted.head(2), stages, random, starts);
    }
    for (const Fit& start : starts) {
      if (Fit fit = descents.fitted(objective, start, kMomentDescent);
          fit.loss <= std::log(kMomentsMatched)) {
        fit.rates /= unit;
        return fit;
      }
    }
    return std::nullopt;
  }

  bool take_form(Index stages) {
    const Descents descents(monitor_, monitor_.begin_fit(stages, real(stages)));
    for (const double mass : masses()) {
      const std::optional<Fit> fit = matching_fit(reduced_ / mass, stages, descents);
      if (fit && take("series", chain_of_fit(*fit, mass, problem_.continuous))) {
        return true;
      }
    }
    return false;
  }

  void take_smallest_form(Index least) {
    const Index most =
        problem_.moments.size() <= 3 ? kMaxOrder : std::min(least + kSpareMomentStates, kMaxOrder);
    try {
      for (Index failed = least - 1; failed + 1 < (result_.answer ? states() : most + 1);) {
        const Index stride = std::max<Index>(1, failed + 1 - least - kSizesOneByOne);
        const Index stages =
            result_.answer ? (failed + states()) / 2 : std::min(failed + stride, most);
        if (!take_form(stages)) {
          failed = stages;
        }
      }
    } catch (const Stopped&) {
      // The smallest form so far stands.
    }
  }

  void take_rational_law(Index order) {
    LawProblem law = rational_law(reduced_, order, problem_.continuous, control_);
    if (!law.given.A.allFinite() || !law.given.c.allFinite()) {
      return;
    }
    Monitor unlimited = monitor_.unlimited();
    TrustingProver prover(problem_.continuous);
    Analysis analysis(std::move(law), unlimited, prover, Analysis::SmallInput::kIsFinished);
    Search search(monitor_, kShortEffort);
    try {
      if (const Outcome outcome = solve_law(analysis, search, states()); outcome.found) {
        take("rational law", written_from(outcome.found->user_chain(), problem_.continuous));
      }
    } catch (const LawRefused&) {
      // No chain of this order has the moments.
    }
  }

  const MomentsProblem& problem_;
  const MomentsSettings& settings_;
  Monitor& monitor_;
  Control control_;
  Vector reduced_;
  bool needs_mass_ = false;
  MomentsResult result_;
};

}  // namespace

MomentsResult match_moments(const MomentsProblem& problem, const MomentsSettings& settings) {
  return MomentMatcher(problem, settings).run();
}

}  // namespace sstiep
