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

BOOST_AUTO_TEST_CASE(a_fit_recovers_a_sum_of_two_stages) {
  Control control = unlimited();
  Budget budget(control);
  const Vector at = Vector::LinSpaced(17, 0, 4);
  const Vector survival = 1.5 * (-at).array().exp() - 0.5 * (-3 * at).array().exp();
  const FitObjective objective{Probes(at, std::vector<bool>(17, false), false), survival};
  const Fit fit = fit_form(objective, {Eigen::Vector2d(8, 0.5), {}}, {2, 100, 0}, budget);
  BOOST_TEST(distance(fit.rates, Eigen::Vector2d(3, 1)) < 1e-6);
}

}  // namespace sstiep::tests
