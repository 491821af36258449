// Fast paths for parsing the cells of a long table, and for formatting the numbers of a large
// result. A parser returns None for any unusual input. Python then reads that input itself, or
// raises an error that explains the fault.
#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "files/numbers.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kLinesPerSignalCheck = 65536;
// A longer line is left to Python's csv reader, which limits the length of a cell.
constexpr std::size_t kLongestPlainLine = 100'000;

using Text = std::string_view;

// Returns a view of a Python string as UTF-8, which is empty if the string cannot be encoded.
Text utf8_of(py::handle text) {
  Py_ssize_t size = 0;
  const char* data = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
  if (data == nullptr) {
    // The string has a lone surrogate. Like an empty string, it cannot be a number.
    PyErr_Clear();
    return {};
  }
  return {data, static_cast<std::size_t>(size)};
}

// Raises a pending KeyboardInterrupt, but looks only when `done` is a multiple of
// kLinesPerSignalCheck.
void check_signals(Index done) {
  if (done % kLinesPerSignalCheck == 0 && PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
}

bool is_space(char c) { return c == ' ' || c == '\t'; }

Text trimmed(Text text) {
  while (!text.empty() && is_space(text.front())) {
    text.remove_prefix(1);
  }
  while (!text.empty() && is_space(text.back())) {
    text.remove_suffix(1);
  }
  return text;
}

bool is_visible_ascii(char c) { return c > ' ' && c < '\x7f'; }

// Splits a line into trimmed `cells`, and removes the quotes that enclose a whole cell. If the
// delimiter is a space, any run of spaces and tabs separates two cells. Returns false if the line
// needs Python's reader: it has any other quote, or it is split at spaces and is not printable
// ASCII.
bool split_line(Text line, char delimiter, bool has_quotes, std::vector<Text>& cells) {
  cells.clear();
  const auto is_plain = [](char c) { return is_visible_ascii(c) || is_space(c); };
  if (delimiter == ' ' && !std::all_of(line.begin(), line.end(), is_plain)) {
    return false;
  }
  while (true) {
    line = delimiter == ' ' ? trimmed(line) : line;
    const std::size_t end = delimiter == ' ' ? line.find_first_of(" \t") : line.find(delimiter);
    Text cell = line.substr(0, end);
    if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"') {
      cell = cell.substr(1, cell.size() - 2);
    }
    if (has_quotes && cell.find('"') != Text::npos) {
      return false;
    }
    cells.push_back(trimmed(cell));
    if (end == Text::npos) {
      return true;
    }
    line.remove_prefix(end + 1);
  }
}

// Returns whether a line is surely data, and not a horizontal rule or a comment. A rule has no
// digit. A comment starts with '#' after any Unicode whitespace, so a '#' anywhere in the first
// cell may start one.
bool is_data(Text line, Text first_cell) {
  const bool may_be_comment = first_cell.find('#') != Text::npos;
  return !may_be_comment &&
         std::any_of(line.begin(), line.end(), [](char c) { return c >= '0' && c <= '9'; });
}

// Returns the text as a Python string, stripped of any Unicode whitespace at its ends.
py::object as_cell(Text text) {
  py::object cell = py::str(text.data(), text.size());
  const bool may_have_blanks =
      !text.empty() && !(is_visible_ascii(text.front()) && is_visible_ascii(text.back()));
  return may_have_blanks ? cell.attr("strip")() : cell;
}

// Splits the text after its first `skipped` lines into `width` columns of strings. Returns
// (columns, line number of each row), or None if there is no row or a line needs Python's reader.
// Blank lines are skipped. A short row is padded with empty cells, unless the delimiter is a space.
py::object plain_columns(const py::str& whole, Index skipped, char delimiter, Index width) {
  precondition(width >= 0, "the width must not be negative");
  Text text = utf8_of(whole);
  const bool has_quotes = text.find('"') != Text::npos;
  std::vector<py::list> columns(width);
  std::vector<std::int64_t> lines;
  std::vector<Text> cells;
  for (Index line = 1; !text.empty(); ++line) {
    check_signals(line);
    const Text line_text = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line_text.size() + 1, text.size()));
    if (line <= skipped) {
      continue;
    }
    if (line_text.size() > kLongestPlainLine ||
        !split_line(line_text, delimiter, has_quotes, cells)) {
      return py::none();
    }
    while (!cells.empty() && cells.back().empty()) {
      cells.pop_back();
    }
    if (cells.empty()) {
      continue;
    }
    if (!is_data(line_text, cells[0]) || count(cells) > width ||
        (delimiter == ' ' && count(cells) < width)) {
      return py::none();
    }
    cells.resize(width);
    for (Index k = 0; k < width; ++k) {
      columns[k].append(as_cell(cells[k]));
    }
    lines.push_back(line);
  }
  py::list all;
  for (const py::list& column : columns) {
    all.append(column);
  }
  return lines.empty() ? py::none() : py::object(py::make_tuple(all, copied(lines)));
}

// Returns the cells as an array of doubles. Returns None unless every cell is a finite number
// written with only digits, signs, a decimal point and an exponent.
py::object plain_numbers(const py::list& cells) {
  ArrayOf<double> values(static_cast<py::ssize_t>(cells.size()));
  double* value = values.mutable_data();
  for (const py::handle cell : cells) {
    Text text = utf8_of(cell);
    if (text.size() > 1 && text[0] == '+' && text[1] != '-') {
      text.remove_prefix(1);  // parse_double does not accept a leading plus sign
    }
    if (text.empty()) {
      return py::none();
    }
    const char* first = &text.front();
    const char* end = first + text.size();
    if (parse_double(first, end, *value) != end || !std::isfinite(*value)) {
      return py::none();
    }
    ++value;
  }
  return std::move(values);
}

// Returns whether the cells are the integers first, first + 1, ..., written as str() writes them.
bool count_from(const py::list& cells, std::int64_t first) {
  std::array<char, 24> digits{};
  return std::all_of(cells.begin(), cells.end(), [&](py::handle cell) {
    const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), first++).ptr;
    return utf8_of(cell) == Text(digits.data(), end - digits.data());
  });
}

// Returns (distinct cells in order of first appearance, index of each cell in that list).
py::tuple factorized(const py::list& cells) {
  const py::dict places;
  py::list distinct;
  ArrayOf<std::int64_t> codes(static_cast<py::ssize_t>(cells.size()));
  std::int64_t* code = codes.mutable_data();
  for (const py::handle cell : cells) {
    PyObject* known = PyDict_GetItem(places.ptr(), cell.ptr());
    if (known != nullptr) {
      *code = PyLong_AsLongLong(known);
    } else {
      *code = count(distinct);
      places[cell] = distinct.size();
      distinct.append(cell);
    }
    ++code;
  }
  return py::make_tuple(distinct, codes);
}

void append_repr(std::int64_t value, std::string& text) {
  std::array<char, 24> digits{};
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

// Appends a finite double to `text`, exactly as Python's repr writes it.
void append_repr(double value, std::string& text) {
#if defined(__cpp_lib_to_chars)
  const double size = std::abs(value);
  const bool is_fixed = size == 0 || (size >= 1e-4 && size < 1e16);
  const auto format = is_fixed ? std::chars_format::fixed : std::chars_format::scientific;
  std::array<char, 32> digits{};
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value, format).ptr);
  if (is_fixed && value == std::floor(value)) {
    text += ".0";
  }
#else
  text += std::string(py::repr(py::float_(value)));
#endif
}

// Returns the finite `values` as Python's repr writes them, separated by ", ".
template <class Number>
py::str joined(const ArrayOf<Number>& values) {
  std::string text;
  const Number* data = values.data();
  for (Index k = 0, size = values.size(); k < size; ++k) {
    check_signals(k);
    if (k > 0) {
      text += ", ";
    }
    append_repr(data[k], text);
  }
  return text;
}

}  // namespace

void bind_tables(py::module_& module) {
  module.def("plain_columns", &plain_columns);
  module.def("plain_numbers", &plain_numbers);
  module.def("factorized", &factorized);
  module.def("count_from", &count_from);
  module.def("joined_floats", &joined<double>);
  module.def("joined_integers", &joined<std::int64_t>);
}

}  // namespace sstiep::bindings
