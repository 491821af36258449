// Francis's implicit QR iteration with double shifts (Golub and Van Loan, section 7.5). Each sweep
// chases a bulge down the matrix by reflections of three rows. Eigen's own version applies those by
// its general routines, which take several times as long.
#include "linalg/hessenberg_qr.hpp"

#include <algorithm>
#include <array>

namespace sstiep {
namespace {

constexpr Index kMostDoubleSweepsPerValue = 40;
// After so many sweeps without a new eigenvalue, one sweep takes arbitrary shifts. That breaks the
// symmetry of a matrix such as a cyclic permutation, which the usual shifts leave as it is.
constexpr Index kSweepsBeforeArbitraryShifts = 10;

using Triple = std::array<double, 3>;

// The reflection I - weight v v^T, where v = (1, second, third).
struct ShortReflection {
  double weight = 0;
  double second = 0;
  double third = 0;
  // The first entry of the image of the vector for which the reflection was made.
  double image = 0;
};

// Returns the reflection that maps x onto the first axis.
ShortReflection reflection_for(Triple x) {
  if (x[1] == 0 && x[2] == 0) {
    return {0, 0, 0, x[0]};
  }
  double squares = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
  double unit = 1;
  if (squares < kEpsilon * kEpsilon) {  // The squares may have underflowed.
    unit = std::abs(x[0]) + std::abs(x[1]) + std::abs(x[2]);
    x = {x[0] / unit, x[1] / unit, x[2] / unit};
    squares = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
  }
  const double length = std::copysign(std::sqrt(squares), x[0]);
  const double pivot = x[0] + length;
  return {pivot / length, x[1] / pivot, x[2] / pivot, -length * unit};
}

// Reflects kCount neighbouring entries in each of `size` vectors. The entries of a vector are
// `entry_step` apart, and the vectors `vector_step`.
template <int kCount>
EIGEN_ALWAYS_INLINE void reflect_entries(ShortReflection r, double* start, Index entry_step,
                                         Index vector_step, Index size) {
  double* __restrict first = start;
  double* __restrict second = start + entry_step;
  [[maybe_unused]] double* __restrict third = kCount == 3 ? start + 2 * entry_step : nullptr;
  for (Index i = 0; i < size * vector_step; i += vector_step) {
    double along = first[i] + r.second * second[i];
    if constexpr (kCount == 3) {
      along = r.weight * (along + r.third * third[i]);
      third[i] -= along * r.third;
    } else {
      along *= r.weight;
    }
    first[i] -= along;
    second[i] -= along * r.second;
  }
}

// The rows from `first` to `last` of H, between which no subdiagonal entry is 0.
struct ActiveBlock {
  Matrix& H;
  Matrix& Q;
  Index first;
  Index last;

  // Applies the reflection to the kCount rows from k on, and to the same columns.
  template <int kCount>
  void transform(ShortReflection r, Index k) const {
    const Index n = H.rows();
    const bool is_whole = Q.size() > 0;
    const Index top = is_whole ? 0 : first;
    reflect_entries<kCount>(r, &H(k, k), 1, n, (is_whole ? n : last + 1) - k);
    reflect_entries<kCount>(r, &H(top, k), n, 1, std::min(k + 3, last) + 1 - top);
    if (is_whole) {
      reflect_entries<kCount>(r, &Q(0, k), n, 1, n);
    }
  }

  // Returns a multiple of the first column of (H - s)(H - t), where s and t are the shifts.
  Triple first_bulge(bool is_arbitrary) const {
    // The shifts are the eigenvalues of a 2 x 2 matrix with this diagonal, and with other entries
    // whose product is `coupling`.
    double upper = H(last - 1, last - 1);
    double lower = H(last, last);
    const double size = std::abs(H(first, first) - lower) + std::abs(H(first + 1, first)) +
                        std::abs(H(last, last - 1)) + std::abs(H(last - 1, last - 2));
    double coupling = H(last, last - 1) / size * H(last - 1, last);
    if (is_arbitrary) {
      const double reach = std::abs(H(last, last - 1)) + std::abs(H(last - 1, last - 2));
      upper = lower = lower + 0.75 * reach;
      coupling = -0.4375 * (reach / size) * reach;
    }
    const double from_upper = H(first, first) - upper;
    const double below = H(first + 1, first) / size;
    return {from_upper / size * (H(first, first) - lower) - coupling + below * H(first, first + 1),
            below * (from_upper + (H(first + 1, first + 1) - lower)),
            below * H(first + 2, first + 1)};
  }

  void sweep(bool is_arbitrary) const {
    transform<3>(reflection_for(first_bulge(is_arbitrary)), first);
    for (Index k = first + 1; k < last; ++k) {
      const bool has_three = k + 1 < last;
      const ShortReflection r =
          reflection_for({H(k, k - 1), H(k + 1, k - 1), has_three ? H(k + 2, k - 1) : 0});
      H(k, k - 1) = r.image;
      H(k + 1, k - 1) = 0;
      if (has_three) {
        H(k + 2, k - 1) = 0;
        transform<3>(r, k);
      } else {
        transform<2>(r, k);
      }
    }
  }

  // Makes a block of two rows triangular, if its eigenvalues are real.
  void split_real_pair() const {
    const double half = (H(first, first) - H(last, last)) / 2;
    const double below = H(last, first);
    const double size = std::max({std::abs(half), std::abs(below), std::abs(H(first, last))});
    const double square = half / size * (half / size) + below / size * (H(first, last) / size);
    if (square >= 0) {
      // The reflection maps an eigenvector onto the first axis.
      const double along = half + std::copysign(size * std::sqrt(square), half);
      transform<2>(reflection_for({along, below, 0}), first);
      H(last, first) = 0;
    }
  }
};

}  // namespace

bool iterate_to_schur_form(Matrix& H, Matrix& Q) {
  const auto is_negligible = [&H](Index k) {
    const double beside = std::abs(H(k - 1, k - 1)) + std::abs(H(k, k));
    return std::abs(H(k, k - 1)) <= kEpsilon * std::max(beside, kEpsilon);
  };
  Index sweeps_left = kMostDoubleSweepsPerValue * H.rows();
  Index sweeps_here = 0;
  for (Index last = H.rows() - 1; last > 0;) {
    Index first = last;
    while (first > 0 && !is_negligible(first)) {
      --first;
    }
    if (first > 0) {
      H(first, first - 1) = 0;
    }
    const ActiveBlock block{H, Q, first, last};
    if (last - first >= 2) {
      if (sweeps_left-- == 0) {
        return false;
      }
      block.sweep(++sweeps_here % kSweepsBeforeArbitraryShifts == 0);
      continue;
    }
    if (first < last) {
      block.split_real_pair();
    }
    last = first - 1;
    sweeps_here = 0;
  }
  return true;
}

}  // namespace sstiep
