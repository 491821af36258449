#include <algorithm>
#include <boost/test/unit_test.hpp>

#include "systems/blocks.hpp"
#include "systems/response.hpp"
#include "systems/series.hpp"

namespace sstiep::tests {
namespace {

constexpr SeriesSettings kContinuousSeries{true, 1, true, false};

Polynomial polynomial_with(const Roots& roots) {
  Polynomial p{{1}};
  for (const std::complex<double> root : roots) {
    p = with_root(p, root);
  }
  return p;
}

double distance_to_nearest(const Roots& roots, std::complex<double> point) {
  double distance = kInfinity;
  for (const std::complex<double> root : roots) {
    distance = std::min(distance, std::abs(root - point));
  }
  return distance;
}

// Returns the largest relative difference between the transfer functions of `series` and `problem`,
// at points whose moduli span twelve decades.
double series_error(const SeriesProblem& problem, const SeriesResult& series) {
  Eigen::VectorXcd points(13);
  for (Index k = 0; k < points.size(); ++k) {
    points(k) = std::polar(std::pow(10.0, real(k - 6)), 1.0);
  }
  Control control(1, kInfinity, {});
  const Eigen::VectorXcd found =
      frequency_response(series.weights, series.A, series.exits, points, control);
  double error = 0;
  for (Index k = 0; k < points.size(); ++k) {
    const std::complex<double> wanted =
        value_at(problem.numerator, points(k)) / value_at(problem.denominator, points(k));
    error = std::max(error, std::abs(found(k) / wanted - 1.0));
  }
  return error;
}

}  // namespace

BOOST_AUTO_TEST_CASE(each_root_has_its_own_relative_accuracy) {
  const Roots planted{0, -1e-9, -3e-4, {-1, 2}, -7e3, -1e9};
  const Roots found = roots_of(polynomial_with(planted));
  BOOST_TEST(found.size() == 7U);
  for (const std::complex<double> root : planted) {
    BOOST_TEST(distance_to_nearest(found, root) <= 4 * kEpsilon * std::abs(root));
  }
}

BOOST_AUTO_TEST_CASE(a_ring_of_roots_becomes_one_multiple_root) {
  Polynomial p = polynomial_with({-0.1, -0.1, -0.1, -0.1, -50});
  for (DoubleDouble& coefficient : p) {
    coefficient.low = 0;
  }
  const Roots merged = with_rings_merged(roots_of(p), p, 0);
  const auto is_the_multiple_root = [](std::complex<double> root) {
    return root.imag() == 0 && std::abs(root.real() + 0.1) < 1e-15;
  };
  BOOST_TEST(merged.size() == 5U);
  BOOST_TEST(std::count_if(merged.begin(), merged.end(), is_the_multiple_root) == 4);
}

BOOST_AUTO_TEST_CASE(a_pair_of_poles_needs_a_real_pole_that_is_slow_enough) {
  // A cycle of three states with the rate 1 has the poles 0 and -3/2 +- i sqrt(3)/2. So with these
  // real parts, a block exists only for an imaginary part up to 0.866.
  BOOST_TEST(blocks_of({0, {-1.5, 0.8}}).has_value());
  BOOST_TEST(!blocks_of({0, {-1.5, 0.9}}).has_value());
}

BOOST_AUTO_TEST_CASE(a_series_has_the_transfer_function_at_every_time_scale) {
  for (const Roots& poles :
       {Roots{0, -1e-4, -0.1, -3, -1e4}, Roots{0.5, -1e-3, -1e3}, Roots{-1e-3, {-2, 1}, -1e3}}) {
    const SeriesProblem problem{polynomial_with({-2e4}), {}, polynomial_with(poles), {}};
    const SeriesResult series = series_form(problem, kContinuousSeries).value_or(SeriesResult{});
    BOOST_REQUIRE(series.A.rows() + 1 == count(problem.denominator));
    Matrix transitions = series.A;
    transitions.diagonal().setZero();
    BOOST_TEST(std::min({transitions.minCoeff(), series.weights.minCoeff(),
                         series.exits.minCoeff()}) >= 0);
    BOOST_TEST(series_error(problem, series) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_zero_to_the_right_of_every_pole_leaves_no_series) {
  const SeriesProblem problem{polynomial_with({-0.5}), {}, polynomial_with({-1, -2}), {}};
  BOOST_TEST(!series_form(problem, kContinuousSeries).has_value());
}

}  // namespace sstiep::tests
