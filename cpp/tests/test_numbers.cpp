// Tests both parsers of doubles on every compiler, although a build of the modules uses only one.
#include <array>
#include <boost/test/unit_test.hpp>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <limits>
#include <vector>

#include "files/numbers.hpp"

namespace sstiep::tests {
namespace {

// Checks that both parsers read `expected` from the first `length` characters of `text`. They get a
// copy without a terminating null, so that a sanitizer detects any read past its end.
void expect_parsed(const std::string& text, std::size_t length, double expected) {
  const std::vector<char> bytes(text.begin(), text.end());
  for (const auto parse : {parse_double, parse_double_by_stream}) {
    double value = 0;
    const char* end = parse(bytes.data(), bytes.data() + bytes.size(), value);
    BOOST_TEST(static_cast<std::size_t>(end - bytes.data()) == length, text);
    BOOST_TEST((value == expected && std::signbit(value) == std::signbit(expected)), text);
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_number_may_fill_its_text) {
  expect_parsed("0.25", 4, 0.25);
  expect_parsed("7", 1, 7);
  expect_parsed("-.5", 3, -0.5);
  expect_parsed("5.", 2, 5);
  expect_parsed("-0", 2, -0.0);
  expect_parsed("0e999", 5, 0);
  expect_parsed("1.5E+3", 6, 1500);
}

BOOST_AUTO_TEST_CASE(a_number_ends_where_its_grammar_does) {
  for (const char* rest : {" 3", "/3", "]", "e", "e+", "e-x", "-1", ".5", "f", "x1p3", ",5"}) {
    expect_parsed(std::string("0.25") + rest, 4, 0.25);
  }
  expect_parsed("0x10", 1, 0);
  expect_parsed("1e2e3", 3, 100);
}

BOOST_AUTO_TEST_CASE(other_text_is_no_number) {
  for (const char* text : {"", "-", ".", "-.", "+1", " 1", "e5", ".e5", "--1", "1e999", "1e-999"}) {
    expect_parsed(text, 0, 0);
  }
}

BOOST_AUTO_TEST_CASE(every_double_comes_back_from_its_digits) {
  using Limits = std::numeric_limits<double>;
  std::vector<double> values{Limits::max(), Limits::min(), Limits::denorm_min(), -1e-320};
  // Multiples of 2^64 divided by the golden ratio spread evenly over all bit patterns.
  constexpr std::uint64_t kStride = 0x9e3779b97f4a7c15;
  for (std::uint64_t bits = kStride; values.size() < 2000; bits += kStride) {
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    if (std::isfinite(value)) {
      values.push_back(value);
    }
  }
  for (const double value : values) {
    std::array<char, 32> digits{};
    const int length = std::snprintf(digits.data(), digits.size(), "%.17g", value);
    expect_parsed(digits.data(), length, value);
  }
}

}  // namespace sstiep::tests
