// Splits the rows of a long text table into cells, without copying them.
//
// Python's csv module reads every table, and this only speeds up the usual ones. It was measured to
// be needed: on 3 million rows, csv.reader alone takes 2.5 to 3 times as long as all of
// pandas.read_csv, and numpy.loadtxt 1.8 to 3 times, before any cell has become a number.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "linalg/types.hpp"

namespace sstiep {

using Cells = std::vector<std::string_view>;

// The cells of a table, column by column, as views of its text.
struct PlainRows {
  std::vector<Cells> columns;
  std::vector<std::int64_t> lines;  // the number of each row's line, counted from 1
};

inline bool is_visible_ascii(char c) { return c > ' ' && c < '\x7f'; }

// Splits the text after its first `skipped` lines into `width` columns. Returns nullopt if there is
// no row, or if some line is unusual and needs the csv module. Blank lines are skipped. A short row
// is padded with empty cells, unless the delimiter is a space.
std::optional<PlainRows> split_plain_rows(std::string_view text, Index skipped, char delimiter,
                                          Index width);

// Returns the value of a cell that is a finite number, written with only digits, signs, a decimal
// point and an exponent. Returns nullopt for any other cell.
std::optional<double> number_in_cell(std::string_view cell);

}  // namespace sstiep
