// The routes for a rational law. No proof kernel takes part here, so nothing is ever refuted.
#include <boost/test/unit_test.hpp>

#include "cones/delayed_cone.hpp"
#include "exact/batch.hpp"
#include "exact/ratio.hpp"
#include "exact/solve.hpp"
#include "forms/groupings.hpp"
#include "forms/scan.hpp"
#include "solver/minimal.hpp"
#include "tests/fixtures.hpp"
#include "verify/absolute.hpp"

namespace sstiep::tests {
namespace {

// Returns P(X > k) for the first 60 steps k, by plain products.
Vector survival_of(const Vector& alpha, const Matrix& A) {
  Vector values(60);
  Matrix row = alpha.transpose();
  for (double& value : values) {
    value = row.sum();
    row = times(row, A);
  }
  return values;
}

// Returns a random chain, in which each transition is left out with this probability.
Chain planted_chain(Index n, double sparsity, unsigned seed) {
  Matrix A = (random_matrix(n, n, seed).cwiseAbs().array() - sparsity).max(0.0);
  for (Index i = 0; i < n; ++i) {
    A(i, (i + 1) % n) += 0.1;
    A.row(i) *= (0.6 + 0.3 * std::sin(real(i))) / A.row(i).sum();
  }
  const Vector alpha = random_vector(n, seed + 1).cwiseAbs();
  return chain_of(alpha / alpha.sum(), A);
}

// Returns a pair with negative entries that has the chain's law.
LawProblem disguised(const Chain& chain, unsigned seed) {
  const Index n = chain.size();
  Matrix turn = 0.4 * random_matrix(n, n, seed);
  const Vector means = turn.rowwise().mean();
  turn = shifted(turn.colwise() - means, 1);
  return pair_problem(row_times(chain.alpha, turn), times(inverse_of(turn), times(chain.A, turn)),
                      /*continuous=*/false);
}

void require_chain_with_law(const Chain& chain, const Vector& survival) {
  BOOST_TEST(std::min(chain.A.minCoeff(), chain.alpha.minCoeff()) >= 0);
  BOOST_TEST(chain.A.rowwise().sum().maxCoeff() <= 1 + 1e-12);
  BOOST_TEST(distance(survival_of(chain.alpha, chain.A), survival) < 1e-9);
}

// The trace is negative, so no chain of three states has this law, although a larger one does.
const Vector& negative_trace_poles() {
  static const Vector poles = vector_of({0.5, -0.2, -0.305});
  return poles;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(solver, JobFixture)

BOOST_AUTO_TEST_CASE(a_disguised_chain_is_found_again) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Chain planted = planted_chain(2 + seed % 6, seed % 2 == 0 ? 0 : 0.6, seed);
    const ExactResult result = solve_exact(disguised(planted, seed), {{monitor, prover}});
    BOOST_TEST(result.bound.states == planted.size());
    require_chain_with_law(required(result.answer).chain, survival_of(planted.alpha, planted.A));
  }
}

BOOST_AUTO_TEST_CASE(the_search_by_itself_finds_a_nonnegative_realization) {
  for (const Index n : {3, 6, 12, 24}) {
    const Chain planted = planted_chain(n, 0.5, 7);
    const LawPointer law =
        minimal_law(std::make_shared<LawProblem>(disguised(planted, 1)), monitor, control);
    Search search(monitor);
    const auto is_nonnegative = [](std::string_view, const Realization& x) {
      return std::min({x.A.minCoeff(), x.b.minCoeff(), x.c.minCoeff()}) > -1e-9;
    };
    BOOST_TEST(search.run_from(normal_realization(*law), default_budget(n), is_nonnegative));
  }
}

BOOST_AUTO_TEST_CASE(only_the_modes_that_cancel_are_removed) {
  const Matrix A = vector_of({0.9, 0.5, 0.2}).asDiagonal();
  for (const double faint : {0.0, 1e-7}) {
    const Chain chain = chain_of(vector_of({0.4, faint, 0.6 - faint}), A);
    const LawPointer law =
        minimal_law(std::make_shared<LawProblem>(disguised(chain, 3)), monitor, control);
    BOOST_TEST(law->order() == (faint == 0 ? 2 : 3));
    BOOST_TEST(std::abs(law->radius() - 0.9) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_pair_that_does_not_decay_is_refused) {
  const Matrix A = vector_of({1.5, 0.5}).asDiagonal();
  BOOST_CHECK_THROW(solve_exact(pair_problem(vector_of({2, -1}), A, false), {{monitor, prover}}),
                    LawRefused);
}

BOOST_AUTO_TEST_CASE(the_fast_test_fails_a_chain_with_another_law) {
  Chain chain = planted_chain(4, 0, 0);
  const LawPointer law =
      minimal_law(std::make_shared<LawProblem>(disguised(chain, 0)), monitor, control);
  BOOST_TEST(verify_chain(*law, chain).ok());
  chain.A(0, 0) += 1e-7;
  BOOST_TEST(!verify_chain(*law, chain).ok());
  chain.A(0, 0) = std::nan("");
  BOOST_TEST(!verify_chain(*law, chain).ok());
}

BOOST_AUTO_TEST_CASE(both_constructions_of_a_larger_chain_have_the_law) {
  const Vector& lam = negative_trace_poles();
  const Vector beta = vector_of({0.98, 0.01, 0.01});
  const Vector survival = survival_of(beta, lam.asDiagonal());
  require_chain_with_law(required(delayed_block_sum(lam, beta, kAnySize)), survival);

  const Vector decays = lam.array() - 1;
  const ConeProblem problem{{beta, decays.asDiagonal(), -decays}, 1, {decays}, 1e-15};
  const DelayedCone cone = planned_cones(problem, 500, control).at(0);
  require_chain_with_law(required(chain_of_cone(problem, cone, 1, control)), survival);
}

BOOST_AUTO_TEST_CASE(the_scan_suspects_a_negative_trace_and_the_prover_ends_the_run) {
  struct Believer : Prover {
    std::optional<Refutation> refutation(const Place& place, Index /*order*/, double /*rate*/,
                                         double /*margin*/) override {
      return Refutation{place, false, "it is suspected"};
    }
  } believer;
  const ExactResult result =
      solve_exact(spectral_problem(negative_trace_poles(), vector_of({0.98, 0.01, 0.01})),
                  {{monitor, believer}});
  BOOST_TEST(required(result.refutation).place.kind == "power_sum");
  BOOST_TEST(result.bound.states == 4);
  BOOST_TEST(result.search.starts == 0);
}

BOOST_AUTO_TEST_CASE(the_scan_finds_the_first_negative_term_and_no_positive_one) {
  Index negatives = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    ComplexVector ratios = 0.97 * random_vector(5, seed);
    ComplexVector weights = 2 * random_vector(5, seed + 1000);
    ratios(0) = weights(0) = 1;
    for (ComplexVector* values : {&ratios, &weights}) {
      (*values)(3) *= std::polar(1.0, seed % 2 == 0 ? 0 : real(seed));
      (*values)(4) = std::conj((*values)(3));
    }
    const auto term = [&](Index k) {
      Complex sum = 0;
      for (Index i = 0; i < ratios.size(); ++i) {
        sum += weights(i) * integer_power(ratios(i), k);
      }
      return sum.real();
    };
    const Indices wanted = indices_where(400, [&](Index k) { return term(k) < 0; });
    const Indices suspects = negative_powers(weights, ratios, 0);
    BOOST_REQUIRE(suspects.empty() == wanted.empty());
    BOOST_TEST((wanted.empty() || suspects[0] == wanted[0]));
    BOOST_TEST(std::all_of(suspects.begin(), suspects.end(), [&](Index k) { return term(k) < 0; }));
    negatives += wanted.empty() ? 0 : 1;
  }
  BOOST_TEST((negatives > 40 && negatives < 360));
}

BOOST_AUTO_TEST_CASE(a_grouping_splits_the_poles_into_nonnegative_blocks) {
  Index groupings = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    const ComplexVector poles = eigenvalues(planted_chain(2 + seed % 10, 0, seed).A, control);
    any_grouping(poles, [&](const Grouping& grouping) {
      Complex sum = 0;
      Index size = 0;
      for (auto [roots, shift] : grouping) {
        for (Complex& root : roots) {
          sum += root;
          root -= shift;
        }
        size += count(roots);
        BOOST_TEST(shift >= 0);
        BOOST_TEST(polynomial_with_roots(roots).tail(count(roots)).maxCoeff() <= 1e-12);
      }
      BOOST_TEST(size == poles.size());
      BOOST_TEST(std::abs(sum - poles.sum()) < 1e-13);
      ++groupings;
      return false;
    });
  }
  BOOST_TEST(groupings > 10);
}

BOOST_AUTO_TEST_CASE(a_ratio_is_realized_with_the_terms_of_its_power_series) {
  const Vector top = vector_of({0, 1, 0.5, 0});
  const Vector bottom = polynomial_with_roots({0.9, 0.9, -0.3});
  const Realization x = ratio_problem(top, bottom, {}, control).given;
  Vector terms = Vector::Zero(20);
  Matrix state = x.b;
  for (Index k = 1; k < terms.size(); ++k) {
    terms(k) = k < top.size() ? top(k) : 0;
    for (Index j = 1; j <= std::min<Index>(k, 3); ++j) {
      terms(k) -= bottom(j) * terms(k - j);
    }
    BOOST_TEST(std::abs(dot(x.c, state) - terms(k)) < 1e-12);
    state = times(x.A, state);
  }
}

BOOST_AUTO_TEST_CASE(a_cascade_of_lags_becomes_a_series_with_its_gain) {
  const Vector bottom = polynomial_with_roots({-1000, -1, -0.001});
  Normalization units;
  units.gain = 1;
  LawProblem problem = transfer_problem(vector_of({0, 0, 0, 5}), bottom,
                                        companion_roots(bottom, control), units, true, control);
  const ExactResult result = solve_exact(std::move(problem), {{monitor, prover}});
  const ExactAnswer& answer = required(result.answer);
  BOOST_TEST(result.bound.states == 3);
  const double gain = answer.outputs.dot(solve_linear(-answer.chain.A, answer.chain.exits));
  BOOST_TEST(std::abs(gain - 5) < 1e-13);
}

BOOST_AUTO_TEST_CASE(a_batch_packs_the_easy_results_and_declines_the_others) {
  const Vector numbers = vector_of({0.5, -0.2, -0.305, 0.98, 0.01, 0.01, 0.5, 0.2, 0.3, 0.7});
  BatchResult batch = solve_batch({3, 2}, numbers, host);
  BOOST_TEST(batch.declined == Indices{0});
  const ExactResult alone =
      solve_exact(spectral_problem(numbers.segment(6, 2), numbers.tail(2)), {{monitor, prover}});
  const ExactResult packed = unpacked(batch.packed).at(0);
  BOOST_TEST(packed.method == alone.method);
  BOOST_TEST(distance(required(packed.answer).chain.A, required(alone.answer).chain.A) == 0);
  batch.packed.pop_back();
  BOOST_CHECK_THROW(unpacked(batch.packed), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(the_callback_stops_a_search_after_the_step_that_it_saw) {
  struct Impatient : Host {
    bool has_callback() const override { return true; }
    bool report(const char* /*stage*/, Index iteration, double /*objective*/,
                double /*seconds*/) override {
      return iteration == 3;
    }
  } impatient;
  Monitor watched({}, impatient);
  const ExactResult result = solve_exact(
      spectral_problem(vector_of({0.65, -0.59, 0.49, 0.62}), vector_of({0.06, 0.16, 0.41, 0.37})),
      {{watched, prover}});
  BOOST_TEST((watched.stopped_by == StopCause::kCallback));
  BOOST_TEST(result.search.steps == 3);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sstiep::tests
