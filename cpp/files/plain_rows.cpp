#include "files/plain_rows.hpp"

#include <algorithm>

#include "files/numbers.hpp"

namespace sstiep {
namespace {

// A longer line is left to Python's csv reader, which limits the length of a cell.
constexpr std::size_t kLongestPlainLine = 100'000;

bool is_space(char c) { return c == ' ' || c == '\t'; }

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_space(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

// Splits a line into trimmed `cells`, and removes the quotes that enclose a whole cell. If the
// delimiter is a space, any run of spaces and tabs separates two cells. Returns false if the line
// needs Python's reader: it has any other quote, or it is split at spaces and is not printable
// ASCII.
bool split_line(std::string_view line, char delimiter, bool has_quotes, Cells& cells) {
  cells.clear();
  const auto is_plain = [](char c) { return is_visible_ascii(c) || is_space(c); };
  if (delimiter == ' ' && !std::all_of(line.begin(), line.end(), is_plain)) {
    return false;
  }
  while (true) {
    line = delimiter == ' ' ? trimmed(line) : line;
    const std::size_t end = delimiter == ' ' ? line.find_first_of(" \t") : line.find(delimiter);
    std::string_view cell = line.substr(0, end);
    if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"') {
      cell = cell.substr(1, cell.size() - 2);
    }
    if (has_quotes && cell.find('"') != std::string_view::npos) {
      return false;
    }
    cells.push_back(trimmed(cell));
    if (end == std::string_view::npos) {
      return true;
    }
    line.remove_prefix(end + 1);
  }
}

// Returns whether a line is surely data, and not a horizontal rule or a comment. A rule has no
// digit. A comment starts with '#' after any Unicode whitespace, so a '#' anywhere in the first
// cell may start one.
bool is_data(std::string_view line, std::string_view first_cell) {
  const bool may_be_comment = first_cell.find('#') != std::string_view::npos;
  return !may_be_comment &&
         std::any_of(line.begin(), line.end(), [](char c) { return c >= '0' && c <= '9'; });
}

}  // namespace

std::optional<PlainRows> split_plain_rows(std::string_view text, Index skipped, char delimiter,
                                          Index width) {
  const bool has_quotes = text.find('"') != std::string_view::npos;
  // No row is shorter than its delimiters, unless it is padded.
  const Index most_rows = std::count(text.begin(), text.end(), '\n') + 1;
  const Index expected_rows = std::min(most_rows, count(text) / std::max<Index>(width, 1) + 1);
  PlainRows rows{std::vector<Cells>(width), {}};
  rows.lines.reserve(expected_rows);
  for (Cells& column : rows.columns) {
    column.reserve(expected_rows);
  }
  Cells cells;
  for (Index line = 1; !text.empty(); ++line) {
    const std::string_view line_text = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line_text.size() + 1, text.size()));
    if (line <= skipped) {
      continue;
    }
    if (line_text.size() > kLongestPlainLine ||
        !split_line(line_text, delimiter, has_quotes, cells)) {
      return std::nullopt;
    }
    while (!cells.empty() && cells.back().empty()) {
      cells.pop_back();
    }
    if (cells.empty()) {
      continue;
    }
    if (!is_data(line_text, cells[0]) || count(cells) > width ||
        (delimiter == ' ' && count(cells) < width)) {
      return std::nullopt;
    }
    cells.resize(width);
    for (Index k = 0; k < width; ++k) {
      rows.columns[k].push_back(cells[k]);
    }
    rows.lines.push_back(line);
  }
  if (rows.lines.empty()) {
    return std::nullopt;
  }
  return rows;
}

std::optional<double> number_in_cell(std::string_view cell) {
  if (cell.size() > 1 && cell[0] == '+' && cell[1] != '-') {
    cell.remove_prefix(1);  // parse_double does not accept a leading plus sign
  }
  if (cell.empty()) {
    return std::nullopt;
  }
  const char* first = &cell.front();
  const char* end = first + cell.size();
  double value = 0;
  if (parse_double(first, end, value) != end || !std::isfinite(value)) {
    return std::nullopt;
  }
  return value;
}

}  // namespace sstiep
