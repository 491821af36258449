// The product of two matrices, computed one strip of rows of the left factor at a time. The strip
// is copied into contiguous memory, and then multiplied by a few columns of the right factor at a
// time, with the sums held in registers (Goto and van de Geijn, 2008).
#include "linalg/multiply.hpp"

#include <algorithm>
#include <array>

#include "linalg/lanes.hpp"

namespace sstiep {
namespace {

// A matrix product copies its left factor into a buffer, a few rows and at most this many columns
// at a time. The buffer must fit on the stack and in the L1 cache.
constexpr Index kStripDepth = 128;

// Adds left * right to `sum`, where `left` has at most kHeight rows and kStripDepth columns.
template <Index kHeight>
void add_strip_product(const View& left, const View& right, Eigen::Ref<Matrix> sum) {
  using Piece = Eigen::Array<double, kHeight, 1>;
  const bool is_full = left.rows == kHeight;
  std::array<Piece, kStripDepth> strip;
  for (Index k = 0; k < left.columns; ++k) {
    const double* column = left.data + k * left.across;
    if (is_full && left.down == 1) {
      strip[k] = Piece::Map(column);
      continue;
    }
    strip[k].setZero();
    for (Index i = 0; i < left.rows; ++i) {
      strip[k](i) = column[i * left.down];
    }
  }
  for (Index first = 0; first < right.columns; first += kSums) {
    std::array<Piece, kSums> sums;
    std::array<const double*, kSums> columns{};
    for (Index j = 0; j < kSums; ++j) {
      sums[j].setZero();
      columns[j] = right.data + std::min(first + j, right.columns - 1) * right.across;
    }
    for (Index k = 0; k < left.columns; ++k) {
      for (Index j = 0; j < kSums; ++j) {
        sums[j] += columns[j][k * right.down] * strip[k];
      }
    }
    // The loop below reads a copy, because a variable index would force `sums` out of the
    // registers.
    const std::array<Piece, kSums> found = sums;
    for (Index j = 0; j < std::min(kSums, right.columns - first); ++j) {
      double* column = sum.col(first + j).data();
      if (is_full) {
        Piece::Map(column) += found[j];
        continue;
      }
      for (Index i = 0; i < left.rows; ++i) {
        column[i] += found[j](i);
      }
    }
  }
}

}  // namespace

void add_product(const View& left, const View& right, Eigen::Ref<Matrix> sum) {
  for (Index k = 0; k < left.columns; k += kStripDepth) {
    const Index depth = std::min(kStripDepth, left.columns - k);
    const View band = right.block(k, 0, depth, right.columns);
    for (Index i = 0; i < left.rows; i += kLanes) {
      const Index height = std::min(kLanes, left.rows - i);
      const auto add =
          height > kRegisterWidth ? add_strip_product<kLanes> : add_strip_product<kRegisterWidth>;
      add(left.block(i, k, height, depth), band, sum.middleRows(i, height));
    }
  }
}

}  // namespace sstiep
