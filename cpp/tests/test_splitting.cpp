#include <boost/test/unit_test.hpp>

#include "subproblems/splitting.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {

BOOST_AUTO_TEST_CASE(a_thin_factor_has_the_rank_or_is_empty) {
  const Matrix K = random_gram(30, 7, 1);
  const Matrix factor = thin_factor(K, K.diagonal(), 7);
  BOOST_TEST(factor.cols() == 7);
  BOOST_TEST(distance(times(factor, factor.transpose()), K) < 1e-12);
  BOOST_TEST(thin_factor(K, K.diagonal(), 6).size() == 0);
}

// The gradient is chosen so that a known matrix A meets the KKT conditions. Every second row of A
// sums to 1, so the constraint on that row's sum is active.
BOOST_AUTO_TEST_CASE(splitting_finds_most_of_a_planted_support) {
  const Index n = 70;
  const Matrix K = random_gram(n, 12, 2);
  Matrix A = Matrix::Zero(n, n);
  Vector multipliers = Vector::Zero(n);
  for (Index i = 0; i < n; ++i) {
    A(i, i) = 0.6;
    A(i, (i + 9) % n) = i % 2 == 0 ? 0.4 : 0.1;
    multipliers(i) = i % 2 == 0 ? 1e-3 : 0;
  }
  const Matrix start = Matrix::Constant(n, n, 0.5 / real(n));
  const Matrix at_minimum = (A.array() > 0).select(0, Matrix::Constant(n, n, 1e-2));
  const Matrix gradient = (at_minimum.colwise() - multipliers) + times(K, start - A);
  Control control = unlimited();
  const Matrix factor = thin_factor(K, K.diagonal(), n);
  const Guess guess = guess_by_splitting(factor, K.diagonal(), gradient, start, control);
  BOOST_TEST(((A.array() > 0) && (guess.A.array() == 0)).count() <= (A.array() > 0).count() / 10);
  BOOST_TEST((guess.A.array() > 0).count() <= factor.size());
  BOOST_TEST((guess.A - A).norm() < (start - A).norm() / 4);
}

}  // namespace sstiep::tests
