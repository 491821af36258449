// Updates the factorization L D L^T of the principal submatrix K(members, members) of a symmetric
// matrix K. A new index adds the row D^-1 L^-1 K(members, index) to L. Removing an index deletes
// its row of L, and adds its column to the trailing factors as a term of rank one, by Gentleman's
// rotations without square roots. Each update costs O(size^2). See Gill, Golub, Murray and
// Saunders, Methods for modifying matrix factorizations, 1974.
//
// The factors are small, so the speed of a substitution is limited by each unknown's wait for the
// previous one. The loops take four columns at a time, which keeps most of these dependent values
// in registers.
#include "linalg/subset_cholesky.hpp"

#include <algorithm>
#include <array>

#include "linalg/lanes.hpp"

namespace sstiep {
namespace {

// The Cholesky factor is allocated with room for this many extra rows and columns, because a new
// factorization is usually extended soon afterward.
constexpr Index kSpareRoom = 8;

// Returns whether a Cholesky pivot is positive by more than the rounding error of `diagonal`, the
// diagonal entry of the original matrix from which the pivot was computed.
bool is_clear_pivot(double pivot, double diagonal) { return pivot > 4 * kEpsilon * diagonal; }

// Solves a unit lower triangular system in place for eight right-hand sides, four unknowns at a
// time. Entry (i, j) of the triangle is corner[i * down + j * across]. The eight values of unknown
// i start at x + i * stride.
void substitute(const double* corner, Index down, Index across, double* x, Index stride,
                Index size) {
  for (Index i = 0; i < size; i += 4) {
    const auto unknown = [&](Index k) { return Octet::Map(x + k * stride); };
    Octet a = unknown(i);
    Octet b = unknown(i + 1);
    Octet c = unknown(i + 2);
    Octet d = unknown(i + 3);
    const auto at = [&](Index row, Index j) { return corner[(i + row) * down + j * across]; };
    for (Index j = 0; j < i; ++j) {
      const Octet known = unknown(j);
      a -= at(0, j) * known;
      b -= at(1, j) * known;
      c -= at(2, j) * known;
      d -= at(3, j) * known;
    }
    b -= at(1, i) * a;
    c -= at(2, i) * a + at(2, i + 1) * b;
    d -= at(3, i) * a + at(3, i + 1) * b + at(3, i + 2) * c;
    unknown(i) = a;
    unknown(i + 1) = b;
    unknown(i + 2) = c;
    unknown(i + 3) = d;
  }
}

}  // namespace

bool SubsetCholesky::has_room_for(Index size) const {
  return L_.rows() >= room_for(size) && L_.rows() <= 2 * room_for(size + kSpareRoom);
}

void SubsetCholesky::clear(Index size) {
  if (!has_room_for(size)) {
    L_.resize(room_for(size + kSpareRoom), room_for(size + kSpareRoom));
    inverse_.resize(0, 0);
  }
  L_.setZero();
  reciprocal_.setZero(L_.rows());
  work_.resize(4 * L_.rows());
  members_.clear();
  has_inverse_ = false;
  is_valid_ = true;
}

bool SubsetCholesky::reset_whole(const Matrix& K, const Indices& members) {
  const Index size = count(members);
  // If the storage of the old factor L can be reused, the new factor overwrites most of it. Only
  // the old rows and columns from `size` on must then be set to 0.
  if (is_valid_ && has_room_for(size)) {
    const Index surplus = std::max<Index>(count(members_) - size, 0);
    L_.block(size, 0, surplus, size + surplus).setZero();
    L_.middleCols(size, surplus).setZero();
    reciprocal_.setZero();
    has_inverse_ = false;
  } else {
    clear(size);
  }
  members_ = members;
  for (Index first = 0; first < size && is_valid_; first += 4) {
    is_valid_ = factor_four_columns(K, first);
  }
  return is_valid_;
}

void SubsetCholesky::reset(const Matrix& K, const Indices& members) {
  if (!reset_whole(K, members)) {
    clear(count(members));
    for (const Index index : members) {
      append(K, index);
    }
  }
}

bool SubsetCholesky::factor_four_columns(const Matrix& K, Index first) {
  const Index size = count(members_);
  const Index end = std::min(first + 4, size);
  for (Index j = first; j < end; ++j) {
    const double* column = K.col(members_[j]).data();
    for (Index i = j; i < size; ++i) {
      L_(i, j) = column[members_[i]];
    }
  }
  // `scaled` holds the four rows from `first` on of the product L D, column by column, where
  // L D L^T is the factorization being computed.
  double* scaled = work_.data();
  for (Index k = 0; k < first; ++k) {
    Quartet::Map(scaled + 4 * k) = Quartet::Map(&L_(first, k)) / reciprocal_(k);
  }
  for (Index i = first / 8 * 8; i < size; i += 8) {
    std::array<Octet, 4> sums;
    for (Index c = 0; c < 4; ++c) {
      sums[c] = Octet::Map(&L_(i, first + c));
    }
    for (Index k = 0; k < first; ++k) {
      const Octet known = Octet::Map(&L_(i, k));
      for (Index c = 0; c < 4; ++c) {
        sums[c] -= scaled[4 * k + c] * known;
      }
    }
    for (Index c = 0; c < 4; ++c) {
      Octet::Map(&L_(i, first + c)) = sums[c];
    }
  }
  for (Index j = first; j < end; ++j) {
    if (!is_clear_pivot(L_(j, j), K(members_[j], members_[j]))) {
      return false;
    }
    const double reciprocal = 1 / L_(j, j);
    reciprocal_(j) = reciprocal;
    const Quartet shares = Quartet::Map(&L_(first, j));
    for (Index i = first; i < size; i += 4) {
      const Quartet column = Quartet::Map(&L_(i, j)) * reciprocal;
      Quartet::Map(&L_(i, j)) = column;
      for (Index later = j + 1; later < end; ++later) {
        Quartet::Map(&L_(i, later)) -= shares(later - first) * column;
      }
    }
    std::fill(&L_(first / 8 * 8, j), &L_(j, j), 0.0);
    L_(j, j) = 1;
  }
  return true;
}

bool SubsetCholesky::append(const Matrix& K, Index index) {
  const Index size = count(members_);
  if (L_.rows() < room_for(size + 1)) {
    const Index room = room_for(size + std::max(kSpareRoom, size / 2));
    Matrix larger = Matrix::Zero(room, room);
    larger.topLeftCorner(L_.rows(), L_.cols()) = L_;
    L_.swap(larger);
    reciprocal_.conservativeResize(room);
    reciprocal_.tail(room - size).setZero();
    work_.resize(4 * room);
  }
  const double* column = K.col(index).data();
  double* row = work_.data();
  for (Index i = 0; i < size; ++i) {
    row[i] = column[members_[i]];
  }
  Quartet::Map(row + size).setZero();
  forward(row, 0);
  double pivot = column[index];
  for (Index j = 0; j < size; ++j) {
    pivot -= row[j] * row[j] * reciprocal_(j);
  }
  if (!is_clear_pivot(pivot, column[index])) {
    return false;
  }
  for (Index j = 0; j < size; ++j) {
    L_(size, j) = row[j] * reciprocal_(j);
  }
  L_(size, size) = 1;
  reciprocal_(size) = 1 / pivot;
  members_.push_back(index);
  has_inverse_ = false;
  return true;
}

void SubsetCholesky::remove(Index position) {
  members_.erase(members_.begin() + position);
  has_inverse_ = false;
  const Index size = count(members_);
  for (Index j = 0; j <= position; ++j) {
    for (Index i = position; i <= size; i += 4) {
      const Quartet below = Quartet::Map(&L_(i + 1, j));
      Quartet::Map(&L_(i, j)) = below;
    }
  }
  // Removing an index from the factorization L D L^T leaves over the term extra extra^T / divisor,
  // where `extra` is the index's column of L and `divisor` the reciprocal of its pivot. The later
  // columns of L and D are updated to absorb that term.
  double* extra = work_.data();
  for (Index i = position / 4 * 4; i < size; i += 4) {
    Quartet::Map(extra + i) = Quartet::Map(&L_(i, position));
  }
  double divisor = reciprocal_(position);
  for (Index j = position; j < size; ++j) {
    const double lead = extra[j];
    const double next_divisor = divisor + lead * lead * reciprocal_(j + 1);
    const double inverse = 1 / next_divisor;
    const double kept = divisor * inverse;
    const double taken = lead * reciprocal_(j + 1) * inverse;
    for (Index i = j / 4 * 4; i <= size; i += 4) {
      const Quartet column = Quartet::Map(&L_(i + 1, j + 1));
      const Quartet rest = i < size ? Quartet(Quartet::Map(extra + i)) : Quartet::Zero();
      Quartet::Map(extra + i) = rest - lead * column;
      Quartet::Map(&L_(i, j)) = kept * column + taken * rest;
    }
    L_(j, j) = 1;
    reciprocal_(j) = kept * reciprocal_(j + 1);
    divisor = next_divisor;
  }
  L_(size, size) = 0;
  reciprocal_(size) = 0;
}

void SubsetCholesky::forward(double* x, Index first) const {
  const Index size = count(members_);
  for (Index j = first / 4 * 4; j < size; j += 4) {
    const double a = x[j];
    const double b = x[j + 1] - L_(j + 1, j) * a;
    x[j + 1] = b;
    const double c = x[j + 2] - L_(j + 2, j) * a - L_(j + 2, j + 1) * b;
    x[j + 2] = c;
    const double d = x[j + 3] - L_(j + 3, j) * a - L_(j + 3, j + 1) * b - L_(j + 3, j + 2) * c;
    x[j + 3] = d;
    const double* columns = L_.col(j).data();
    const Index stride = L_.rows();
    for (Index i = j + 4; i < size; i += 4) {
      const auto part = [&](Index k) { return Quartet::Map(columns + k * stride + i); };
      Quartet::Map(x + i) =
          Quartet::Map(x + i) - a * part(0) - b * part(1) - c * part(2) - d * part(3);
    }
  }
}

void SubsetCholesky::solve(double* x, Index first) const {
  const Index size = count(members_);
  std::fill(x + size, x + rounded_up(size, 4), 0.0);
  forward(x, first);
  for (Index j = rounded_up(size, 4) - 4; j >= 0; j -= 4) {
    std::array<Quartet, 4> sums;
    for (Quartet& sum : sums) {
      sum.setZero();
    }
    // This back substitution sums over the solved entries of x from the last to the first. The most
    // recently solved entries are then needed last, so the processor need not wait for them.
    for (Index i = rounded_up(size, 4) - 4; i > j; i -= 4) {
      for (Index c = 0; c < 4; ++c) {
        sums[c] += Quartet::Map(&L_(i, j + c)) * Quartet::Map(x + i);
      }
    }
    const auto right = [&](Index c) { return x[j + c] * reciprocal_(j + c) - sums[c].sum(); };
    const double d = right(3);
    const double c = right(2) - L_(j + 3, j + 2) * d;
    const double b = right(1) - L_(j + 3, j + 1) * d - L_(j + 2, j + 1) * c;
    const double a = right(0) - L_(j + 3, j) * d - L_(j + 2, j) * c - L_(j + 1, j) * b;
    Quartet::Map(x + j) = Quartet(a, b, c, d);
  }
}

void SubsetCholesky::invert_eight_columns(Index first) {
  const Index end = rounded_up(count(members_), 4);
  for (Index j = first; j < end; ++j) {
    Octet::Map(&inverse_(first, j)).setZero();
  }
  for (Index j = first; j < std::min(first + 8, end); ++j) {
    inverse_(j, j) = 1;
  }
  const Index stride = inverse_.rows();
  substitute(&L_(first, first), 1, L_.rows(), &inverse_(first, first), stride, end - first);
  for (Index j = first; j < end; ++j) {
    Octet::Map(&inverse_(first, j)) *= reciprocal_(j);
  }
  substitute(&L_(end - 1, end - 1), -L_.rows(), -1, &inverse_(first, end - 1), -stride,
             end - first);
}

// Computes the rows and columns `positions` of (L D L^T)^-1 as Y^T D^-1 Y, where Y consists of the
// columns `positions` of L^-1. `scratch` holds the transpose of Y.
void SubsetCholesky::inverse_at(const Indices& positions, Matrix& scratch, Matrix& block) const {
  const Index end = rounded_up(count(members_), 4);
  const Index size = rounded_up(count(positions), 8);
  if (scratch.rows() < size || scratch.cols() < end) {
    scratch.resize(std::max(size, scratch.rows()), std::max(end, scratch.cols()));
    block.resize(scratch.rows(), scratch.rows());
  }
  for (Index top = 0; top < size; top += 8) {
    const Index first = positions[top] / 4 * 4;
    for (Index j = first; j < end; ++j) {
      Octet::Map(&scratch(top, j)).setZero();
    }
    for (Index k = top; k < std::min(top + 8, count(positions)); ++k) {
      scratch(k, positions[k]) = 1;
    }
    substitute(&L_(first, first), 1, L_.rows(), &scratch(top, first), scratch.rows(), end - first);
    for (Index column = top; column < std::min(top + 8, count(positions)); column += 4) {
      for (Index row = 0; row <= top; row += 8) {
        std::array<Octet, 4> sums;
        sums.fill(Octet::Zero());
        for (Index j = positions[column]; j < end; ++j) {
          const Octet known = reciprocal_(j) * Octet::Map(&scratch(row, j));
          for (Index c = 0; c < 4; ++c) {
            sums[c] += scratch(column + c, j) * known;
          }
        }
        for (Index c = 0; c < 4; ++c) {
          Octet::Map(&block(row, column + c)) = sums[c];
        }
      }
    }
  }
}

Eigen::Ref<const Matrix> SubsetCholesky::inverse(Index from) {
  const Index size = count(members_);
  if (!has_inverse_) {
    if (inverse_.rows() < size) {
      inverse_.resize(rounded_up(size, 8), rounded_up(size, 8));
    }
    for (Index first = from / 8 * 8; first < size; first += 8) {
      invert_eight_columns(first);
    }
    has_inverse_ = from == 0;
  }
  return inverse_.block(from, from, size - from, size - from);
}

}  // namespace sstiep
