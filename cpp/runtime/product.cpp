// Apart from the rest of Control, as only the dense kernels need it.
#include <algorithm>

#include "runtime/control.hpp"

namespace sstiep {
namespace {

constexpr Index kLargestTile = 120;  // packed, it stays below the size that malloc maps afresh
constexpr Index kKernelRows = 24;    // the block that its widest kernel keeps in registers
constexpr Index kKernelColumns = 4;

// Cuts a length into near-equal tiles, each a multiple of the kernel's `unit`.
struct Tiling {
  Tiling(Index total, Index unit)
      : length(total), count(std::max<Index>((total + kLargestTile - 1) / kLargestTile, 1)) {
    count += count > 1 ? count % 2 : 0;  // an even number shares out better
    width = rounded_up((total + count - 1) / count, unit);
  }

  using Piece = decltype(Eigen::seqN(Index{}, Index{}));
  Piece operator[](Index k) const {
    const Index first = std::min(k * width, length);
    return {first, std::min(width, length - first)};
  }

  Index length;
  Index count;
  Index width;
};

}  // namespace

Matrix Control::product(const Eigen::Ref<const Matrix>& left,
                        const Eigen::Ref<const Matrix>& right) {
  Matrix result(left.rows(), right.cols());
  // Larger tiles need fresh pages, which cost more than the extra packing, and make threads wait.
  const Tiling rows(left.rows(), kKernelRows);
  const Tiling inner(left.cols(), 1);
  const Tiling columns(right.cols(), kKernelColumns);
  const double flops = real(left.size()) * real(right.cols());
  for_ranges(rows.count * columns.count, flops, [&](Index, Index begin, Index end) {
    for (Index tile = begin; tile < end; ++tile) {
      poll();
      const auto i = rows[tile % rows.count];
      const auto j = columns[tile / rows.count];
      result(i, j).noalias() = left(i, inner[0]) * right(inner[0], j);
      for (Index k = 1; k < inner.count; ++k) {
        result(i, j).noalias() += left(i, inner[k]) * right(inner[k], j);
      }
    }
  });
  return result;
}

}  // namespace sstiep
