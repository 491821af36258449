// Householder's reduction to Hessenberg form (Golub and Van Loan, Matrix Computations, section
// 7.4), after one extra reflection that maps `first` onto the first axis. For k > 0, reflection k
// clears column k - 1 below the subdiagonal, and leaves the first axis fixed. Eigen's own reduction
// can neither prescribe the first column of Q nor be interrupted.
#include "linalg/hessenberg.hpp"

#include <Eigen/Householder>
#include <algorithm>
#include <array>

#include "linalg/loops.hpp"

namespace sstiep {
namespace {

// From this matrix order on, threads share the work of applying each Householder reflection to the
// columns. For a smaller matrix, that work takes less time than handing it to another thread.
constexpr Index kLeastThreadedOrder = 200;
// A thread gets this many consecutive columns at a time, as neighbouring columns share cache lines.
constexpr Index kConsecutiveColumns = 16;

// Sets `normal` so that the reflection I - normal normal^T maps `target` onto the first axis.
void find_reflection(const Vector& target, Eigen::Ref<Vector> normal) {
  auto essential = normal.tail(normal.size() - 1);
  double weight = 0;
  double length = 0;
  target.makeHouseholder(essential, weight, length);
  normal(0) = 1;
  normal *= std::sqrt(weight);
}

// The columns of one pass, and the vectors that act on them, are padded with zeros to whole Octets.
constexpr Index kColumnsAtOnce = 4;
using ColumnGroup = std::array<double*, kColumnsAtOnce>;
using ColumnFactors = std::array<double, kColumnsAtOnce>;

// One reflection I - normal normal^T, whose normal is 0 above the row `first`.
struct Reflection {
  const double* normal;
  Index first;  // a multiple of 8
  Index rows;
};

// Returns the inner products of the normal with the columns.
ColumnFactors products_with(const Reflection& reflection, const ColumnGroup& columns) {
  std::array<Octet, kColumnsAtOnce> sums;
  sums.fill(Octet::Zero());
  for (Index i = reflection.first; i < reflection.rows; i += 8) {
    const Octet normal = Octet::Map(reflection.normal + i);
    for (Index c = 0; c < kColumnsAtOnce; ++c) {
      sums[c] += normal * Octet::Map(columns[c] + i);
    }
  }
  return {sums[0].sum(), sums[1].sum(), sums[2].sum(), sums[3].sum()};
}

void reflect_columns(const Reflection& reflection, const ColumnGroup& columns) {
  const ColumnFactors along = products_with(reflection, columns);
  for (Index i = reflection.first; i < reflection.rows; i += 8) {
    const Octet normal = Octet::Map(reflection.normal + i);
    for (Index c = 0; c < kColumnsAtOnce; ++c) {
      Octet::Map(columns[c] + i) -= along[c] * normal;
    }
  }
}

// Applies the reflection to the columns from both sides, and adds their combination by
// `next_weights` to `next_image`. From the right, each column loses its weight times `image`, whose
// own reflection from the left has been applied already.
void transform_columns(const Reflection& reflection, const ColumnGroup& columns,
                       const double* image, const ColumnFactors& weights,
                       const ColumnFactors& next_weights, double* next_image) {
  const ColumnFactors along = products_with(reflection, columns);
  for (Index i = 0; i < reflection.rows; i += 8) {
    const Octet from_right = Octet::Map(image + i);
    const Octet normal = Octet::Map(reflection.normal + i);
    Octet sum = Octet::Map(next_image + i);
    for (Index c = 0; c < kColumnsAtOnce; ++c) {
      const Octet column = Octet::Map(columns[c] + i) - weights[c] * from_right - along[c] * normal;
      Octet::Map(columns[c] + i) = column;
      sum += next_weights[c] * column;
    }
    Octet::Map(next_image + i) = sum;
  }
}

ColumnGroup columns_from(Matrix& A, Index j) {
  return {&A(0, j), &A(0, j + 1), &A(0, j + 2), &A(0, j + 3)};
}

ColumnFactors entries_from(const Matrix& A, Index i, Index j) {
  return {A(i, j), A(i + 1, j), A(i + 2, j), A(i + 3, j)};
}

}  // namespace

void Hessenberg::multiply_reflections(Index n, Control& control) {
  // The blocks of columns are dealt out to the threads in turn.
  const Index parts = Control::part_count(n / kColumnsAtOnce + 1, std::pow(real(n), 3));
  padded_.setIdentity();
  control.for_ranges(parts, std::pow(real(n), 3), [&](Index part, Index, Index) {
    for (Index j = part * kColumnsAtOnce; j < n; j += parts * kColumnsAtOnce) {
      for (Index k = std::min(j + kColumnsAtOnce, n) - 1; k >= 0; --k) {
        reflect_columns({&normals_(0, k), k / 8 * 8, padded_.rows()}, columns_from(padded_, j));
      }
    }
  });
  Q = padded_.topLeftCorner(n, n);
}

void Hessenberg::reduce(const Matrix& A, const Vector& first, Control& control) {
  const Index n = A.rows();
  const Index rows = rounded_up(n + kColumnsAtOnce - 1, 8);
  padded_.setZero(rows, n + kColumnsAtOnce - 1);
  padded_.topLeftCorner(n, n) = A;
  normals_.setZero(rows, n);
  find_reflection(first, normals_.col(0).head(n));
  Vector image = padded_.leftCols(n) * normals_.col(0).head(n);
  // The Hessenberg reduction is limited by memory traffic. So a single pass over the columns of H
  // applies reflection k, and also accumulates the product of H with the next Householder vector.
  // If threads share the pass, a column mostly goes to the same share, to stay in one core's cache.
  const double nominal_flops = n < kLeastThreadedOrder ? 0 : kInfinity;
  // The number of shares into which each pass over the columns is split for the threads: 1 if
  // nominal_flops is 0, and 2 if it is infinite.
  const Index parts = Control::part_count(2, nominal_flops);
  Matrix next_images(rows, parts);
  for (Index k = 0; k < n; ++k) {
    const Reflection reflection{&normals_(0, k), k / 8 * 8, rows};
    reflect(&normals_(k, k), &image(k), n - k);
    reflect(&normals_(k, k), &padded_(k, k), n - k);
    add_multiple(-normals_(k, k), image.data(), &padded_(0, k), n);
    if (k + 1 == n) {
      break;
    }
    auto below = padded_.col(k).segment(k + 1, n - k - 1);
    auto next = normals_.col(k + 1).segment(k + 1, n - k - 1);
    find_reflection(below, next);
    below(0) -= next.dot(below) * next(0);
    below.tail(n - k - 2).setZero();
    const auto pass = [&](Index part, Index, Index) {
      next_images.col(part).setZero();
      for (Index j = k + 1; j < n; j += kColumnsAtOnce) {
        if (j / kConsecutiveColumns % parts == part) {
          transform_columns(reflection, columns_from(padded_, j), image.data(),
                            entries_from(normals_, j, k), entries_from(normals_, j, k + 1),
                            &next_images(0, part));
        }
      }
    };
    control.for_ranges(parts, nominal_flops, std::ref(pass));
    image = next_images.col(0);
    if (parts > 1) {
      image += next_images.col(1);
    }
  }
  H = padded_.topLeftCorner(n, n);
  multiply_reflections(n, control);
}

}  // namespace sstiep
