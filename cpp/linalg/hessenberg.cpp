// Householder's reduction to Hessenberg form (Golub and Van Loan, Matrix Computations, section
// 7.4), after one extra reflection that maps `first` onto the first axis. For k > 0, reflection k
// clears column k - 1 below the subdiagonal, and leaves the first axis fixed. Eigen's own reduction
// can neither prescribe the first column of Q nor be interrupted.
#include "linalg/hessenberg.hpp"

#include <Eigen/Householder>
#include <algorithm>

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

}  // namespace

void Hessenberg::multiply_reflections(Control& control) {
  const Index n = normals_.rows();
  // The reflections are applied to Q in blocks of this many columns, and the blocks are dealt out
  // to the threads in turn.
  const Index stride = 4;
  const Index parts = Control::part_count(n / stride + 1, std::pow(real(n), 3));
  Q.setIdentity(n, n);
  control.for_ranges(parts, std::pow(real(n), 3), [&](Index part, Index, Index) {
    for (Index first = part * stride; first < n; first += parts * stride) {
      const Index end = std::min(first + stride, n);
      for (Index k = end - 1; k >= 0; --k) {
        Index j = std::max(first, k);
        for (; j + 1 < end; j += 2) {
          reflect_both(&normals_(k, k), &Q(k, j), &Q(k, j + 1), n - k);
        }
        if (j < end) {
          reflect(&normals_(k, k), &Q(k, j), n - k);
        }
      }
    }
  });
}

void Hessenberg::reduce(const Matrix& A, const Vector& first, Control& control) {
  const Index n = A.rows();
  H = A;
  normals_.setZero(n, n);
  find_reflection(first, normals_.col(0));
  Vector image = A * normals_.col(0);
  // The Hessenberg reduction is limited by memory traffic. So a single pass over the columns of H
  // applies reflection k, and also accumulates the product of H with the next Householder vector.
  // If threads share the pass, a column always goes to the same share, to stay in one core's cache.
  const double nominal_flops = n < kLeastThreadedOrder ? 0 : kInfinity;
  // The number of shares into which each pass over the columns is split for the threads: 1 if
  // nominal_flops is 0, and 2 if it is infinite.
  const Index parts = Control::part_count(2, nominal_flops);
  Matrix next_images(n, parts);
  for (Index k = 0; k < n; ++k) {
    const auto transform = [&](Index j) {
      add_multiple(-normals_(j, k), image.data(), &H(0, j), n);
      reflect(&normals_(k, k), &H(k, j), n - k);
    };
    transform(k);
    if (k + 1 == n) {
      break;
    }
    auto below = H.col(k).tail(n - k - 1);
    auto next = normals_.col(k + 1).tail(n - k - 1);
    find_reflection(below, next);
    below(0) -= next.dot(below) * next(0);
    below.tail(n - k - 2).setZero();
    control.for_ranges(parts, nominal_flops, [&](Index part, Index, Index) {
      next_images.col(part).setZero();
      for (Index j = k + 1; j < n; ++j) {
        if (j / kConsecutiveColumns % parts == part) {
          transform(j);
          add_multiple(normals_(j, k + 1), &H(0, j), &next_images(0, part), n);
        }
      }
    });
    image = next_images.rowwise().sum();
  }
  multiply_reflections(control);
}

}  // namespace sstiep
