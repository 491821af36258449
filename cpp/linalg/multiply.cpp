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

// Adds left * right to the matrix at `sum`, whose columns begin `stride` entries apart. `left` has
// at most kHeight rows and kStripDepth columns.
template <class Number, Index kHeight>
void add_strip_product(const ViewOf<Number>& left, const ViewOf<Number>& right, Number* sum,
                       Index stride) {
  using Piece = Eigen::Array<Number, kHeight, 1>;
  const bool is_full = left.rows == kHeight;
  std::array<Piece, kStripDepth> strip;
  for (Index k = 0; k < left.columns; ++k) {
    const Number* column = left.data + k * left.across;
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
    std::array<const Number*, kSums> columns{};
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
      Number* column = sum + (first + j) * stride;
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

template <class Number>
void add_any_product(const ViewOf<Number>& left, const ViewOf<Number>& right, Number* sum,
                     Index stride) {
  constexpr Index kWidth = kRegisterWidth * sizeof(double) / sizeof(Number);
  for (Index k = 0; k < left.columns; k += kStripDepth) {
    const Index depth = std::min(kStripDepth, left.columns - k);
    const ViewOf<Number> band = right.block(k, 0, depth, right.columns);
    for (Index i = 0; i < left.rows; i += 2 * kWidth) {
      const Index height = std::min(2 * kWidth, left.rows - i);
      const auto add = height > kWidth ? add_strip_product<Number, 2 * kWidth>
                                       : add_strip_product<Number, kWidth>;
      add(left.block(i, k, height, depth), band, sum + i, stride);
    }
  }
}

}  // namespace

void add_product(const View& left, const View& right, Eigen::Ref<Matrix> sum) {
  add_any_product(left, right, sum.data(), sum.outerStride());
}

void add_single_product(const ViewOf<float>& left, const ViewOf<float>& right,
                        Eigen::MatrixXf& sum) {
  add_any_product(left, right, sum.data(), sum.rows());
}

}  // namespace sstiep
