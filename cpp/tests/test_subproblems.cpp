#include <boost/test/unit_test.hpp>

#include "linalg/lu.hpp"
#include "subproblems/bound_qp.hpp"
#include "subproblems/shifted_factor.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

Matrix random_hessenberg(Index n) {
  Matrix H = random_matrix(n, n, 1) / std::sqrt(real(n));
  for (Index j = 0; j + 1 < n; ++j) {
    H.col(j).tail(n - j - 1).setZero();
    H(j + 1, j) = 1;
  }
  return H;
}

Matrix hessian_at(const Matrix& H, double shift) {
  const Index n = H.rows();
  const Matrix M = (H - shift * Matrix::Identity(n, n)).bottomRows(n - 1);
  return times(M, M.transpose());
}

// The minimum of x^T K x / 2 + gradient^T x over x >= 0, by trying every face.
Vector by_enumeration(const Matrix& K, const Vector& gradient) {
  Vector best = Vector::Zero(K.rows());
  for (unsigned face = 1; face < (1U << static_cast<unsigned>(K.rows())); ++face) {
    Indices free;
    for (Index i = 0; i < K.rows(); ++i) {
      if (((face >> static_cast<unsigned>(i)) & 1U) != 0) {
        free.push_back(i);
      }
    }
    Vector x = Vector::Zero(K.rows());
    x(free) = solve_linear(K(free, free), -Vector(gradient(free)));
    if (x.minCoeff() >= 0 && gradient.dot(x) < gradient.dot(best)) {
      best = x;
    }
  }
  return best;
}

double kkt_error(const Matrix& K, const Vector& gradient, const Vector& origin,
                 const Vector& step) {
  const Vector slope = gradient + times(K, step);
  return slope.cwiseMin(origin + step).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
}

}  // namespace

BOOST_AUTO_TEST_CASE(shifted_factor_solves_with_each_hessian) {
  for (const Index n : {2, 3, 9, 10, 30}) {  // on both sides of the padding
    ShiftedFamily family(random_hessenberg(n), random_vector(3, 2) / 4);
    ShiftedFactor factor(family);
    const Vector right = random_vector(n - 1, 3);
    for (Index i = 0; i < 3; ++i) {
      factor.factor(i);
      Vector x = right;
      factor.solve(x.data());
      BOOST_TEST((family.kinds[i] == ShiftedFamily::Kind::kRegular));
      BOOST_TEST(distance(times(hessian_at(family.H, family.lam(i)), x), right) < 1e-11);
    }
  }
}

BOOST_AUTO_TEST_CASE(shifted_factor_solves_a_panel) {
  for (const Index n : {2, 5, 14}) {
    ShiftedFamily family(random_hessenberg(n), Vector::Constant(1, 0.3));
    ShiftedFactor factor(family);
    factor.factor(0);
    const Matrix right = random_matrix(n - 1, kPanelWidth, 3);
    Panel panel = Panel::Zero(kPanelWidth, rounded_up(n - 1, kUnknownsPerStep));
    panel.leftCols(n - 1) = right.transpose();
    factor.solve(panel, panel.cols());
    const Matrix x = panel.leftCols(n - 1).transpose();
    BOOST_TEST(distance(times(hessian_at(family.H, 0.3), x), right) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(shifted_factor_adds_a_ridge_at_an_eigenvalue) {
  const Vector lam = Vector::LinSpaced(5, 0.1, 0.9);
  ShiftedFamily family(lam.asDiagonal(), lam);
  ShiftedFactor factor(family);
  const Matrix K = hessian_at(family.H, lam(2)) + family.ridge * Matrix::Identity(4, 4);
  for (int use = 0; use < 2; ++use) {  // the second comes from the stored factor
    factor.factor(2);
    Vector x = Vector::Ones(4);
    factor.solve(x.data());
    BOOST_TEST((family.kinds[2] == ShiftedFamily::Kind::kSingular));
    BOOST_TEST(distance(times(K, x), Vector::Ones(4)) < 1e-4);  // the ridge has five digits in K
    factor.factor(0);
  }
}

BOOST_AUTO_TEST_CASE(bound_qp_finds_the_best_face) {
  Control control = unlimited();
  for (unsigned seed = 0; seed < 50; ++seed) {
    const Matrix K = random_gram(6, 9, seed);
    const Vector gradient = random_vector(6, seed + 100);
    Vector step = Vector::Zero(6);
    BoundQp(K, control).solve(gradient, Vector::Zero(6), step);
    BOOST_TEST(distance(step, by_enumeration(K, gradient)) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(bound_qp_ends_exactly_on_its_bounds_from_any_start) {
  Control control = unlimited();
  const Matrix K = random_gram(60, 90, 1);
  BoundQp problem(K, control);
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Vector gradient = 30 * random_vector(60, seed);
    const Vector origin = random_vector(60, seed + 100).cwiseMax(0);
    Vector step = random_vector(60, seed + 200).cwiseMax(-origin);
    problem.solve(gradient, origin, step);
    BOOST_TEST(kkt_error(K, gradient, origin, step) < 1e-11);
    BOOST_TEST((origin + step).minCoeff() == 0);
  }
}

BOOST_AUTO_TEST_CASE(bound_qp_copes_with_a_singular_hessian) {
  Control control = unlimited();
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Matrix K = random_gram(12, 4, seed);
    const Vector gradient = times(K, random_vector(12, seed + 100));  // so that it is bounded
    Vector step = Vector::Zero(12);
    BoundQp(K, control).solve(gradient, Vector::Zero(12), step);
    BOOST_TEST(kkt_error(K, gradient, Vector::Zero(12), step) < 1e-9);
  }
}

}  // namespace sstiep::tests
