// Apart from the rest of Control, as only the dense kernels need it.
#include <algorithm>

#include "linalg/lanes.hpp"
#include "runtime/control.hpp"

namespace sstiep {
namespace {

constexpr Index kLargestTile = 192;  // a band of the right factor then stays in the second cache

// Cuts a length into near-equal tiles, each a multiple of the kernel's `unit`.
struct Tiling {
  Tiling(Index total, Index unit)
      : length(total), count(std::max<Index>((total + kLargestTile - 1) / kLargestTile, 1)) {
    count += count > 1 ? count % 2 : 0;  // an even number shares out better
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

Matrix Control::product(const View& left, const View& right) {
  Matrix result(left.rows, right.columns);
  multiply(left, right, result);
  return result;
}

}  // namespace sstiep
