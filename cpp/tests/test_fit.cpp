#include <boost/test/unit_test.hpp>

#include "fit/descent.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

constexpr double kNudge = 1e-6;

// Returns the Jacobian of rows(rates) with respect to the logarithms of the rates, by central
// differences.
template <class Rows>
Matrix differences(const Vector& rates, const Rows& rows) {
  Matrix slopes(rows(rates).rows(), rates.size());
  for (Index j = 0; j < rates.size(); ++j) {
    const Vector nudge = kNudge * rates(j) * Vector::Unit(rates.size(), j);
    slopes.col(j) = (rows(rates + nudge) - rows(rates - nudge)) / (2 * kNudge);
  }
  return slopes;
}

// Returns the distribution over stages in series at `time`, from a start in the first stage, by
// taking one step at a time. The last entry is the probability of absorption. No rate may exceed 1.
Vector stages_after(double time, const Vector& rates, bool discrete) {
  const Index k = rates.size();
  Vector stages = Vector::Unit(k + 1, 0);
  Vector mixed = Vector::Zero(k + 1);
  for (Index n = 0; real(n) < (discrete ? time : 2 * time + 300); ++n) {
    mixed += std::exp(real(n) * std::log(time) - time - std::lgamma(real(n + 1))) * stages;
    for (Index j = k - 1; j >= 0; --j) {
      stages(j + 1) += rates(j) * stages(j);
      stages(j) *= 1 - rates(j);
    }
  }
  return discrete ? stages : mixed;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_slopes_of_a_canonical_form_are_its_derivatives) {
  Control control = unlimited();
  Budget budget(control);
  const Vector rates = Eigen::Vector4d(0.9, 0.5, 0.5, 0.01);
  const Vector weights = Eigen::Vector4d(0.1, 0, 0.6, 0.3);
  for (const bool discrete : {false, true}) {
    const Probes probes(Eigen::Vector4d(0, 3, 3, 45), {true, true, false, false}, discrete);
    const Matrix expected = differences(rates, [&](const Vector& moved) {
      return times(TimeBasis(probes, moved, false, budget).values, weights);
    });
    const TimeBasis scaled(probes, rates, true, budget);
    const Matrix found =
        scaled.offsets.array().exp().matrix().asDiagonal() * scaled.slopes(weights, budget);
    BOOST_TEST(distance(found, expected) < 1e-8);
  }
  const Matrix expected = differences(
      rates, [&](const Vector& moved) { return times(moment_basis(moved, 3), weights); });
  BOOST_TEST(distance(moment_slopes(rates, weights, 3), expected) < 1e-8 * expected.norm());
}

BOOST_AUTO_TEST_CASE(the_chances_of_events_have_their_derivatives_and_keep_both_tails) {
  Control control = unlimited();
  Budget budget(control);
  const Vector rates = Eigen::Vector4d(0.9, 0.5, 0.5, 0.01);
  const Vector weights = Eigen::Vector4d(0.1, 0, 0.6, 0.3);
  const std::vector<Event> events{{kOpenEnd, 0}, {0, 1}, {1, 3}, {2, 3}, {2, kOpenEnd}, {}};
  for (const bool discrete : {false, true}) {
    Probes probes(Eigen::Vector4d(2, 5, 45, 300), std::vector<bool>(4, false), discrete);
    probes.needs_cdf = true;
    const Matrix expected = differences(rates, [&](const Vector& moved) {
      return times(chances_of(events, TimeBasis(probes, moved, false, budget), false).values,
                   weights);
    });
    const TimeBasis scaled(probes, rates, true, budget);
    const Vector scales = chances_of(events, scaled, false).offsets.array().exp();
    const Matrix found = slopes_of(events, scaled, scaled.slopes(weights, budget));
    BOOST_TEST(distance(scales.asDiagonal() * found, expected) < 1e-8);
  }
  Probes early(Vector::Constant(1, 1e-9), {false}, false);
  early.needs_cdf = true;
  const double ended = TimeBasis(early, Vector::Ones(4), true, budget).cdfs(0, 3);
  BOOST_TEST(std::abs(ended * 24e36 - 1) < 1e-8);
}

// TimeBasis evaluates a form with many stages by the uniformization series, alone or together with
// repeated squares. For a form with few stages it uses the series only at the earliest times.
BOOST_AUTO_TEST_CASE(a_long_form_has_the_law_and_the_slopes_of_its_steps) {
  Control control = unlimited();
  Budget budget(control);
  const Vector at = Vector{{0, 1, 2, 7, 30, 31, 97, 150, 700, 701, 3001}};
  for (const Index k : {5, 29, 42}) {
    for (const double slowest : {0.5, 0.003}) {
      const Vector rates = (Vector::LinSpaced(k, 0, 1) * std::log(slowest)).array().exp() * 0.9;
      const Vector weights = random_vector(k, 0).cwiseMax(0) + Vector::Unit(k, k - 1);
      for (const bool discrete : {false, true}) {
        Probes probes(at, std::vector<bool>(at.size(), false), discrete);
        probes.is_density[4] = probes.needs_cdf = true;
        const TimeBasis basis(probes, rates, true, budget);
        const Vector scales = basis.offsets.array().exp();
        for (Index m = 1; m < at.size() && scales(m) > 1e-100; ++m) {
          const Vector stages = stages_after(at(m), rates, discrete);
          const double last = m == 4 ? rates(k - 1) * stages(k - 1) : stages.head(k).sum();
          BOOST_TEST(std::abs(scales(m) * basis.values(m, k - 1) - last) <= 1e-10 * last + 1e-120);
          BOOST_TEST(std::abs(basis.cdfs(m, k - 1) - stages(k)) <= 1e-10 * stages(k) + 1e-120);
        }
        const Matrix expected = differences(rates, [&](const Vector& moved) {
          return times(TimeBasis(probes, moved, false, budget).values, weights);
        });
        BOOST_TEST(distance(scales.asDiagonal() * basis.slopes(weights, budget), expected) < 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_fit_recovers_a_sum_of_two_stages) {
  Control control = unlimited();
  Budget budget(control);
  const Vector at = Vector::LinSpaced(17, 0, 4);
  const Vector survival = 1.5 * (-at).array().exp() - 0.5 * (-3 * at).array().exp();
  FitObjective objective;
  objective.probes.emplace(at, std::vector<bool>(17, false), false);
  objective.wanted = survival;
  const Fit fit = fit_form(objective, {Eigen::Vector2d(8, 0.5), {}}, {2, 100, 0}, budget);
  BOOST_TEST(distance(fit.rates, Eigen::Vector2d(3, 1)) < 1e-6);
}

}  // namespace sstiep::tests
