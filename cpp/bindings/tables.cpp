// Fast paths for parsing the cells of a long table, and for formatting the numbers of a large
// result. A parser returns None for any unusual input. Python then reads that input itself, or
// raises an error that explains the fault.
#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <unordered_map>

#include "bindings/preconditions.hpp"
#include "bindings/vectors.hpp"
#include "bindings/watched.hpp"
#include "files/plain_rows.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kLinesPerSignalCheck = 65536;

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

// Returns the text as a Python string, stripped of any Unicode whitespace at its ends.
py::object as_cell(Text text) {
  py::object cell = py::str(text.data(), text.size());
  const bool may_have_blanks =
      !text.empty() && !(is_visible_ascii(text.front()) && is_visible_ascii(text.back()));
  return may_have_blanks ? cell.attr("strip")() : cell;
}

// The cells of one column of a table, as views of the UTF-8 of Python strings.
struct TextCells {
  py::object owner;  // keeps the strings alive
  Cells cells;
};

TextCells cells_of_list(const py::list& strings) {
  TextCells column{py::tuple(strings), {}};
  column.cells.reserve(strings.size());
  for (const py::handle cell : column.owner) {
    column.cells.push_back(utf8_of(cell));
  }
  return column;
}

// Returns (columns, line number of each row), or None, for the arguments of split_plain_rows.
py::object plain_columns(const py::str& whole, Index skipped, char delimiter, Index width) {
  precondition(width >= 0, "the width must not be negative");
  std::optional<PlainRows> rows = split_plain_rows(utf8_of(whole), skipped, delimiter, width);
  if (!rows) {
    return py::none();
  }
  py::list columns;
  for (Cells& cells : rows->columns) {
    columns.append(TextCells{whole, std::move(cells)});
  }
  return py::make_tuple(columns, copied(rows->lines));
}

py::list strings_of(const TextCells& column, Index begin, Index end) {
  precondition(begin >= 0 && end <= count(column.cells), "the rows must be in range");
  py::list strings;
  for (Index k = begin; k < end; ++k) {
    check_signals(k);
    strings.append(as_cell(column.cells[k]));
  }
  return strings;
}

// Returns the cells as an array of doubles, or None unless each is a plain number.
py::object numbers_of(const TextCells& column) {
  ArrayOf<double> values(static_cast<py::ssize_t>(column.cells.size()));
  double* value = values.mutable_data();
  for (const Text cell : column.cells) {
    const std::optional<double> number = number_in_cell(cell);
    if (!number) {
      return py::none();
    }
    *value++ = *number;
  }
  return std::move(values);
}

// Returns whether the cells are the integers first, first + 1, ..., written as str() writes them.
bool count_from(const TextCells& column, std::int64_t first) {
  precondition(first == 0 || first == 1, "rows are counted from 0 or 1");
  std::array<char, 24> digits{};
  return std::all_of(column.cells.begin(), column.cells.end(), [&](Text cell) {
    const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), first++).ptr;
    return cell == Text(digits.data(), end - digits.data());
  });
}

// Returns (distinct cells in order of first appearance, index of each cell in that list). Cells
// that differ only in the Unicode whitespace at their ends are the same.
py::tuple factorized(const TextCells& column) {
  std::unordered_map<Text, std::int64_t> known;
  const py::dict places;
  ArrayOf<std::int64_t> codes(static_cast<py::ssize_t>(column.cells.size()));
  std::int64_t* code = codes.mutable_data();
  for (const Text cell : column.cells) {
    const auto [entry, is_new] = known.try_emplace(cell);
    if (is_new) {
      check_signals(count(known));
      entry->second = places.attr("setdefault")(as_cell(cell), places.size()).cast<std::int64_t>();
    }
    *code++ = entry->second;
  }
  return py::make_tuple(py::list(places), codes);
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
  py::class_<TextCells>(module, "TextCells", py::module_local())
      .def(py::init(&cells_of_list))
      .def("__len__", [](const TextCells& column) { return column.cells.size(); })
      .def("strings", &strings_of)
      .def("numbers", &numbers_of)
      .def("count_from", &count_from)
      .def("factorized", &factorized);
  module.def("joined_floats", &joined<double>);
  module.def("joined_integers", &joined<std::int64_t>);
}

}  // namespace sstiep::bindings
