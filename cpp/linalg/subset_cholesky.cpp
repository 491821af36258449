// A new index adds the row L^-1 K(members, index) to L. Removing one deletes its row, which leaves
// a superdiagonal for Givens rotations to clear. Each costs O(size^2). See Gill, Golub, Murray and
// Saunders, Methods for modifying matrix factorizations, 1974.
#include "linalg/subset_cholesky.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace sstiep {
namespace {

constexpr Index kBlockedFrom = 24;  // smaller factors are quicker to build row by row

}  // namespace

SubsetCholesky::SubsetCholesky(const Matrix& K)
    : K_(K), L_(K.rows(), K.rows()), reciprocal_(K.rows()), row_(K.rows()) {}

void SubsetCholesky::reset(const Indices& members) {
  const Index size = count(members);
  if (size >= kBlockedFrom) {
    for (Index j = 0; j < size; ++j) {
      for (Index i = j; i < size; ++i) {
        L_(i, j) = K_(members[i], members[j]);
      }
    }
    Eigen::Ref<Matrix> corner = L_.topLeftCorner(size, size);
    if (Eigen::LLT<Eigen::Ref<Matrix>>(corner).info() == Eigen::Success) {
      members_ = members;
      reciprocal_.head(size) = corner.diagonal().cwiseInverse();
      return;
    }
  }
  members_.clear();
  for (const Index index : members) {
    append(index);
  }
}

bool SubsetCholesky::append(Index index) {
  const Index size = count(members_);
  for (Index i = 0; i < size; ++i) {
    row_(i) = K_(members_[i], index);
  }
  forward(row_.data(), 0);
  const double pivot = K_(index, index) - row_.head(size).squaredNorm();
  if (!(pivot > 4 * kEpsilon * K_(index, index))) {
    return false;
  }
  L_.row(size).head(size) = row_.head(size);
  L_(size, size) = std::sqrt(pivot);
  reciprocal_(size) = 1 / L_(size, size);
  members_.push_back(index);
  return true;
}

void SubsetCholesky::remove(Index position) {
  members_.erase(members_.begin() + position);
  const Index size = count(members_);
  for (Index j = 0; j <= size; ++j) {
    double* column = L_.col(j).data();
    const Index from = std::max(position + 1, j);
    std::copy(column + from, column + size + 1, column + from - 1);
  }
  for (Index j = position; j < size; ++j) {  // rotate the superdiagonal away
    double* left = L_.col(j).data();
    double* right = L_.col(j + 1).data();
    reciprocal_(j) = 1 / std::sqrt(left[j] * left[j] + right[j] * right[j]);
    const double cosine = left[j] * reciprocal_(j);
    const double sine = right[j] * reciprocal_(j);
    for (Index i = j; i < size; ++i) {
      const double kept = cosine * left[i] + sine * right[i];
      right[i] = cosine * right[i] - sine * left[i];
      left[i] = kept;
    }
  }
}

void SubsetCholesky::forward(double* x, Index first) const {
  const Index size = count(members_);
  for (Index j = first; j < size; ++j) {
    const double* column = L_.col(j).data();
    const double value = x[j] *= reciprocal_(j);
    for (Index i = j + 1; i < size; ++i) {
      x[i] -= value * column[i];
    }
  }
}

void SubsetCholesky::solve(double* x) const {
  forward(x, 0);
  const Index size = count(members_);
  const Eigen::Map<Vector> solution(x, size);
  for (Index j = size - 1; j >= 0; --j) {
    const Index below = size - j - 1;
    x[j] = (x[j] - L_.col(j).segment(j + 1, below).dot(solution.tail(below))) * reciprocal_(j);
  }
}

Eigen::Ref<const Matrix> SubsetCholesky::trailing_inverse(Index first) {
  const Index size = count(members_);
  inverse_.resize(L_.rows(), L_.cols());
  for (Index j = first; j < size; ++j) {
    inverse_.col(j).segment(j, size - j) = Vector::Unit(size - j, 0);
    forward(inverse_.col(j).data(), j);
  }
  for (Index j = first; j < size; ++j) {  // L^-T L^-1, over the entries no longer needed
    for (Index i = j; i < size; ++i) {
      inverse_(i, j) =
          inverse_.col(i).segment(i, size - i).dot(inverse_.col(j).segment(i, size - i));
    }
  }
  return inverse_.block(first, first, size - first, size - first);
}

}  // namespace sstiep
