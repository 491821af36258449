#include <boost/test/unit_test.hpp>

#include "linalg/wide_range.hpp"

namespace sstiep::tests {
namespace {

bool are_equal(const WideRange& a, const WideRange& b) { return !(a > b) && !(b > a); }

}  // namespace

BOOST_AUTO_TEST_CASE(a_wide_range_rounds_as_a_double_does) {
  for (const double a : {0.0, 1e-140, 4e-91, 5e-91, 0.1, 3.0, 2e90, 3e90, 1e140}) {
    for (const double b : {1e-150, 4.9e-91, 0.7, 2.1e90, 1e150}) {
      BOOST_TEST(are_equal(WideRange(a) + b, a + b));
      BOOST_TEST(are_equal((WideRange(a) + -b).magnitude(), std::abs(a - b)));
      BOOST_TEST(are_equal(WideRange(a) * b, a * b));
      BOOST_TEST(are_equal(WideRange(a) / b, a / b));
      BOOST_TEST((WideRange(a) > b) == (a > b));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_wide_range_neither_overflows_nor_underflows) {
  for (const double factor : {5e-324, 1e-200, 1.7e308}) {
    WideRange product = 1;
    for (int k = 0; k < 1000; ++k) {
      product = product * factor;
    }
    const double expected = 1000 * std::log(factor);
    BOOST_TEST(std::abs(product.logarithm() / expected - 1) < 1e-15);
  }
  BOOST_TEST(std::abs(WideRange::exponential(-1e6).logarithm() + 1e6) < 1e-9);
}

}  // namespace sstiep::tests
