#include "solver/candidates.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "verify/absolute.hpp"

namespace sstiep {
namespace {

// A candidate whose survival function has no larger error ends the comparison.
constexpr double kAccurate = 1e-9;
// The most candidates to compare, where ill-conditioned input lets inaccurate ones pass.
constexpr Index kMostPassed = 3;
// Entries up to these sizes are taken for 0, in turn. Closed forms leave less noise than the
// search.
constexpr std::array kSystemNoiseLevels{1e-15, 1e-14, 1e-12, 1e-10};

// Returns the chain with its entries up to `level` taken for 0. What a row loses in this way goes
// to its diagonal. At a fast time scale, a transfer function can be far smaller than the noise that
// a construction has left in place of a 0.
Chain without_small_entries(Chain chain, double level) {
  for (Index i = 0; i < chain.size(); ++i) {
    double lost = 0;
    for (Index j = 0; j <= chain.size(); ++j) {
      double& entry = j < chain.size() ? chain.A(i, j) : chain.exits(i);
      if (j != i && entry <= level) {
        lost += entry;
        entry = 0;
      }
    }
    if (lost > kSystemNoiseLevels[0]) {
      chain.A(i, i) += lost;
    }
    if (!(chain.alpha(i) > level)) {
      chain.alpha(i) = 0;
    }
  }
  chain.alpha /= chain.alpha.sum();
  return chain;
}

Model user_model(const Law& law, const Chain& chain) {
  const Normalization units = law.normalization();
  return model_of(law, units.denormalized(chain), units.gain.value_or(1));
}

// Returns the largest eigenvalue of a nonnegative matrix, to about one rounding. An eigensolver's
// estimate is off by several, so inverse iteration finds the two eigenvectors for a Rayleigh
// quotient. They are nonnegative, so nothing cancels in it.
double perron_root(const Matrix& A, Control& control) {
  constexpr double kShiftAbove = 1e-10;
  const double estimate = spectral_radius(A, control);
  const Matrix resolvent = inverse_of(shifted(-A, (1 + kShiftAbove) * estimate));
  const Vector right = resolvent * resolvent.rowwise().sum();
  const Vector left = resolvent.transpose() * resolvent.colwise().sum().transpose();
  const double correction = left.dot(A * right - estimate * right) / left.dot(right);
  return std::abs(correction) < kShiftAbove * estimate ? estimate + correction : estimate;
}

// Scales the chain's matrix so that its largest eigenvalue is the law's largest pole. A search
// matches the damped response, in which a faint dominant mode hardly shows. So it finds that pole
// less accurately than the slowest time scales of the transfer function require.
std::optional<Chain> with_dominant_pole(const Law& law, const Chain& chain) {
  const Matrix top = Matrix::Constant(1, 1, largest_entry(law.problem().input_poles.real()));
  const double wanted = law.normalization().normalized(Vector::Ones(1), top).A(0, 0);
  try {
    const double radius = perron_root(chain.A, law.control());
    if (std::abs(wanted - radius) < kTransferTolerance * radius) {
      return scale_to_chain(chain.alpha, wanted / radius * chain.A, chain.exits, std::nullopt);
    }
  } catch (const FactorizationFailed&) {
    // Such a matrix is no chain, so there is nothing to correct.
  }
  return std::nullopt;
}

// Tests a chain that has a system's damped response for the system's whole transfer function.
std::optional<Found> tested_as_system(Analysis& analysis, const Law& law, std::string_view method,
                                      const Chain& chain) {
  Control control = analysis.monitor().control([&] { analysis.check(); });
  std::optional<Found> best;
  double least_error = kInfinity;
  for (Index k = 0; k <= count(kSystemNoiseLevels) && least_error > kClearMatch; ++k) {
    Chain cleaned = k == 0 ? chain : without_small_entries(chain, kSystemNoiseLevels[k - 1]);
    Report report = report_on(analysis, law, cleaned);
    if (!report.ok()) {
      continue;
    }
    const double error = transfer_error(law, user_model(law, cleaned), control);
    if (!best || error < least_error) {
      least_error = error;
      best = {law.shared_from_this(), std::string(method), std::move(cleaned), std::move(report)};
    }
  }
  if (!best) {
    return std::nullopt;
  }
  const TransferTest test =
      verify_transfer(law, user_model(law, best->chain), least_error, analysis.prover(),
                      analysis.is_exact_work_limited(chain.size()));
  best->report += test.report();
  best->agreement = test.agreement;
  return best->report.ok() ? best : std::nullopt;
}

std::optional<Found> if_verified(Analysis& analysis, const Law& law, std::string_view method,
                                 Chain chain) {
  if (!add_complex_eigenvectors(law, chain)) {
    return std::nullopt;
  }
  Report report = report_on(analysis, law, chain);
  if (!report.ok()) {
    return std::nullopt;
  }
  if (!law.is_system()) {
    return Found{law.shared_from_this(), std::string(method), std::move(chain), std::move(report)};
  }
  const auto is_ideal = [](const std::optional<Found>& found) {
    return found && !(found->agreement && found->agreement->assumes_long_run);
  };
  std::optional<Found> found = tested_as_system(analysis, law, method, chain);
  if (const auto corrected = is_ideal(found) ? std::nullopt : with_dominant_pole(law, chain)) {
    std::optional<Found> other = tested_as_system(analysis, law, method, *corrected);
    if (!found || is_ideal(other)) {
      return other;
    }
  }
  return found;
}

}  // namespace

// The resolution of the solver's own realization can be worse than the input's, and that must not
// excuse a chain. So a report that needs it gets the tolerances that the checker would derive.
Report report_on(Analysis& analysis, const Law& law, const Chain& chain) {
  Report report = verify_chain(law, chain);
  if (!report.ok() || law.is_spectral() || analysis.reduction() ||
      std::max(report.value("survival"), report.value("input")) <= kSurvivalTolerance) {
    return report;
  }
  const double tolerance =
      std::min(analysis.prover().law_tolerance(), report.find("survival")->tolerance);
  report.find("survival")->tolerance = tolerance;
  report.find("input")->tolerance = tolerance;
  return report;
}

std::optional<Found> first_verified(Analysis& analysis, const Law& law,
                                    const std::function<void(const Offer&)>& route) {
  std::optional<Found> best;
  if (!law.is_resolved()) {
    return best;
  }
  Index passed = 0;
  const auto offer = [&](std::string_view method, std::optional<Chain> chain) {
    auto found = chain ? if_verified(analysis, law, method, std::move(*chain)) : std::nullopt;
    if (!found) {
      return false;
    }
    const double error = found->report.value("survival");
    if (!best || error < best->report.value("survival")) {
      best = std::move(found);
    }
    // Ill-conditioned input widens the tolerance, which a later candidate may not need.
    return error <= kAccurate || ++passed == kMostPassed;
  };
  try {
    route(std::ref(offer));
  } catch (const Stopped&) {
    // A candidate that has passed before the stop stands.
  }
  return best;
}

}  // namespace sstiep
