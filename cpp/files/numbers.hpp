// Doubles as text. No locale has a say.
#pragma once

#include <charconv>
#include <sstream>
#include <string_view>

namespace sstiep {

// Returns the end of the number, or `first` if there is none.
inline const char* parse_double(const char* first, const char* last, double& value) {
#if defined(__cpp_lib_to_chars)
  const auto [end, fault] = std::from_chars(first, last, value);
  return fault == std::errc() ? end : first;
#else
  const char* end =
      first + std::string_view(first, last - first).find_first_not_of("0123456789.eE+-");
  end = end < first ? last : end;
  std::istringstream stream(std::string(first, end));
  stream.imbue(std::locale::classic());
  return stream >> value && stream.eof() ? end : first;
#endif
}

}  // namespace sstiep
