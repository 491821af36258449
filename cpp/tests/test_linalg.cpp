#include <boost/test/unit_test.hpp>

#include "linalg/eigenvalues.hpp"
#include "linalg/hessenberg.hpp"
#include "linalg/lu.hpp"
#include "linalg/subset_cholesky.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

Matrix submatrix(const Matrix& K, const Indices& members) { return K(members, members); }

double solve_error(const SubsetCholesky& factor, const Matrix& K) {
  const Vector right = random_vector(count(factor.members()), 7);
  Vector x = Vector::Zero(SubsetCholesky::room_for(right.size()));
  x.head(right.size()) = right;
  factor.solve(x.data());
  return distance(times(submatrix(K, factor.members()), x.head(right.size())), right);
}

}  // namespace

BOOST_AUTO_TEST_CASE(lu_inverts_and_solves) {
  for (const Index n : {1, 5, 16, 30}) {
    const Matrix A = random_matrix(n, n, 1);
    const Vector right = random_vector(n, 2);
    BOOST_TEST(distance(times(A, inverse_of(A)), Matrix::Identity(n, n)) < 1e-11);
    BOOST_TEST(distance(times(A, solve_linear(A, right)), right) < 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(lu_shows_a_singular_matrix) {
  BOOST_TEST(!inverse_of(Matrix::Ones(3, 3)).allFinite());
}

BOOST_AUTO_TEST_CASE(hessenberg_is_an_orthogonal_similarity_that_keeps_the_first_vector) {
  // The order 203 is large enough for the reduction to use several threads.
  for (const Index n : {2, 3, 17, 203}) {
    Control control = unlimited(2);
    const Matrix A = random_matrix(n, n, 1);
    const Vector first = random_vector(n, 2);
    Hessenberg form;
    form.reduce(A, first, control);
    const Matrix& H = form.H;
    const Matrix& Q = form.Q;
    BOOST_TEST(distance(times(Q.transpose(), Q), Matrix::Identity(n, n)) < 1e-13);
    BOOST_TEST(distance(times(Q, H), times(A, Q)) < 1e-12);
    BOOST_TEST(std::abs(std::abs(Q.col(0).dot(first)) - first.norm()) < 1e-13);
    for (Index j = 0; j + 2 < n; ++j) {
      BOOST_TEST(H.col(j).tail(n - j - 2).isZero(0));
    }
  }
}

BOOST_AUTO_TEST_CASE(eigenvalues_of_blocks_have_the_power_sums_of_the_matrix) {
  Control control = unlimited();
  Matrix A = random_matrix(11, 11, 1);
  BOOST_TEST(!eigenvalues_by_blocks(A, control).has_value());
  for (const Index end : {1, 3, 6}) {
    A.bottomLeftCorner(11 - end, end).setZero();
  }
  const auto values =
      eigenvalues_by_blocks(A, control).value_or(std::vector<std::complex<double>>());
  Matrix power = Matrix::Identity(11, 11);
  for (int k = 0; k <= 11; ++k, power = times(power, A)) {
    std::complex<double> sum = 0;
    for (const std::complex<double> value : values) {
      sum += std::pow(value, k);
    }
    BOOST_TEST(std::abs(sum - power.trace()) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(cholesky_solves_on_its_members) {
  const Matrix K = random_gram(40, 80, 1);
  // The factor's storage is padded to whole blocks, and these sizes lie on both sides of a block's
  // end.
  for (const Index size : {1, 4, 5, 9, 40}) {
    SubsetCholesky factor;
    factor.reset(K, first_indices(size));
    BOOST_TEST(count(factor.members()) == size);
    BOOST_TEST(solve_error(factor, K) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(cholesky_stays_accurate_through_many_updates) {
  const Matrix K = random_gram(30, 60, 1);
  SubsetCholesky factor;
  factor.reset(K, {3, 1, 4});
  std::mt19937 bits(0);  // NOLINT(bugprone-random-generator-seed): a fixed seed is wanted
  for (int update = 0; update < 500; ++update) {
    const Indices& members = factor.members();
    const auto index = static_cast<Index>(bits() % 30);
    const auto found = std::find(members.begin(), members.end(), index);
    if (found == members.end()) {
      BOOST_TEST(factor.append(K, index));
    } else if (members.size() > 1) {
      factor.remove(found - members.begin());
      BOOST_TEST(std::count(members.begin(), members.end(), index) == 0);
    }
    BOOST_TEST(solve_error(factor, K) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(cholesky_leaves_out_a_dependent_column) {
  for (const Index size : {3, 30}) {
    Matrix K = 4 * Matrix::Identity(size, size);
    K(0, 1) = K(1, 0) = 4;
    SubsetCholesky factor;
    factor.reset(K, first_indices(size));
    BOOST_TEST(count(factor.members()) == size - 1);
    BOOST_TEST(!factor.append(K, 1));
    BOOST_TEST(solve_error(factor, K) < 1e-15);
  }
}

BOOST_AUTO_TEST_CASE(cholesky_gives_the_inverse_after_each_change) {
  const Matrix K = random_gram(24, 48, 1);
  SubsetCholesky factor;
  factor.reset(K, {7, 2});
  for (Index added = 8; added < 24; ++added) {
    BOOST_TEST(factor.append(K, added));
    if (added % 5 == 0) {
      factor.remove(1);
    }
    const Index size = count(factor.members());
    const Matrix inverse =
        factor.inverse().topLeftCorner(size, size).selfadjointView<Eigen::Upper>();
    BOOST_TEST(distance(inverse, inverse_of(submatrix(K, factor.members()))) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(cholesky_gives_a_part_of_the_inverse_after_any_reset) {
  const Matrix K = random_gram(45, 90, 1);
  SubsetCholesky factor;
  Matrix scratch;
  Matrix block;
  for (const Index size : {40, 33, 43, 26, 38}) {
    factor.reset(K, first_indices(size));
    factor.remove(3);
    BOOST_TEST(factor.append(K, 44));
    BOOST_TEST(solve_error(factor, K) < 1e-12);
    Indices positions;
    for (Index k = size % 5; k < size; k += 1 + size % 3) {
      positions.push_back(k);
    }
    factor.inverse_at(positions, scratch, block);
    const Index wanted = count(positions);
    const Matrix found = block.topLeftCorner(wanted, wanted).selfadjointView<Eigen::Upper>();
    const Matrix whole = inverse_of(submatrix(K, factor.members()));
    BOOST_TEST(distance(found, submatrix(whole, positions)) < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(cholesky_tells_whether_a_matrix_is_definite) {
  Matrix K = random_gram(11, 22, 1);
  SubsetCholesky factor;
  BOOST_TEST(factor.reset_whole(K, first_indices(11)));
  K(9, 9) = 0;
  BOOST_TEST(!factor.reset_whole(K, first_indices(11)));
}

BOOST_AUTO_TEST_CASE(products_read_blocks_and_transposes_where_they_lie) {
  const Matrix left = random_matrix(140, 150, 1);
  const Matrix right = random_matrix(140, 150, 2);
  for (const Index size : {1, 3, 8, 17, 131}) {
    const auto block = left.block(2, 3, size, size + 2);
    const auto transposed = right.block(1, 4, size + 1, size + 2).transpose();
    Matrix sum = Matrix::Ones(size, size + 1);
    add_product(block, transposed, sum);
    BOOST_TEST(distance(sum - Matrix::Ones(size, size + 1), times(block, transposed)) < 1e-12);
  }
}

}  // namespace sstiep::tests
