// The loops over the cells of a long table, and over the numbers of a large result. Each declines
// whatever is unusual, which Python then reads, or refuses in words.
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
constexpr std::size_t kLongestPlainLine = 100'000;  // Python's reader has a limit on a cell

using Text = std::string_view;

Text utf8_of(py::handle text) {
  Py_ssize_t size = 0;
  const char* data = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
  if (data == nullptr) {  // a lone surrogate, which is no number either
    PyErr_Clear();
    return {};
  }
  return {data, static_cast<std::size_t>(size)};
}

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

// False unless each cell is bare, or in simple quotes. Runs of blanks are one delimiter.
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

// A rule has no digit, and a comment has its mark first, after blanks of any kind.
bool is_data(Text line, Text first_cell) {
  const bool may_be_comment = first_cell.find('#') != Text::npos;
  return !may_be_comment &&
         std::any_of(line.begin(), line.end(), [](char c) { return c >= '0' && c <= '9'; });
}

py::object as_cell(Text text) {
  py::object cell = py::str(text.data(), text.size());
  const bool may_have_blanks =
      !text.empty() && !(is_visible_ascii(text.front()) && is_visible_ascii(text.back()));
  return may_have_blanks ? cell.attr("strip")() : cell;
}

// The columns below the first `skipped` lines, and the line of each row; or None. A short row is
// filled up with empty cells, and a blank one is left out.
py::object plain_columns(const py::str& whole, Index skipped, char delimiter, Index width) {
  precondition(width >= 0, "the width must not be negative");
  Text text = utf8_of(whole);
  const bool has_quotes = text.find('"') != Text::npos;
  std::vector<py::list> columns(width);
  std::vector<std::int64_t> lines;
  std::vector<Text> cells;
  for (Index line = 1; !text.empty(); ++line) {
    check_signals(line);
    const Text own = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(own.size() + 1, text.size()));
    if (line <= skipped) {
      continue;
    }
    if (own.size() > kLongestPlainLine || !split_line(own, delimiter, has_quotes, cells)) {
      return py::none();
    }
    while (!cells.empty() && cells.back().empty()) {
      cells.pop_back();
    }
    if (cells.empty()) {
      continue;
    }
    if (!is_data(own, cells[0]) || count(cells) > width ||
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

// None unless each cell is a finite number of just digits, signs, points and exponents.
py::object plain_numbers(const py::list& cells) {
  ArrayOf<double> values(static_cast<py::ssize_t>(cells.size()));
  double* value = values.mutable_data();
  for (const py::handle cell : cells) {
    Text text = utf8_of(cell);
    text.remove_prefix(text.size() > 1 && text[0] == '+' && text[1] != '-' ? 1 : 0);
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

// Whether they are the whole numbers from `first` on, in their usual spelling.
bool count_from(const py::list& cells, std::int64_t first) {
  std::array<char, 24> digits{};
  return std::all_of(cells.begin(), cells.end(), [&](py::handle cell) {
    const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), first++).ptr;
    return utf8_of(cell) == Text(digits.data(), end - digits.data());
  });
}

// The distinct cells in the order of their first rows, and each row's place among them.
py::tuple factorized(const py::list& cells) {
  const py::dict places;
  py::list distinct;
  ArrayOf<std::int64_t> codes(static_cast<py::ssize_t>(cells.size()));
  std::int64_t* code = codes.mutable_data();
  for (const py::handle cell : cells) {
    PyObject* known = PyDict_GetItem(places.ptr(), cell.ptr());
    *code++ = known != nullptr ? PyLong_AsLongLong(known) : count(distinct);
    if (known == nullptr) {
      places[cell] = distinct.size();
      distinct.append(cell);
    }
  }
  return py::make_tuple(distinct, codes);
}

void append_repr(std::int64_t value, std::string& text) {
  std::array<char, 24> digits{};
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

void append_repr(double value, std::string& text) {
#if defined(__cpp_lib_to_chars)
  const double size = std::abs(value);
  const bool is_fixed = size == 0 || (size >= 1e-4 && size < 1e16);
  const auto format = is_fixed ? std::chars_format::fixed : std::chars_format::scientific;
  std::array<char, 32> digits{};
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), value, format).ptr);
  text += is_fixed && value == std::floor(value) ? ".0" : "";
#else
  text += std::string(py::repr(py::float_(value)));
#endif
}

// Finite numbers as Python writes them, with a comma and a space between.
template <class Number>
py::str joined(const ArrayOf<Number>& values) {
  std::string text;
  const Number* data = values.data();
  for (Index k = 0, size = values.size(); k < size; ++k) {
    check_signals(k);
    text += k > 0 ? ", " : "";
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
