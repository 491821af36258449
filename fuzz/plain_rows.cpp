// A libFuzzer target for the splitting of long tables, and for both parsers of numbers. The first
// byte chooses the delimiter and the width, and the second the number of lines to skip.
#include "files/plain_rows.hpp"

#include <cstdlib>

#include "files/numbers.hpp"

namespace {

void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

// The parser for libraries without from_chars must read the same finite numbers.
void check_number(std::string_view cell) {
  const char* first = cell.data();
  const char* last = first + cell.size();
  double value = 0;
  double by_stream = 0;
  const char* end = sstiep::parse_double(first, last, value);
  if (std::isfinite(value)) {
    require(sstiep::parse_double_by_stream(first, last, by_stream) == end && by_stream == value);
  }
  if (const std::optional<double> number = sstiep::number_in_cell(cell)) {
    require(*number == std::strtod(std::string(cell).c_str(), nullptr));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 2) {
    return 0;
  }
  const std::string_view delimiters = "\t;|, ";
  const char delimiter = delimiters[data[0] % delimiters.size()];
  const auto width = static_cast<sstiep::Index>(data[0] / delimiters.size() % 6);
  const std::vector<char> text(data + 2, data + size);
  const auto rows =
      sstiep::split_plain_rows({text.data(), text.size()}, data[1] % 3, delimiter, width);
  for (const sstiep::Cells& column : rows ? rows->columns : std::vector<sstiep::Cells>()) {
    require(column.size() == rows->lines.size());
    for (const std::string_view cell : column) {
      require(cell.find_first_of(std::string{delimiter, '\n'}) == std::string_view::npos);
      check_number(cell);
    }
  }
  return 0;
}
