#include <boost/test/unit_test.hpp>

#include "cones/invariant_cone.hpp"
#include "cones/nonnegative_fit.hpp"
#include "linalg/cholesky.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {

BOOST_AUTO_TEST_CASE(a_nonnegative_fit_meets_its_optimality_conditions) {
  Control control = unlimited();
  Budget budget(control);
  for (unsigned seed = 0; seed < 60; ++seed) {
    const Matrix columns = random_matrix(seed < 45 ? 3 + seed % 7 : seed, 2 + seed % 11, seed);
    const Vector wanted = random_vector(columns.rows(), seed + 1000);
    const Indices guess = seed % 2 == 0 ? Indices{} : Indices{1, 0};
    const NonnegativeFit fit = nonnegative_fit(columns, wanted, guess, budget);
    const Matrix residual = wanted - times(columns, fit.weights);
    const Matrix slopes = times(columns.transpose(), residual);
    BOOST_TEST(std::abs(residual.norm() - fit.misfit) < 1e-11);
    BOOST_TEST(fit.weights.minCoeff() >= 0);
    BOOST_TEST(slopes.maxCoeff() < 1e-12);
    BOOST_TEST(std::abs(dot(slopes, fit.weights)) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(a_damped_system_is_solved_or_refused) {
  const Matrix H = random_gram(6, 4, 0);
  const Vector right = random_vector(6, 1);
  const Vector x = solve_damped(H, 0.1, right).value_or(Vector::Zero(6));
  BOOST_TEST(distance(times(H, x) + 0.1 * x, right) < 1e-12);
  BOOST_TEST(!solve_damped(H, -0.1, right).has_value());
}

BOOST_AUTO_TEST_CASE(a_quarter_turn_needs_four_rays) {
  Control control = unlimited();
  Budget budget(control);
  Sequence turning{Vector::Unit(3, 0), Matrix::Zero(3, 3), Vector::Ones(3).normalized()};
  turning.step(0, 0) = 1;
  turning.step(1, 2) = 0.9;
  turning.step(2, 1) = -0.9;
  for (const Index rays : {3, 4}) {
    Matrix start = 0.2 * random_matrix(3, rays, 2);
    for (Index j = 0; j < rays; ++j) {
      const double angle = 6.28 * real(j) / real(rays);
      start.col(j) += Eigen::Vector3d(1, std::cos(angle), std::sin(angle));
    }
    BOOST_TEST((invariant_cone(turning, start, budget).misfit < 1e-12) == (rays == 4));
  }
}

}  // namespace sstiep::tests
