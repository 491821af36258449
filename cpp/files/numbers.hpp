// Parsing of doubles from text, independent of the locale.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>

namespace sstiep {

// Returns the first position in [first, last) that holds no decimal digit, or `last`.
inline const char* after_digits(const char* first, const char* last) {
  return std::find_if(first, last, [](char c) { return c < '0' || c > '9'; });
}

// Implements parse_double for a standard library whose from_chars cannot read doubles, such as
// libc++. It accepts the same finite numbers as from_chars. Libraries differ in how many characters
// a stream consumes, so this function finds the end of the number itself.
inline const char* parse_double_by_stream(const char* first, const char* last, double& value) {
  const char* digits = first != last && *first == '-' ? first + 1 : first;
  const char* end = after_digits(digits, last);
  const bool has_point = end != last && *end == '.';
  if (has_point) {
    end = after_digits(end + 1, last);
  }
  const bool has_no_digit = end - digits == (has_point ? 1 : 0);
  if (has_no_digit) {
    return first;
  }
  const bool is_zero = std::all_of(digits, end, [](char c) { return c == '0' || c == '.'; });
  if (end != last && (*end == 'e' || *end == 'E')) {
    const bool has_sign = end + 1 != last && (end[1] == '+' || end[1] == '-');
    const char* exponent = end + (has_sign ? 2 : 1);
    const char* after_exponent = after_digits(exponent, last);
    if (after_exponent != exponent) {
      end = after_exponent;
    }
  }

  std::istringstream stream(std::string(first, end));
  stream.imbue(std::locale::classic());
  double parsed = 0;
  stream >> parsed;
  // The stream's failure flag alone does not show a range error: libc++ sets it for a valid
  // subnormal number, and libstdc++ does not set it for an underflow to 0.
  const bool has_overflowed = stream.fail() && std::abs(parsed) > 1;
  const bool has_underflowed = parsed == 0 && !is_zero;
  if (has_overflowed || has_underflowed) {
    return first;
  }
  value = parsed;
  return end;
}

// Parses the number at the start of [first, last) into `value`, and returns the position after it.
// Returns `first` if there is no number, or if it is out of the range of a double.
inline const char* parse_double(const char* first, const char* last, double& value) {
#if defined(__cpp_lib_to_chars)
  const auto [end, fault] = std::from_chars(first, last, value);
  return fault == std::errc() ? end : first;
#else
  return parse_double_by_stream(first, last, value);
#endif
}

}  // namespace sstiep
