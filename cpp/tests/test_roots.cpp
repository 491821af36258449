#include <boost/test/unit_test.hpp>

#include "roots/parameters.hpp"
#include "roots/period_map.hpp"
#include "roots/principal.hpp"
#include "search/quasi_newton.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {

BOOST_AUTO_TEST_CASE(the_principal_logarithm_inverts_the_exponential_of_a_jordan_block) {
  Control control = unlimited();
  Matrix Q = Matrix::Zero(6, 6);
  Q.diagonal().head(5).setConstant(-3);
  Q.diagonal(1).setConstant(3);
  const Matrix P = PeriodMap(0, 1, control).at(Q);
  BOOST_TEST(std::abs(P(0, 2) - 4.5 * std::exp(-3)) < 1e-15);
  BOOST_TEST(distance(required(principal_logarithm(P, control)), Q) < 1e-11);
  BOOST_TEST(!principal_logarithm(-P, control).has_value());
}

BOOST_AUTO_TEST_CASE(the_gradient_of_a_period_agrees_with_differences) {
  Control control = unlimited();
  const Matrix slope = random_matrix(4, 4, 1);
  for (const Index p : {0, 1, 2, 7, 12}) {
    for (const bool is_reversible : {false, true}) {
      RootProblem problem{Matrix::Constant(4, 4, 0.25), {}, p, {Matrix::Constant(4, 4, kFree)}};
      problem.structure.continuous = p == 0;
      problem.structure.reversible = is_reversible;
      problem.structure.fixed(0, 1) = 0.1;
      const RootParameters parameters(problem, control);
      const Vector x = parameters.near(random_matrix(4, 4, 2), 0.1);
      const Vector step = 1e-6 * random_vector(x.size(), 3);
      PeriodMap map(p, 1, control);
      const auto value_at = [&](const Vector& y) {
        return dot(slope, map.at(parameters.matrix(y)));
      };
      const double change = (value_at(x + step) - value_at(x - step)) / 2;
      value_at(x);
      const Vector gradient =
          parameters.pulled_back(x, parameters.matrix(x), map.pulled_back(slope));
      BOOST_TEST(std::abs(gradient.dot(step) - change) < 1e-13);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_quasi_newton_method_ends_where_the_kkt_conditions_hold) {
  struct Quadratic : SmoothFunction {
    Matrix K = random_gram(30, 40, 1);
    Vector b = random_vector(30, 2);
    Vector slope;

    double value_at(const Vector& x) override {
      slope = times(K, Matrix(x)).col(0) - b;
      return (slope - b).dot(x) / 2;
    }
    Vector gradient() override { return slope; }
  } quadratic;
  Vector x = Vector::Ones(30);
  minimize(quadratic, x, {20, Vector::Ones(30), 1000, 1e-20, 0, {}});
  quadratic.value_at(x);
  BOOST_TEST(x.head(20).minCoeff() == 0);
  BOOST_TEST(x.head(20).cwiseMin(quadratic.slope.head(20)).isZero(1e-6));
  BOOST_TEST(quadratic.slope.tail(10).isZero(1e-6));
}

}  // namespace sstiep::tests
