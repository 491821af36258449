#include "solver/routes.hpp"

#include "cones/delayed_cone.hpp"
#include "cones/nonnegative_fit.hpp"
#include "forms/closed_forms.hpp"
#include "forms/groupings.hpp"
#include "linalg/factorizations.hpp"
#include "solver/minimal.hpp"

namespace sstiep {
namespace {

// The most states for which a chain form's start is fitted to the law. The fit costs n^4.
constexpr Index kRefitUpTo = 60;
// The start is fitted for this many groupings. Later ones seldom succeed where these fail.
constexpr Index kRefittedGroupings = 2;
// The number of roundings that a computed realization may have gathered.
constexpr double kRealizationRoundings = 64;
// A chain with more states than this to spare seldom shrinks to the size that is wanted.
constexpr Index kShrinkableStates = 12;
// Up to this order, a brief search at the law's own order costs less than the cones do.
constexpr Index kBriefSearchUpTo = 16;
// With more extra states than this, the isospectral search does not beat the cones.
constexpr Index kPaddedUpTo = 2;
// Nor does it where every cone of that size has ended with a larger misfit than this.
constexpr double kHopelessMisfit = 1e-2;
// The dozen padded starts together get half of one search's work.
constexpr double kPaddedSearchesPerBudget = 24;
// The first hidden pole of a padded start lies at these shares of the dominant pole, in turn.
constexpr std::array kPaddingShares{0.6, 0.9, 0.2};
// The ratio of successive hidden poles, which keeps them distinct.
constexpr double kPaddingDecay = 0.8;
// A closed form continues a start if no entry differs by more than this share of the start's
// largest.
constexpr double kNearStartShare = 0.15;

// Returns the chain with the matrix A and the start that fits the law's survival function best.
// Unlike a recursion, the fit does not magnify errors in the poles.
std::optional<Chain> with_fitted_start(const Law& law, const Matrix& A) {
  const Matrix design =
      grid_powers(A, Vector::Ones(A.rows()), law.grid(), law.control()).transpose();
  Budget budget(law.control());
  return tidied_chain(nonnegative_fit(design, law.survival_values(), {}, budget).weights, A,
                      std::nullopt);
}

// Offers the input's own realization if it is nonnegative, as a table's countdown or a cascade of
// lags is.
void offer_own_chain(const Law& law, const Offer& offer) {
  const auto [c, A, b, left] = law.unreduced();
  const auto is_nonnegative = [](const auto& x) {
    return least_entry(x) >= -kRoundingSlack * x.maxCoeff();
  };
  if (law.problem().units.feedthrough >= 0 && is_nonnegative(c) && is_nonnegative(A) &&
      is_nonnegative(b)) {
    offer("input", scale_to_chain(c, A, b, std::nullopt));
  }
}

// Offers the chains that cost less than a look for a certificate.
void offer_evident_chains(const Law& law, const Offer& offer) {
  if (law.order() == 3 && law.is_real_spectral()) {
    any_third_order_form(
        law.poles().real(), law.weights().real(), kRoundingSlack,
        [&](Form form, Chain& chain) { return offer(name_of(form), std::move(chain)); });
  } else if (!law.is_survival() && law.input_order() == law.order()) {
    offer_own_chain(law, offer);
  }
}

// Offers the chain forms for the groupings of these poles. Returns whether that ended the route.
bool offer_chain_forms(const Law& law, const ComplexVector& poles, const Offer& offer) {
  const Realization x = law.pmf();
  Index tried = 0;
  return any_grouping(poles, [&](const Grouping& grouping) {
    const auto [A, alpha] = chain_form_of(grouping, x.c, x.A, x.b);
    if (least_entry(alpha) >= -kNearBoundary &&
        offer("chain form", tidied_chain(alpha, A, std::nullopt))) {
      return true;
    }
    return tried++ < kRefittedGroupings && A.rows() <= kRefitUpTo &&
           offer("chain form", with_fitted_start(law, A));
  });
}

void offer_closed_forms(const Law& law, Monitor& monitor, const Offer& offer) {
  const bool is_slow = !law.is_real_spectral() && law.order() > kAlwaysFinishedUpTo;
  const auto must_stop = [&] { return is_slow && !monitor.may_go_on(); };
  const auto offer_in_time = [&](std::string_view method, std::optional<Chain> chain) {
    return offer(method, std::move(chain)) || must_stop();
  };
  const auto offer_form = [&](Form form, Chain& chain) {
    return offer_in_time(name_of(form), std::move(chain));
  };
  if (must_stop() ||
      (law.has_real_modes() &&
       any_closed_form(law.poles().real(), law.weights().real(), std::ref(offer_form))) ||
      law.is_real_spectral()) {
    return;
  }
  for (const ComplexVector& poles : law.spectra()) {
    if (offer_chain_forms(law, poles, offer_in_time)) {
      return;
    }
  }
}

// Returns a chain or a refutation at the law's order, by the routes that need no search.
Outcome without_search(Analysis& analysis, const Law& law, Monitor& monitor) {
  if (auto found = first_verified(analysis, law,
                                  [&](const Offer& offer) { offer_evident_chains(law, offer); })) {
    return {std::move(found)};
  }
  if (const auto& refutation = analysis.refuter().refutation()) {
    return {std::nullopt, refutation};
  }
  if (auto found = first_verified(
          analysis, law, [&](const Offer& offer) { offer_closed_forms(law, monitor, offer); })) {
    return {std::move(found)};
  }
  monitor.host().expect_long_work();
  return {std::nullopt, analysis.refuter().rarer_refutation()};
}

// `x` has these poles, and is the law but for a relative `error`.
ConeProblem cone_problem_near(const Law& law, Realization x, std::vector<ComplexVector> spectra,
                              double error) {
  const double noise = (kRealizationRoundings * kEpsilon + error) * largest_size(x.c);
  x.A = shifted(std::move(x.A), -1);
  for (ComplexVector& poles : spectra) {
    poles.array() -= 1;
  }
  return {std::move(x), law.continuous() ? kInfinity : 1, std::move(spectra), noise};
}

ConeProblem cone_problem(const Law& law) {
  Realization x = normal_realization(law);
  if (!law.has_real_modes()) {
    x.left.reset();
  }
  if (law.is_modal()) {
    // In these units c holds the residues, whose errors are all of one size.
    const Matrix same_mode = shifted(x.A.cwiseAbs(), 1).cwiseSign();
    x = scaled(x, times(same_mode, x.b.cwiseAbs2()).cwiseSqrt());
  }
  return cone_problem_near(law, std::move(x), law.spectra(), 0);
}

// Scales a point of a search to a chain. The chain has P if the point has its eigenvectors, and the
// law has use for them.
std::optional<Chain> chain_at(const Law& law, const Realization& x) {
  if (!x.left || is_real(law.poles())) {
    return scale_to_chain(x.c, x.A, x.b, x.left);
  }
  if (!law.is_spectral()) {
    return scale_to_chain(x.c, x.A, x.b, std::nullopt);
  }
  const Vector units = absorbed({x.c, x.A.cwiseMax(0), x.b.cwiseMax(0)});
  if (!(least_entry(units) > 0)) {
    return std::nullopt;
  }
  const Realization y = scaled(x, units);
  std::optional<Chain> chain = scale_to_chain(y.c, y.A, y.b, std::nullopt);
  if (chain && y.left) {
    SplitMatrix P = with_unit_sums(ConjugatePairs(law.poles()).complex_rows(*y.left));
    chain->P = std::move(P.real);
    chain->P_imag = std::move(P.imag);
  }
  return chain;
}

// Returns a visitor that offers the chain at each point of a search.
Search::Visitor as_chains_to(const Law& law, const Offer& offer) {
  return [&law, &offer](std::string_view method, const Realization& x) {
    return offer(method, chain_at(law, x));
  };
}

// Returns the law's modes for Newton's method, if they are simple and the largest one is dominant.
std::optional<ModalProblem> modal_problem(const Law& law) {
  if (!law.is_modal() || law.order() < 2) {
    return std::nullopt;
  }
  const ComplexVector& poles = law.poles();
  const Complex top = poles(place_of_largest(poles.real()));
  if (top.imag() != 0 || top.real() <= 0) {
    return std::nullopt;
  }
  return ModalProblem{poles, law.pmf_residues()};
}

// The routes that search, for one law.
class SearchingRoutes {
 public:
  SearchingRoutes(Analysis& analysis, Search& search)
      : analysis_(analysis), law_(*analysis.law()), search_(search), monitor_(search.monitor()) {}

  // Tries one start of the search at the law's own order, for a few dozen steps.
  std::optional<Found> by_brief_search() {
    return first_verified(analysis_, law_, [&](const Offer& offer) {
      search_.run_briefly(normal_realization(law_), as_chains_to(law_, offer));
    });
  }

  // Looks for a chain of the law's own order.
  std::optional<Found> at_own_order(bool has_tried_cones) {
    std::optional<Found> found;
    if (monitor_.may_go_on()) {
      found = first_verified(analysis_, law_, [&](const Offer& offer) {
        offer_searched_chains(law_, search_, offer);
      });
    }
    if (!found && !has_tried_cones && monitor_.may_go_on()) {
      found = by_cones(law_.order());
    }
    return found ? found : with_moved_poles();
  }

  // Looks for the smallest chain of up to `most` states.
  std::optional<Found> with_extra_states(Index most) {
    std::optional<Found> best = by_cones(most);
    const auto to_beat = [&] { return best ? best->states() : most + 1; };
    const auto keep = [&](std::optional<Found> found) {
      if (found) {
        best = std::move(found);
      }
    };
    if (law_.has_real_modes() && !(best && is_minimal(*best))) {
      auto chain = delayed_block_sum(law_.poles().real(), law_.weights().real(), to_beat());
      if (chain && chain->size() > law_.order()) {
        keep(first_verified(analysis_, law_,
                            [&](const Offer& offer) { offer("delayed block sum", chain); }));
      }
    }
    if (!law_.is_survival() && law_.input_order() < to_beat()) {
      keep(first_verified(analysis_, law_,
                          [&](const Offer& offer) { offer_own_chain(law_, offer); }));
    }
    if (to_beat() <= law_.order() + 2 * kPaddedUpTo && to_beat() - 1 != hopeless_size_) {
      const Index least = analysis_.raised(analysis_.law_bound()).states;
      for (Index states = law_.order() + kPaddedUpTo; states > law_.order(); --states) {
        if (least <= states && states < to_beat()) {
          keep(searched_from(padded_starts(states - law_.order()),
                             default_budget(states) / kPaddedSearchesPerBudget));
        }
      }
    }
    return best;
  }

  bool is_minimal(const Found& found) {
    const Index states = found.states();
    const Bound degree =
        states >= law_.order() ? analysis_.law_bound() : analysis_.degree_beside(states);
    return analysis_.raised(degree, states).states == states;
  }

 private:
  // Runs the isospectral search from each realization in turn, with this budget for each.
  std::optional<Found> searched_from(const std::vector<Realization>& starts, double budget) {
    return first_verified(analysis_, law_, [&](const Offer& offer) {
      for (const Realization& start : starts) {
        if (search_.run_from(start, budget, as_chains_to(law_, offer))) {
          return;
        }
      }
    });
  }

  // Returns realizations of the law with `extra` modes that are unobservable or uncontrollable.
  std::vector<Realization> padded_starts(Index extra) const {
    const Realization x = normal_realization(law_);
    const Index n = x.order();
    const double size = std::sqrt(x.b.norm() * x.c.norm() / real(n));
    Realization padded{Vector::Zero(n + extra), Matrix::Zero(n + extra, n + extra),
                       Vector::Zero(n + extra)};
    padded.c.head(n) = x.c;
    padded.A.topLeftCorner(n, n) = x.A;
    padded.b.head(n) = x.b;
    std::vector<Realization> starts;
    for (const double share : kPaddingShares) {
      for (Index k = 0; k < extra; ++k) {
        padded.A(n + k, n + k) = share * law_.radius() * std::pow(kPaddingDecay, real(k));
      }
      starts.emplace_back(padded).b.tail(extra).setConstant(size);
      starts.emplace_back(padded).c.tail(extra).setConstant(size);
    }
    return starts;
  }

  std::optional<Found> from_cone(const ConeProblem& problem, const char* method,
                                 const DelayedCone& cone) {
    const double speedup = law_.continuous() ? std::max(cone.fastest(), 1.0) : 1;
    const LawPointer law = speedup > 1 ? law_.at_rate(law_.rate() * speedup) : analysis_.law();
    const std::optional<Chain> chain = chain_of_cone(problem, cone, speedup, law->control());
    if (!chain) {
      return std::nullopt;
    }
    const bool is_within_order = chain->size() <= law->order();
    if (law->is_real_spectral() && is_within_order && !chain->P) {
      return std::nullopt;
    }
    return first_verified(analysis_, *law, [&](const Offer& offer) {
      if (!offer(method, chain) && is_within_order && !law->is_spectral()) {
        offer(method, with_fitted_start(*law, chain->A));
      }
    });
  }

  // Writes a chain down, and shrinks it toward the lower bound. It may have `most` states.
  std::optional<Found> by_cones(Index most) {
    const Index least = std::max(analysis_.raised(analysis_.law_bound()).states, law_.order());
    if (least > most) {
      return std::nullopt;
    }
    const ConeProblem problem = cone_problem(law_);
    const std::vector<DelayedCone> planned =
        planned_cones(problem, most + kShrinkableStates, law_.control());
    if (planned.empty()) {
      return std::nullopt;
    }
    auto [cones, misfit] = shrunk_cones(problem, planned[0], least, search_.effort, monitor_);
    if (misfit > kHopelessMisfit) {
      hopeless_size_ = planned[0].states() - count(cones) - 1;
    }
    const Index shrunk = count(cones);
    std::reverse(cones.begin(), cones.end());
    cones.insert(cones.end(), planned.begin(), planned.end());
    for (Index k = 0; k < count(cones) && cones[k].states() <= most; ++k) {
      const char* method = k < shrunk ? "search with free extra poles" : "delayed series of blocks";
      if (std::optional<Found> found = from_cone(problem, method, cones[k])) {
        return found;
      }
    }
    return std::nullopt;
  }

  // A large law's negligible modes make way for the extra states that its other poles need.
  std::optional<Found> with_moved_poles() {
    if (law_.is_spectral() || !monitor_.may_go_on()) {
      return std::nullopt;
    }
    for (const auto& [x, error] : truncations(law_)) {
      if (!monitor_.may_go_on()) {
        break;
      }
      ComplexVector poles;
      try {
        poles = eigenvalues(x.A, law_.control());
      } catch (const FactorizationFailed&) {
        continue;
      }
      const ConeProblem problem = cone_problem_near(law_, x, {poles}, error);
      for (const DelayedCone& cone : planned_cones(problem, law_.order(), law_.control())) {
        if (auto found = from_cone(problem, "series of blocks, with moved poles", cone)) {
          return found;
        }
      }
    }
    return std::nullopt;
  }

  Analysis& analysis_;
  const Law& law_;
  Search& search_;
  Monitor& monitor_;
  Index hopeless_size_ = 0;  // a number of states at which every cone ended far from a chain
};

}  // namespace

Outcome solve_law(Analysis& analysis, Search& search, Index below) {
  const Law& law = *analysis.law();
  Outcome outcome = without_search(analysis, law, search.monitor());
  const std::optional<Refutation>& refutation = outcome.refutation;
  if (outcome.found || !law.is_resolved() || (refutation && refutation->every_order)) {
    return outcome;
  }
  search.monitor().host().expect_long_work();
  SearchingRoutes routes(analysis, search);
  const Index most = most_states(law, below);
  const bool may_be_larger = most > law.order();
  if (may_be_larger && !refutation && law.order() <= kBriefSearchUpTo) {
    if (std::optional<Found> found = routes.by_brief_search()) {
      return {std::move(found)};
    }
  }
  std::optional<Found> found;
  search.in_rounds([&] {
    const Index allowed = found ? found->states() - 1 : most;
    if (auto larger = allowed > law.order() ? routes.with_extra_states(allowed) : std::nullopt) {
      found = std::move(larger);
    }
    if (!refutation && (!found || found->states() > law.order())) {
      if (std::optional<Found> smaller = routes.at_own_order(/*has_tried_cones=*/may_be_larger)) {
        found = std::move(smaller);
      }
    }
    return found && (found->states() <= law.order() || routes.is_minimal(*found));
  });
  return found ? Outcome{std::move(found)} : outcome;
}

bool offer_searched_chains(const Law& law, Search& search, const Offer& offer) {
  const Search::Visitor visit = as_chains_to(law, offer);
  const auto isospectral = [&] {
    return search.run_from(normal_realization(law), default_budget(law.order()), visit);
  };
  const std::optional<ModalProblem> modes = modal_problem(law);
  return modes ? search.run_both(*modes, 1, isospectral, visit) : isospectral();
}

std::optional<Found> continued_chain(Analysis& analysis, Search& search, const WarmStart& start) {
  const Law& law = *analysis.law();
  if (start.x.order() != law.order()) {
    return std::nullopt;
  }
  const Normalization units = law.normalization();
  const Matrix A = units.normalized(start.x.c, start.x.A).A;
  // A chain that was uniformized at a high rate is near I, so the size of its moves is what counts.
  const double nearby = kNearStartShare * largest_size(shifted(A, -A.diagonal().minCoeff()));
  return first_verified(analysis, law, [&](const Offer& offer) {
    // The paired forms are continuous, so a start that is one of them is best continued by it.
    const auto offer_if_near = [&](Form /*form*/, Chain& chain) {
      return (chain.A - A).cwiseAbs().maxCoeff() <= nearby && offer(kContinued, std::move(chain));
    };
    if (law.has_real_modes() &&
        any_paired_form(law.poles().real(), law.weights().real(), offer_if_near)) {
      return;
    }
    if (const std::optional<ModalProblem> modes = modal_problem(law)) {
      const WarmStart normalized{
          {start.x.c, A, start.x.b}, units.normalized_poles(start.values), start.P};
      search.continue_from(normalized, *modes, as_chains_to(law, offer));
    }
  });
}

Index most_states(const Law& law, Index below) {
  return std::min(below - 1, law.order() + kMostExtraStates);
}

Index planned_size(const Law& law, Index most) {
  const std::vector<DelayedCone> cones = planned_cones(cone_problem(law), most, law.control());
  return cones.empty() ? 0 : cones[0].states();
}

Realization normal_realization(const Law& law) {
  if (law.is_modal()) {
    return balanced_modes(law.poles(), law.pmf_residues());
  }
  return unit_gauge(law.pmf(), /*keeps_signs=*/false);
}

}  // namespace sstiep
