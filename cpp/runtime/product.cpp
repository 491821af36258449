// The threaded, interruptible matrix product Control::multiply. It has its own file because it is
// one of the inner loops, which are compiled for each instruction set.
#include <algorithm>
#include <array>

#include "linalg/lanes.hpp"
#include "runtime/control.hpp"

namespace sstiep {
namespace {

// A matrix product is computed in tiles of the result with at most this many rows and columns, so
// that the part of the right factor that a tile needs stays in the L2 cache.
constexpr Index kLargestTile = 192;

// A product with at most this many multiplications is computed without tiles or polling, because it
// takes less time than reading the clock twice.
constexpr Index kSmallProduct = 4096;

// Computes result = left * right in blocks of 8 rows by 2 columns, without packing the factors.
// `left` must have contiguous columns and at least 4 rows. If the rows are not a multiple of 4, the
// last group of four overlaps the group before it.
void small_product(const View& left, const View& right, Eigen::Ref<Matrix>& result) {
  for (Index i = 0; i < left.rows; i += 8) {
    const Index upper = std::min(i, left.rows - 4);
    const Index lower = std::min(i + 4, left.rows - 4);
    for (Index first = 0; first < right.columns; first += 2) {
      const Index second = std::min(first + 1, right.columns - 1);
      std::array<Quartet, 4> sums;
      sums.fill(Quartet::Zero());
      for (Index k = 0; k < left.columns; ++k) {
        const Quartet above = Quartet::Map(left.data + k * left.across + upper);
        const Quartet below = Quartet::Map(left.data + k * left.across + lower);
        const double x = right.data[k * right.down + first * right.across];
        const double y = right.data[k * right.down + second * right.across];
        sums = {sums[0] + x * above, sums[1] + x * below, sums[2] + y * above, sums[3] + y * below};
      }
      Quartet::Map(&result(upper, first)) = sums[0];
      Quartet::Map(&result(lower, first)) = sums[1];
      Quartet::Map(&result(upper, second)) = sums[2];
      Quartet::Map(&result(lower, second)) = sums[3];
    }
  }
}

// A split of the `total` rows or columns of a matrix into nearly equal consecutive ranges
// ("tiles"). Every tile starts at a multiple of `unit`.
struct Tiling {
  Tiling(Index total, Index unit)
      : length(total), count(std::max<Index>((total + kLargestTile - 1) / kLargestTile, 1)) {
    // An even number of tiles divides more evenly among the threads.
    if (count > 1 && count % 2 == 1) {
      ++count;
    }
    width = rounded_up((total + count - 1) / count, unit);
  }

  Index first(Index tile) const { return std::min(tile * width, length); }
  Index size(Index tile) const { return first(tile + 1) - first(tile); }

  Index length;
  Index count;
  Index width;
};

}  // namespace

void Control::multiply(const View& left, const View& right, Eigen::Ref<Matrix> result, Keep keep) {
  if (left.rows * left.columns * right.columns <= kSmallProduct) {
    if (keep == Keep::kNothing && left.down == 1 && left.rows >= 4) {
      small_product(left, right, result);
      return;
    }
    if (keep == Keep::kNothing) {
      result.setZero();
    }
    add_product(left, right, result);
    return;
  }
  const Tiling rows(left.rows, kLanes);
  const Tiling columns(right.columns, kSums);
  const double flops = real(left.rows * left.columns) * real(right.columns);
  for_ranges(rows.count * columns.count, flops, [&](Index, Index begin, Index end) {
    for (Index tile = begin; tile < end; ++tile) {
      const Index i = tile % rows.count;
      const Index j = tile / rows.count;
      if (rows.size(i) == 0 || columns.size(j) == 0) {
        continue;
      }
      poll();
      auto sum = result.block(rows.first(i), columns.first(j), rows.size(i), columns.size(j));
      if (keep == Keep::kNothing) {
        sum.setZero();
      }
      add_product(left.block(rows.first(i), 0, sum.rows(), left.columns),
                  right.block(0, columns.first(j), right.rows, sum.cols()), sum);
    }
  });
}

}  // namespace sstiep
