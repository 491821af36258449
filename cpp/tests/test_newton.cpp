#include <boost/test/unit_test.hpp>

#include "linalg/factorizations.hpp"
#include "newton/mode_equations.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

NewtonPoint random_point(Index n, unsigned seed) {
  NewtonPoint x{random_matrix(n + 1, n + 1, seed).cwiseAbs().array() + 0.01};
  x.B.topLeftCorner(n, n) /= real(n);
  return x;
}

WantedModes modes_of_point(const NewtonPoint& x, Control& control) {
  Decomposition modes = decomposed(x.A(), /*is_symmetric=*/false, control);
  modes.reorder(paired_order(modes.values));
  return {modes.values, modes.outputs(x.c()).cwiseProduct(modes.inputs(x.b()))};
}

}  // namespace

BOOST_AUTO_TEST_CASE(symmetric_eigenvectors_are_orthonormal_even_for_repeated_values) {
  Control control = unlimited();
  for (const Index n : {1, 2, 9, 40}) {
    const Matrix half = random_matrix(n, n, 1);
    for (const Matrix& A : {Matrix(half + half.transpose()), Matrix(Matrix::Ones(n, n))}) {
      const auto [values, Q] = symmetric_eigensystem(A, control);
      BOOST_TEST(distance(times(Q.transpose(), Q), Matrix::Identity(n, n)) < 1e-13);
      BOOST_TEST(distance(times(A, Q), Q * values.real().asDiagonal()) < 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_decomposition_follows_a_nearby_matrix_but_not_a_far_one) {
  Control control = unlimited();
  const Matrix A = random_matrix(20, 20, 1);
  const Matrix near = A + 1e-4 * random_matrix(20, 20, 2);
  Decomposition modes = decomposed(A, /*is_symmetric=*/false, control);
  BOOST_TEST(modes.follow(near, control));
  BOOST_TEST(distance(modes.move_values(ComplexVector(modes.values), control), near) < 1e-11);
  BOOST_TEST(!modes.follow(random_matrix(20, 20, 3), control));
}

// A wrong derivative would leave the convergence linear at best.
BOOST_AUTO_TEST_CASE(the_mode_equations_converge_quadratically) {
  Control control = unlimited();
  const Index n = 9;
  const WantedModes wanted = modes_of_point(random_point(n, 1), control);
  BOOST_TEST(!is_real(wanted.values));
  NewtonPoint x = random_point(n, 1);
  x.B.array() *= 1 + 1e-4 * random_matrix(n + 1, n + 1, 2).array();
  FreeEntries pattern;
  for (Index k = 0; k + 1 < x.B.size(); ++k) {
    pattern.push_back({k % (n + 1), k / (n + 1)});
  }
  double work = 0;
  Index steps = 0;
  const DescentLimits limits{work, kInfinity, [&](double) { ++steps; }};
  BOOST_TEST(fit_modes(x, pattern, Equations::kValuesAndResidues, wanted, limits, control) < 1e-13);
  BOOST_TEST(steps <= 3);
}

BOOST_AUTO_TEST_CASE(two_real_eigenvalues_become_a_pair_and_the_reverse) {
  Control control = unlimited();
  ComplexVector with_pair(3);
  with_pair << 1, Complex(0.1, 0.2), Complex(0.1, -0.2);
  ComplexVector all_real(3);
  all_real << -0.1, 0.3, 1;
  NewtonPoint x{Matrix::Zero(4, 4)};
  x.B.topLeftCorner(3, 3) << 0.5, 0.3, 0.2, 0.25, 0.4, 0.35, 0.2, 0.3, 0.5;
  FreeEntries pattern;
  for (Index k = 0; k < 9; ++k) {
    pattern.push_back({k % 3, k / 3});
  }
  for (const ComplexVector& values : {with_pair, all_real}) {
    double work = 0;
    x.modes = {};
    fit_modes(x, pattern, Equations::kValues, {values, {}}, {work, kInfinity, [](double) {}},
              control);
    BOOST_TEST(eigenvalue_error(x.A(), values, control) < 1e-12);
  }
}

}  // namespace sstiep::tests
