#include <boost/test/unit_test.hpp>

#include "fit/descent.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

constexpr double kNudge = 1e-6;

// Central differences of rows(rates) by the logarithms of the rates.
template <class Rows>
Matrix differences(const Vector& rates, const Rows& rows) {
  Matrix slopes(rows(rates).rows(), rates.size());
  for (Index j = 0; j < rates.size(); ++j) {
    const Vector nudge = kNudge * rates(j) * Vector::Unit(rates.size(), j);
    slopes.col(j) = (rows(rates + nudge) - rows(rates - nudge)) / (2 * kNudge);
  }
  return slopes;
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
  const double ended = TimeBasis(early, Vector::Ones(4), true, budget).ended(0, 3);
  BOOST_TEST(std::abs(ended * 24e36 - 1) < 1e-8);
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
