// The routes for a linear system. Beside those for any law, there are two that work on the system's
// own numbers, and so keep the digits of poles that lie far apart. One returns a positive model as
// it is, and the other writes the transfer function as a series of stages.
#include "exact/solve.hpp"
#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "verify/absolute.hpp"

namespace sstiep {
namespace {

// Beyond this ratio of time scales, uniformization costs digits that a user can see.
constexpr double kWideTimeScales = 1e3;
// The most states for which the kernel is asked whether rounding can make a mode cancel.
constexpr Index kMostStatesForResultant = 40;
// The largest relative error of the eigenvectors that are reported with the input's own model.
constexpr double kOwnEigenvectorError = 1e-10;
// The rounded coefficients of a polynomial of higher degree seldom determine its roots.
constexpr Index kMostSeriesDegree = 64;
// With so small an error of the transfer function at the test points, the step responses agree too.
constexpr double kExactMatch = 1e-11;
// The kernel's seconds to compare two step responses, for each unit of the states cubed.
constexpr double kStepSecondsPerCube = 2e-6;

// Returns the input, if it is a state-space model without a negative entry.
const Realization* positive_model(const Law& law) {
  const auto* model = std::get_if<Realization>(&law.problem().formula);
  if (model == nullptr) {
    return nullptr;
  }
  Matrix flows = model->A;
  if (law.continuous()) {
    flows.diagonal().setZero();
  }
  const double least = std::min({least_entry(flows), least_entry(model->b), least_entry(model->c),
                                 law.problem().units.feedthrough});
  return least >= 0 ? model : nullptr;
}

// Returns the polynomial with these descending coefficients, without leading zeros.
Polynomial polynomial_of(const Vector& coefficients) {
  Polynomial p;
  for (const double coefficient : coefficients) {
    if (coefficient != 0 || !p.empty()) {
      p.push_back({coefficient, 0});
    }
  }
  return p;
}

// A series that has passed the test of its transfer function.
struct PassedSeries {
  Chain chain;
  double gain;
  TransferTest test;
};

class SystemRoutes {
 public:
  SystemRoutes(Analysis& analysis, Search& search)
      : analysis_(analysis), law_(*analysis.law()), search_(search) {}

  ExactResult solve(Index below) {
    const Realization* model = positive_model(law_);
    if (model != nullptr && !may_have_spare_states()) {
      return in_own_coordinates(*model);
    }
    const bool is_series_first = prefers_series();
    if (auto series = is_series_first ? as_series() : std::nullopt) {
      return most_accurate(std::move(*series));
    }
    if (Outcome outcome = solve_law(analysis_, search_, below);
        outcome.found || outcome.refutation) {
      return exact_result(analysis_, std::move(outcome), search_, below);
    }
    if (auto series = is_series_first ? std::nullopt : as_series()) {
      return std::move(*series);
    }
    const Index states = law_.input_order();
    if (model != nullptr && (states < below || analysis_.exact_degree(states) == states)) {
      return in_own_coordinates(*model);
    }
    return exact_result(analysis_, {}, search_, below);
  }

 private:
  // Returns whether some of the input's modes may cancel, exactly or but for rounding.
  bool may_have_spare_states() {
    if (analysis_.exact_degree(law_.input_order()) < law_.input_order()) {
      return true;
    }
    if (law_.order() == law_.input_order()) {
      return false;
    }
    try {
      return law_.input_order() > kMostStatesForResultant ||
             analysis_.prover().cancels_within_rounding(
                 analysis_.is_exact_work_limited(law_.order()));
    } catch (const Stopped&) {
      return true;
    }
  }

  // Returns whether to try the series before the routes for any law. Those go first only if they
  // keep the poles' digits and may give a better answer: one with fewer states, or a diagonal one.
  bool prefers_series() const {
    const Vector scales = law_.time_scales();
    const double fastest = law_.continuous() ? largest_entry(scales) : 1;
    if (law_.problem().units.is_damped() || !law_.is_resolved() ||
        fastest > kWideTimeScales * least_entry(scales)) {
      return true;
    }
    const bool is_diagonal =
        law_.has_real_modes() && least_entry(Vector(law_.weights().real())) > 0;
    return law_.order() == law_.input_order() && !is_diagonal;
  }

  // Returns the poles and weights, if floating point has them for a realization of this size.
  std::optional<PolesAndWeights> spectrum_for(Index states) const {
    return law_.is_resolved() && law_.order() == states ? law_.user_spectrum() : std::nullopt;
  }

  // Returns the left eigenvectors of A, scaled so that beta P = alpha, if they are accurate.
  std::optional<SplitMatrix> own_eigenvectors(const PolesAndWeights& spectrum, const Chain& chain) {
    Matrix P;
    try {
      P = left_eigenvectors(chain.A, spectrum.poles, analysis_.control()).real;
    } catch (const FactorizationFailed&) {
      return std::nullopt;
    }
    const Vector beta = spectrum.weights.real();
    const Vector scales = solve_linear(P.transpose(), chain.alpha).cwiseQuotient(beta);
    P = with_scaled_rows(scales, {P}).real;
    const Normalization& units = law_.problem().units;
    const double size = law_.continuous()
                            ? largest_size(Vector(chain.A.diagonal().array() - units.shift))
                            : units.scale;
    const Matrix residual =
        analysis_.control().product(P, chain.A) - with_scaled_rows(spectrum.poles, {P}).real;
    for (Index i = 0; i < P.rows(); ++i) {
      const double limit = kOwnEigenvectorError * size * largest_size(Vector(P.row(i)));
      if (!(largest_size(Vector(residual.row(i))) <= limit && limit > 0 && limit < kInfinity)) {
        return std::nullopt;
      }
    }
    if (!(largest_size(Vector(row_times(beta, P) - chain.alpha)) <= kOwnEigenvectorError)) {
      return std::nullopt;
    }
    return SplitMatrix{std::move(P)};
  }

  // Returns the result for a realization that was made from the system's own numbers.
  ExactResult result_for(const char* method, ExactAnswer answer) {
    ExactResult result;
    const Index degree = analysis_.exact_degree(answer.chain.size());
    result.method = method;
    result.degree = degree > 1 ? Bound{"modular_rank", degree} : Bound{};
    result.bound = result.degree;
    result.law_degree = result.degree.states;
    result.input_order = law_.input_order();
    result.order = answer.chain.size();
    result.spectrum = spectrum_for(result.order);
    result.witness = analysis_.witness(/*has_chain=*/false);
    result.is_from_system = true;
    result.answer = std::move(answer);
    return result;
  }

  ExactResult in_own_coordinates(const Realization& model) {
    Chain chain{model.c / model.c.maxCoeff(), model.A, model.b};
    chain.alpha /= chain.alpha.sum();
    Report report{{{"negative_entry", 0, 0}}};
    if (law_.is_resolved()) {
      // The residuals are about a chain, so the states are rescaled for them.
      const Realization own = law_.unreduced();
      const Realization x = scaled(own, absorbed(own));
      if (Report absolute = verify_chain(law_, chain_of(x.c / x.c.sum(), x.A)); absolute.ok()) {
        report = std::move(absolute);
      }
    }
    const std::optional<PolesAndWeights> spectrum = spectrum_for(model.order());
    auto P = spectrum ? own_eigenvectors(*spectrum, chain) : std::nullopt;
    return result_for("input", {std::move(chain), model.c, law_.problem().units.direct_term(),
                                std::move(P), std::move(report)});
  }

  std::optional<SeriesProblem> factors() {
    const Formula& formula = law_.problem().formula;
    if (law_.input_order() > kMostSeriesDegree && !std::holds_alternative<ZerosAndPoles>(formula)) {
      return std::nullopt;
    }
    if (const auto* ratio = std::get_if<Ratio>(&formula)) {
      return SeriesProblem{
          polynomial_of(ratio->numerator), {}, polynomial_of(ratio->denominator), {}};
    }
    return analysis_.prover().factors(analysis_.is_exact_work_limited(law_.order()));
  }

  TransferTest tested_series(const Chain& chain, double gain) {
    const Model model = model_of(law_, chain, gain);
    const bool is_limited = analysis_.is_exact_work_limited(chain.size());
    Control control = analysis_.monitor().control([this] { analysis_.check(); });
    const double error = transfer_error(law_, model, control);
    TransferTest test = verify_transfer(law_, model, error, analysis_.prover(), is_limited);
    if (error <= kExactMatch || !test.report().ok()) {
      return test;
    }
    const double seconds = kStepSecondsPerCube * std::pow(real(chain.size()), 3);
    if (is_limited && !analysis_.monitor().has_time_to_prove(seconds)) {
      throw Stopped();
    }
    return analysis_.prover().has_step_response(model, gain) ? test : TransferTest();
  }

  // Looks for the smallest series that passes. One that needs no allowance for rounding is
  // preferred.
  void find_series(const SeriesProblem& problem, std::optional<PassedSeries>& best) {
    const Normalization& units = law_.problem().units;
    const double origin = law_.continuous() ? units.shift : units.scale;
    std::vector<Matrix> tried;
    for (const bool may_cancel : {true, false}) {
      for (const bool by_time_scale : {true, false}) {
        if (by_time_scale && !units.is_damped()) {
          continue;
        }
        auto series = series_form(problem, {law_.continuous(), origin, may_cancel, by_time_scale});
        const auto is_same = [&](const Matrix& A) {
          return A.rows() == series->A.rows() && A == series->A;
        };
        if (!series || std::any_of(tried.begin(), tried.end(), is_same)) {
          continue;
        }
        tried.push_back(series->A);
        const double gain = series->weights.sum();
        Chain chain{series->weights / gain, std::move(series->A), std::move(series->exits)};
        if (analysis_.exact_degree(chain.size()) < chain.size()) {
          continue;
        }
        const TransferTest test = tested_series(chain, gain);
        const bool has_lost_a_mode = chain.size() < law_.order() && test.error > kClearMatch;
        const bool is_ideal =
            !has_lost_a_mode && !(test.agreement && test.agreement->has_other_long_run);
        if (test.report().ok() && (is_ideal || !best)) {
          best = {std::move(chain), gain, test};
          if (is_ideal) {
            return;
          }
        }
      }
    }
  }

  std::optional<ExactResult> as_series() {
    std::optional<PassedSeries> series;
    try {
      if (const std::optional<SeriesProblem> problem = factors()) {
        find_series(*problem, series);
      }
    } catch (const Stopped&) {
      // A series that has passed before the stop stands.
    }
    if (!series) {
      return std::nullopt;
    }
    const auto& [chain, gain, test] = *series;
    ExactAnswer answer{chain,        gain * chain.alpha, law_.problem().units.direct_term(),
                       std::nullopt, test.report(),      test.agreement};
    if (law_.is_resolved()) {
      // The residuals that the routes for any law report are added, if they pass too.
      const LawPointer law = law_.fast_enough_for(chain.A);
      Chain normalized = law->normalization().normalized(chain.alpha, chain.A);
      if (const Report absolute = verify_chain(*law, normalized); absolute.ok()) {
        answer.report = absolute + answer.report;
        if (spectrum_for(chain.size())) {
          answer.P = verified_eigenvectors(*law, std::move(normalized));
        }
      }
    }
    return result_for("chain form", std::move(answer));
  }

  // Replaces a series that only just fits a stable system, if the routes for any law do better.
  ExactResult most_accurate(ExactResult series) {
    const double error = series.answer ? series.answer->report.value("transfer") : 0;
    if (error <= kClearMatch || law_.problem().units.is_damped() || !law_.is_resolved()) {
      return series;
    }
    Outcome other = solve_law(analysis_, search_, 0);
    if (other.found && other.found->states() <= series.order &&
        other.found->report.value("transfer") < error) {
      return exact_result(analysis_, std::move(other), search_, 0);
    }
    return series;
  }

  Analysis& analysis_;
  const Law& law_;
  Search& search_;
};

}  // namespace

ExactResult solve_system(Analysis& analysis, Search& search, Index below) {
  return SystemRoutes(analysis, search).solve(below);
}

}  // namespace sstiep
