#include <boost/test/unit_test.hpp>

#include "linalg/hessenberg.hpp"
#include "linalg/lu.hpp"
#include "subproblems/start_dual.hpp"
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

// Returns the x >= 0 that minimizes x^T K x / 2 + gradient^T x, by trying every set of free
// entries.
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

Matrix weighted_inverses(const Matrix& H, const Vector& lam, const Vector& beta) {
  Matrix sum = Matrix::Zero(H.rows() - 1, H.rows() - 1);
  for (Index i = 0; i < lam.size(); ++i) {
    sum += beta(i) * beta(i) * inverse_of(hessian_at(H, lam(i)));
  }
  return sum;
}

QpHessian as_hessian(const Matrix& K) {
  QpHessian hessian;
  hessian.resized(K.rows()) = K;
  hessian.prepare();
  return hessian;
}

Vector optimal_step(const Matrix& K, const Vector& gradient, const Vector& origin,
                    const Vector& guess) {
  Control control = unlimited();
  const QpHessian hessian = as_hessian(K);
  BoundQp problem;
  problem.start(hessian, gradient, origin);
  problem.guess(guess);
  problem.solve(control);
  return problem.step();
}

}  // namespace

BOOST_AUTO_TEST_CASE(row_hessians_solve_with_each_shift) {
  Control control = unlimited();
  // The rows are padded to whole groups of SIMD lanes, and these orders lie on both sides of a
  // group's end.
  for (const Index n : {2, 3, 9, 10, 17, 30}) {
    const Matrix H = random_hessenberg(n);
    const Vector lam = random_vector(n, 2) / 4;
    const Vector beta = random_vector(n, 4);
    RowHessians rows(lam, beta, control);
    rows.factor(H);
    const Matrix right = random_matrix(n - 1, n, 3);
    Matrix x = right;
    rows.solve_each(x);
    BOOST_TEST(rows.singular().empty());
    for (Index i = 0; i < n; ++i) {
      BOOST_TEST(distance(times(hessian_at(H, lam(i)), x.col(i)), right.col(i)) < 1e-10);
    }
    const Matrix expected = times(weighted_inverses(H, lam, beta), right);
    BOOST_TEST(distance(rows.sum_times(right), expected) < 1e-10 * expected.norm());
  }
}

BOOST_AUTO_TEST_CASE(rough_products_have_four_digits_at_any_scale) {
  Control control = unlimited();
  const Index n = 70;
  for (const double scale : {1e-60, 1.0, 1e60}) {
    const Matrix H = scale * random_hessenberg(n);
    const Vector real_parts = scale * random_vector(n, 2) / 4;
    Poles with_pairs(real_parts, scale * random_vector(20, 5).cwiseAbs());
    with_pairs.real.tail(20) = real_parts.segment(30, 20);
    const Vector beta = random_vector(n, 4);
    const Vector right = scale * random_vector(n - 1, 3);
    for (const Poles& lam : {Poles(real_parts), with_pairs}) {
      RowHessians rows(lam, beta, control);
      rows.factor(H);
      Matrix estimate;
      rows.estimate_sum(estimate);
      const Matrix exact = rows.sum_times(right);
      BOOST_TEST(estimate.allFinite());
      BOOST_TEST(distance(rows.rough_sum_times(right), exact) < 1e-4 * exact.norm());
    }
  }
}

BOOST_AUTO_TEST_CASE(row_hessians_add_a_ridge_at_an_eigenvalue) {
  Control control = unlimited();
  const Vector lam = Vector::LinSpaced(5, 0.1, 0.9);
  const Matrix H = lam.asDiagonal();
  RowHessians rows(lam, lam, control);
  rows.factor(H);
  BOOST_TEST((rows.singular() == Indices{1, 2, 3, 4}));
  const Matrix K = hessian_at(H, lam(2)) + rows.ridge() * Matrix::Identity(4, 4);
  // The second solve reuses the factor that the first one stored.
  for (int use = 0; use < 2; ++use) {
    Matrix x = Matrix::Ones(4, 5);
    rows.solve_each(x);
    // The tolerance is loose because K holds its tiny ridge to only about five digits.
    BOOST_TEST(distance(times(K, x.col(2)), Vector::Ones(4)) < 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(the_sketch_is_within_a_small_factor_in_every_direction) {
  Control control = unlimited();
  const Index n = 60;
  const Matrix H = random_hessenberg(n);
  const Vector lam = Vector::LinSpaced(n, -0.9, 0.9);
  // With the weight 1e3, the sketch samples that pole with all the unit vectors.
  for (const double heaviest : {1.0, 1e3}) {
    Vector beta = Vector::Ones(n);
    beta(7) = heaviest;
    RowHessians rows(lam, beta, control);
    rows.factor(H);
    Matrix estimate;
    rows.estimate_sum(estimate);
    const Matrix sum = weighted_inverses(H, lam, beta);
    SubsetCholesky factor;
    BOOST_TEST(factor.reset_whole(10 * estimate - sum, first_indices(n - 1)));
    BOOST_TEST(factor.reset_whole(10 * sum - estimate, first_indices(n - 1)));
  }
}

BOOST_AUTO_TEST_CASE(the_dual_is_solved_with_few_constraints_or_many) {
  Control control = unlimited();
  const Index n = 60;
  Hessenberg form;
  form.reduce(random_matrix(n, n, 1) / std::sqrt(real(n)), Vector::Ones(n), control);
  const Vector lam = Vector::LinSpaced(n, -0.9, 0.9);
  const Vector beta = random_vector(n, 2);
  const Matrix Z = form.Q.rightCols(n - 1);
  const Matrix S = times(times(Z, weighted_inverses(form.H, lam, beta)), Z.transpose());
  RowHessians rows(lam, beta, control);
  rows.factor(form.H);
  for (const Index violated : {0, 2, 40}) {
    Vector alpha = Vector::Ones(n);
    alpha.head(violated).setConstant(-0.1);
    StartDual dual(rows, form.Q, control);
    dual.reset();
    Vector step = dual.step(alpha, Vector::Zero(n), 0);
    for (int call = 0; call < 2; ++call) {
      step += dual.step(alpha + times(S, step), step, 0);
    }
    BOOST_TEST(kkt_error(S, alpha, Vector::Zero(n), step) < 1e-9);
    BOOST_TEST((step.array() > 0).count() >= violated / 2);
  }
}

BOOST_AUTO_TEST_CASE(bound_qp_finds_the_best_face) {
  const Vector zero = Vector::Zero(6);
  for (unsigned seed = 0; seed < 50; ++seed) {
    const Matrix K = random_gram(6, 9, seed);
    const Vector gradient = random_vector(6, seed + 100);
    BOOST_TEST(distance(optimal_step(K, gradient, zero, zero), by_enumeration(K, gradient)) <
               1e-11);
  }
}

BOOST_AUTO_TEST_CASE(bound_qp_ends_exactly_on_its_bounds_from_any_start) {
  const Matrix K = random_gram(60, 90, 1);
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Vector gradient = 30 * random_vector(60, seed);
    const Vector origin = random_vector(60, seed + 100).cwiseMax(0);
    const Vector guess = random_vector(60, seed + 200).cwiseMax(-origin);
    const Vector step = optimal_step(K, gradient, origin, guess);
    BOOST_TEST(kkt_error(K, gradient, origin, step) < 1e-11);
    BOOST_TEST((origin + step).minCoeff() == 0);
  }
}

BOOST_AUTO_TEST_CASE(bound_qp_copes_with_a_singular_hessian) {
  const Vector zero = Vector::Zero(12);
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Matrix K = random_gram(12, 4, seed);
    // A gradient in the range of the singular K keeps the objective bounded below.
    const Vector gradient = times(K, random_vector(12, seed + 100));
    BOOST_TEST(kkt_error(K, gradient, zero, optimal_step(K, gradient, zero, zero)) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_twin_shares_its_factor_without_spoiling_it) {
  Control control = unlimited();
  const Matrix K = random_gram(20, 30, 1);
  const QpHessian hessian = as_hessian(K);
  const Vector origin = random_vector(20, 2).cwiseMax(0);
  const Vector gradient = 10 * random_vector(20, 3);
  const Vector tilt = 10 * random_vector(20, 4);
  BoundQp first;
  first.start(hessian, gradient, origin);
  first.solve(control);
  BoundQp second;
  second.start(hessian, gradient + tilt, origin);
  second.start_from_twin(first);
  second.solve(control);
  first.add_to_gradient(-tilt);
  first.solve(control);
  BOOST_TEST(kkt_error(K, gradient + tilt, origin, second.step()) < 1e-11);
  BOOST_TEST(kkt_error(K, gradient - tilt, origin, first.step()) < 1e-11);
}

}  // namespace sstiep::tests
