#include <boost/test/unit_test.hpp>

#include "linalg/arrays.hpp"
#include "linalg/factorizations.hpp"
#include "linalg/multiprecision.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {

BOOST_AUTO_TEST_CASE(an_eigensystem_has_unit_eigenvectors_in_real_arithmetic) {
  Control control = unlimited();
  for (unsigned n = 1; n <= 30; ++n) {
    const Matrix A = random_matrix(n, n, n);
    const auto [values, vectors] = eigensystem(A, control);
    Matrix blocks = values.real().asDiagonal();
    for (Index k = 0; k < A.rows(); ++k) {
      const Index width = values(k).imag() > 0 ? 2 : 1;
      if (width == 2) {
        BOOST_TEST(values(k + 1) == std::conj(values(k)));
        blocks(k, k + 1) = values(k).imag();
        blocks(k + 1, k) = -values(k).imag();
      }
      if (values(k).imag() >= 0) {
        BOOST_TEST(std::abs(vectors.middleCols(k, width).norm() - 1) < 1e-13);
      }
    }
    BOOST_TEST(distance(times(A, vectors), times(vectors, blocks)) < 1e-12);
    BOOST_TEST(std::abs(eigenvalues(A, control).sum() - A.trace()) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(the_qr_iteration_converges_where_the_usual_shifts_stall) {
  // Francis's shifts make no progress on a cycle, whose eigenvalues are the roots of unity.
  Control control = unlimited();
  for (Index n = 2; n <= 40; ++n) {
    Matrix cycle = Matrix::Zero(n, n);
    cycle.diagonal(-1).setOnes();
    BOOST_TEST(eigenvalues(cycle, control).isZero(0));
    cycle(0, n - 1) = 1;
    for (const double scale : {1e-200, 1.0, 1e200}) {
      const ComplexVector values = eigenvalues(scale * cycle, control) / scale;
      BOOST_TEST(std::abs(values.sum()) < 1e-12);
      for (const std::complex<double> value : values) {
        BOOST_TEST(std::abs(std::pow(value, real(n)) - 1.0) < 1e-12);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_matrix_that_is_not_finite_is_not_factorized) {
  Control control = unlimited();
  Matrix A = random_matrix(4, 4, 0);
  A(1, 2) = kInfinity;
  BOOST_CHECK_THROW(eigenvalues(A, control), FactorizationFailed);
  BOOST_CHECK_THROW(svd(A, control), FactorizationFailed);
}

BOOST_AUTO_TEST_CASE(singular_vectors_are_orthonormal_and_rebuild_the_matrix) {
  Control control = unlimited();
  for (unsigned seed = 0; seed < 30; ++seed) {
    const Matrix A = random_matrix(1 + seed % 7, 1 + seed % 5, seed);
    const auto [U, values, V] = svd(A, control);
    const Matrix identity = Matrix::Identity(values.size(), values.size());
    BOOST_TEST(distance(times(U.transpose(), U), identity) < 1e-13);
    BOOST_TEST(distance(times(V.transpose(), V), identity) < 1e-13);
    BOOST_TEST(distance(times(times(U, Matrix(values.asDiagonal())), V.transpose()), A) < 1e-13);
    BOOST_TEST(std::is_sorted(values.begin(), values.end(), std::greater<>()));
  }
}

BOOST_AUTO_TEST_CASE(least_squares_gives_the_shortest_minimizer) {
  Control control = unlimited();
  Matrix A(3, 2);
  A << 1, 1, 2, 2, 2, 2;
  const Vector x = least_squares(A, vector_of({9, 0, 0}), 1e-12, control);
  BOOST_TEST(distance(x, vector_of({0.5, 0.5})) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_multiprecision_number_keeps_digits_and_exponents_that_a_double_loses) {
  const Multiprecision one(1, 12);
  const Multiprecision tiny(1e-80, 12);
  BOOST_TEST(std::abs(((one + tiny) - one).over(tiny) - 1) < 1e-15);
  BOOST_TEST(std::abs(((one / 3) * 3 - one).over(tiny)) < 1e-15);
  const Multiprecision huge = one * 1e300 * 1e300;
  BOOST_TEST(std::abs((huge * -7).over(huge) + 7) < 1e-14);
}

}  // namespace sstiep::tests
