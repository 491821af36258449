// Doubles as text. No locale has a say.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>

namespace sstiep {

inline const char* after_digits(const char* first, const char* last) {
  return std::find_if(first, last, [](char c) { return c < '0' || c > '9'; });
}

// parse_double for a standard library whose from_chars reads no doubles, such as libc++. It reads
// the same finite numbers. A stream would take more or fewer characters, by its library, so the end
// of the number is found here.
inline const char* parse_double_by_stream(const char* first, const char* last, double& value) {
  const char* digits = first != last && *first == '-' ? first + 1 : first;
  const char* end = after_digits(digits, last);
  const bool has_point = end != last && *end == '.';
  if (has_point) {
    end = after_digits(end + 1, last);
  }
  if (end - digits == (has_point ? 1 : 0)) {
    return first;
  }
  const bool is_zero = std::all_of(digits, end, [](char c) { return c == '0' || c == '.'; });
  if (end != last && (*end == 'e' || *end == 'E')) {
    const bool has_sign = end + 1 != last && (end[1] == '+' || end[1] == '-');
    const char* exponent = end + (has_sign ? 2 : 1);
    const char* after_exponent = after_digits(exponent, last);
    end = after_exponent == exponent ? end : after_exponent;
  }

  std::istringstream stream(std::string(first, end));
  stream.imbue(std::locale::classic());
  double parsed = 0;
  stream >> parsed;
  // libc++ stores a subnormal number, but reports a failure. libstdc++ reports no underflow to 0.
  const bool has_overflowed = stream.fail() && std::abs(parsed) > 1;
  const bool has_underflowed = parsed == 0 && !is_zero;
  if (has_overflowed || has_underflowed) {
    return first;
  }
  value = parsed;
  return end;
}

// Returns the end of the number, or `first` if there is none.
inline const char* parse_double(const char* first, const char* last, double& value) {
#if defined(__cpp_lib_to_chars)
  const auto [end, fault] = std::from_chars(first, last, value);
  return fault == std::errc() ? end : first;
#else
  return parse_double_by_stream(first, last, value);
#endif
}

}  // namespace sstiep
