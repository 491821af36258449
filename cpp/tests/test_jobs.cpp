// The jobs `reduce`, `spectrum`, `moments`, `fit` and `approximate`, each as a whole.
#include <boost/test/unit_test.hpp>

#include "approximate/nearest.hpp"
#include "fit/agreement.hpp"
#include "fit/fit.hpp"
#include "fit/growth.hpp"
#include "moments/match.hpp"
#include "reduce/reduce.hpp"
#include "spectrum/solve.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

// A chain in continuous time that starts in its first state, with the entries that it refers to.
struct StartedChain {
  StartedChain(const Matrix& T, Budget& budget) : entries(T) {
    Numbers start(T.rows(), 0);
    start[0] = 1;
    problem = {
        std::make_shared<SparseChain>(chain_of_rows(start, entries.view(), true, {}, budget)),
        entries.view(), std::vector<char>(T.rows(), 1), entries.view()};
  }

  DenseEntries entries;
  ChainProblem problem;
};

// Returns the subgenerator for the time until `parts` equal parts have all failed, at the rate 1.
Matrix parallel_parts(unsigned parts) {
  const unsigned all_failed = (1U << parts) - 1;
  Matrix T = Matrix::Zero(all_failed, all_failed);
  for (unsigned failed = 0; failed < all_failed; ++failed) {
    for (unsigned part = 1; part <= all_failed; part *= 2) {
      const unsigned next = failed | part;
      T(failed, failed) -= next != failed ? 1 : 0;
      if (next != failed && next != all_failed) {
        T(failed, next) = 1;
      }
    }
  }
  return T;
}

// Returns E[X^power] for a chain in continuous time.
double moment_of(const WrittenChain& chain, Index power) {
  Vector column = Vector::Ones(chain.size());
  for (Index k = 1; k <= power; ++k) {
    column = real(k) * solve_linear(-chain.dense(), column);
  }
  return as_vector(chain.initial).dot(column);
}

// Returns six lifetimes that are exact, censored, in intervals, or truncated, by `kind`.
Sample six_lifetimes(int kind, bool continuous) {
  Observations rows;
  for (const double time : {3, 5, 6, 8, 13, 21}) {
    rows.push_back({time, time, -kInfinity, kInfinity, 1});
  }
  if (kind == 1) {
    rows[1].upper = rows[4].upper = kInfinity;
  }
  for (Observation& row : rows) {
    row.upper += kind == 2 ? 2 : 0;
    if (kind == 3) {
      row.entry = std::floor(row.lower / 2);
      row.limit = 3 * row.lower;
    }
  }
  return {std::move(rows), continuous, 6, 6};
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(jobs, JobFixture)

BOOST_AUTO_TEST_CASE(equal_parts_are_lumped_to_a_minimal_chain) {
  const StartedChain given(parallel_parts(4), budget);
  const ReduceResult result = reduce(given.problem, {monitor, prover});
  BOOST_TEST(result.answer.chain.size() == 4);
  BOOST_TEST(result.bound.states == 4);
  BOOST_TEST(std::abs(moment_of(result.answer.chain, 1) - 25.0 / 12) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_stage_whose_pole_cancels_is_removed) {
  // Both states exit at the rate 1, so the lifetime is exponential.
  Matrix T(2, 2);
  T << -3, 2, 0, -1;
  const StartedChain given(T, budget);
  const ReduceResult result = reduce(given.problem, {monitor, prover});
  BOOST_TEST(result.answer.chain.values == Numbers{-1});
}

BOOST_AUTO_TEST_CASE(the_relative_test_fails_a_chain_that_loses_a_rare_slow_stage) {
  const Vector rates = vector_of({2, 1, 0.5});
  const auto with_slow_weight = [&](double weight) {
    return canonical_chain(rates, vector_of({0.5, 0.5, weight}), {}, kRateTolerance);
  };
  BOOST_TEST(verify_law(with_slow_weight(1e-40), with_slow_weight(1e-40), 0, budget).ok());
  BOOST_TEST(!verify_law(with_slow_weight(1e-40), with_slow_weight(2e-40), 0, budget).ok());
}

BOOST_AUTO_TEST_CASE(a_degree_that_costs_too_much_as_given_is_declared_an_assumption) {
  const StartedChain given(parallel_parts(3), budget);
  Analysis analysis(given.problem, monitor, prover, Analysis::SmallInput::kIsFinished);
  BOOST_TEST(analysis.exact_degree(5) == 3);
  BOOST_TEST(!analysis.witness(false).assumes_equal_rates);
  analysis.exact_degree(1'000'000'000);
  BOOST_TEST(analysis.witness(false).assumes_equal_rates);
}

BOOST_AUTO_TEST_CASE(the_spectrum_of_a_stochastic_matrix_gets_one) {
  for (unsigned n = 1; n <= 9; ++n) {
    Matrix planted = random_matrix(n, n, n).cwiseAbs2().cwiseAbs2();
    const Vector sums = planted.rowwise().sum();
    planted.array().colwise() /= sums.array();
    const ComplexVector values = eigenvalues(planted, control);
    const SpectrumResult result = solve_spectrum({values}, {monitor, prover});
    const Matrix& A = required(result.matrix).A;
    BOOST_TEST(A.minCoeff() >= 0);
    BOOST_TEST(distance(A.rowwise().sum(), Vector::Ones(n)) < 1e-13);
    Matrix power = A;
    Matrix planted_power = planted;
    for (unsigned k = 0; k < n; ++k) {
      BOOST_TEST(std::abs(power.trace() - planted_power.trace()) < 1e-9);
      power = times(power, A);
      planted_power = times(planted_power, planted);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_moments_of_a_series_are_matched_with_as_few_states) {
  const WrittenChain planted =
      chain_of_fit({vector_of({4, 2, 0.3}), vector_of({0.2, 0.5, 0.3})}, 1, true);
  for (const Index size : {1, 3, 5}) {
    MomentsProblem problem{Vector(size), true};
    for (Index k = 0; k < size; ++k) {
      problem.moments(k) = moment_of(planted, k + 1);
    }
    const MomentsResult result = match_moments(
        problem, {monitor, [](const MomentsProblem&, const Place&) { return std::nullopt; }});
    const WrittenChain& chain = required(result.answer).chain;
    BOOST_TEST(chain.size() == (size + 1) / 2);
    BOOST_TEST(result.bound.states == chain.size());
    BOOST_TEST(std::abs(moment_of(chain, size) / problem.moments(size - 1) - 1) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_fit_of_one_state_is_the_textbook_estimate_and_more_states_gain) {
  const Sample censored = six_lifetimes(1, true);
  const SampleResult one = required(fit_sample(censored, {monitor, 1}));
  BOOST_TEST(std::abs(moment_of(one.chain, 1) - 56.0 / 4) < 1e-13);
  BOOST_TEST(std::abs(one.log_likelihood - (4 * std::log(4.0 / 56) - 4)) < 1e-13);
  BOOST_TEST(required(fit_sample(censored, {monitor, 3})).log_likelihood > one.log_likelihood);
}

BOOST_AUTO_TEST_CASE(the_fast_test_of_a_fit_fails_each_false_claim) {
  for (int kind = 0; kind < 8; ++kind) {
    const Sample sample = six_lifetimes(kind % 4, kind < 4);
    const auto series = [&](double speed) {
      return chain_of_fit({speed * vector_of({0.8, 0.4}), vector_of({0.1, 0.9})}, 1, kind < 4);
    };
    const SampleAgreement honest = agreement_of(sample, series(1), control);
    BOOST_TEST(verify_fit(sample, series(1), honest, control).ok());

    std::vector<SampleAgreement> claims(6, honest);
    claims[0] = agreement_of(sample, series(1 - 1e-5), control);
    claims[1].log_likelihood *= 1 - 1e-7;
    claims[2].log_chances.array() += 1e-6;
    claims[2].log_likelihood = claims[2].log_chances.sum();
    claims[3].error -= 1e-7;
    claims[4].log_likelihood = -kInfinity;
    claims[5].error = std::nan("");
    for (const SampleAgreement& claim : claims) {
      BOOST_TEST(!verify_fit(sample, series(1), claim, control).ok());
    }
  }
}

BOOST_AUTO_TEST_CASE(the_nearest_chain_to_an_erlang_law_stops_growing_at_that_law) {
  NearestProblem problem{Vector::LinSpaced(200, 0, 20), Vector(200), true, 0, {}};
  for (Index k = 0; k < 200; ++k) {
    const double t = problem.times(k);
    problem.cdf(k) = 1 - std::exp(-t) * (1 + t + t * t / 2);
  }
  const NearestResult result =
      nearest_chain(problem, {monitor, 10, 1e-4, [](const WrittenChain&) { return true; }});
  BOOST_TEST(result.is_accepted);
  BOOST_TEST(required(result.chain).size() == 3);
  BOOST_TEST(std::abs(moment_of(required(result.chain), 1) - 3) < 1e-3);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sstiep::tests
