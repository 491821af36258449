#include <boost/test/unit_test.hpp>

#include "proofs/pole_orders.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {
namespace {

// Returns the proved orders of the poles of stages in series with these rates, in ascending order.
States orders_in_series(const Numbers& rates, const Numbers& initial) {
  SparseChain chain;
  chain.tolerance = 1e-14;
  for (State i = 0; i < count(rates); ++i) {
    const bool is_last = i + 1 == count(rates);
    if (!is_last) {
      chain.transitions.add(i + 1, rates[i]);
    }
    chain.transitions.end_row();
    chain.initial.push_back(i < count(initial) ? initial[i] : 0);
    chain.exit.push_back(is_last ? rates[i] : 0);
    chain.exit_error.push_back(0);
  }
  Control control = unlimited();
  Budget budget(control);
  States orders = pole_orders(chain, as_acyclic(chain, budget).value_or(Acyclic()), budget);
  std::sort(orders.begin(), orders.end());
  return orders;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_pole_that_cancels_is_not_proved_and_a_faint_one_is) {
  // Two stages in series with the rates r and 1 and the initial vector (1 - r, r) have the
  // exponential law of rate r, so the pole of the second stage cancels.
  for (const double rate : {0.5, 0.3, 1.0 / 3, 1e-3}) {
    BOOST_TEST(orders_in_series({rate, 1}, {1 - rate, rate}) == States({0, 1}));
    BOOST_TEST(orders_in_series({rate, 1}, {1 - rate - 1e-10, rate + 1e-10}) == States({1, 1}));
  }
}

BOOST_AUTO_TEST_CASE(orders_are_proved_far_beyond_the_range_of_a_double) {
  // The leading Laurent coefficients are about 100^stages, which overflows a double from 155
  // stages.
  for (const State stages : {100, 400, 3000}) {
    Numbers rates(stages, 1);
    rates.insert(rates.end(), stages, 1.01);
    BOOST_TEST(orders_in_series(rates, {1}) == States(2, stages));
  }
}

}  // namespace sstiep::tests
