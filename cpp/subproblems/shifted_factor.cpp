// M_i is upper triangular but for one extra column. Givens rotations from the right, last row
// first, fold that column into the others and leave [0 R], so K_i = R R^T without forming K_i. This
// is the RQ factorization of a Hessenberg matrix (Golub and Van Loan, Matrix Computations,
// section 5.2).
#include "subproblems/shifted_factor.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <utility>

#include "runtime/control.hpp"

namespace sstiep {
namespace {

constexpr double kRelativeRidge = 1e-11;  // so far above rounding that Cholesky's method succeeds
constexpr Index kStoredNumbers = 64'000'000;  // half a gigabyte of dense factors

constexpr Index kChunk = 8;  // columns are padded, so that their loops have no remainder
using Chunk = Eigen::Matrix<double, kChunk, 1>;

Index padded(Index size) { return rounded_up(size, kChunk); }

// Substitution through a triangle, four unknowns at a time.
// Entry (i, j) of the lower triangle is at corner[i * down + j * across].
template <int kDirection>
void substitute(const double* corner, Index down, Index across, const double* reciprocal,
                PanelRow* x, Index size) {
  for (Index i = 0; i < size; i += kUnknownsPerStep) {
    PanelRow a = x[kDirection * i];
    PanelRow b = x[kDirection * (i + 1)];
    PanelRow c = x[kDirection * (i + 2)];
    PanelRow d = x[kDirection * (i + 3)];
    const double* rows = corner + i * down;
    for (Index j = 0; j < i; ++j) {
      const PanelRow known = x[kDirection * j];
      const double* entry = rows + j * across;
      a -= entry[0] * known;
      b -= entry[down] * known;
      c -= entry[2 * down] * known;
      d -= entry[3 * down] * known;
    }
    const auto at = [&](Index row, Index column) {
      return rows[row * down + (i + column) * across];
    };
    a *= reciprocal[kDirection * i];
    b = (b - at(1, 0) * a) * reciprocal[kDirection * (i + 1)];
    c = (c - at(2, 0) * a - at(2, 1) * b) * reciprocal[kDirection * (i + 2)];
    d = (d - at(3, 0) * a - at(3, 1) * b - at(3, 2) * c) * reciprocal[kDirection * (i + 3)];
    x[kDirection * i] = a;
    x[kDirection * (i + 1)] = b;
    x[kDirection * (i + 2)] = c;
    x[kDirection * (i + 3)] = d;
  }
}

}  // namespace

ShiftedFamily::ShiftedFamily(Matrix hessenberg, Vector shifts)
    : H(std::move(hessenberg)),
      lam(std::move(shifts)),
      M(Matrix::Zero(padded(H.rows() - 1), H.cols())),
      gram(H.bottomRows(H.rows() - 1) * H.bottomRows(H.rows() - 1).transpose()),
      probe(probe_vector(H.rows() - 1)),
      scale(std::max(H.rowwise().squaredNorm().maxCoeff() + lam.cwiseAbs2().maxCoeff(), 1e-200)),
      ridge(kRelativeRidge * scale),
      kinds(lam.size(), Kind::kUnknown),
      dense_factors(lam.size()) {
  M.topRows(H.rows() - 1) = H.bottomRows(H.rows() - 1);
}

ShiftedFactor::ShiftedFactor(ShiftedFamily& family)
    : family_(family),
      size_(family.H.rows() - 1),
      R_(Matrix::Identity(padded(size_), padded(size_))),
      reciprocal_(Vector::Ones(R_.rows())),
      work_(R_.rows()) {}

void ShiftedFactor::factor(Index shift) {
  using Kind = ShiftedFamily::Kind;
  Kind& kind = family_.kinds[shift];
  if (kind != Kind::kSingular) {
    factor_by_rotations(family_.lam(shift));
  }
  if (kind == Kind::kUnknown) {
    // A nearly singular triangle need not have a small diagonal, so test it by a solve.
    Vector image = family_.probe;
    solve(image.data());
    const double growth = image.norm() * std::sqrt(real(size_));
    kind = growth * family_.ridge < 1 ? Kind::kRegular : Kind::kSingular;
  }
  if (kind == Kind::kSingular) {
    factor_with_ridge(shift);
  }
}

void ShiftedFactor::factor_by_rotations(double shift) {
  work_ = family_.M.col(size_);
  work_(size_ - 1) -= shift;
  double* carried = work_.data();
  for (Index k = size_ - 1; k >= 0; --k) {
    const double* column = family_.M.col(k).data();
    double* finished = R_.col(k).data();
    reciprocal_(k) = 1 / std::sqrt(carried[k] * carried[k] + column[k] * column[k] + 1e-300);
    const double cosine = carried[k] * reciprocal_(k);
    const double sine = column[k] * reciprocal_(k);
    for (Index i = k / kChunk * kChunk; i >= 0; i -= kChunk) {  // the next pivot comes first
      const Chunk old = Chunk::Map(carried + i);
      const Chunk entries = Chunk::Map(column + i);
      Chunk::Map(finished + i) = cosine * old + sine * entries;
      Chunk::Map(carried + i) = cosine * entries - sine * old;
    }
    if (k > 0) {
      finished[k - 1] -= sine * shift;
      carried[k - 1] -= cosine * shift;
    }
  }
}

void ShiftedFactor::factor_with_ridge(Index shift) {
  auto R = R_.topLeftCorner(size_, size_);
  Matrix& stored = family_.dense_factors[shift];
  if (stored.size() > 0) {
    R = stored;
  } else {
    const double lam = family_.lam(shift);
    const auto inner = family_.H.bottomRightCorner(size_, size_);
    Matrix K = (family_.gram - lam * (inner + inner.transpose())).reverse();
    K.diagonal().array() += lam * lam + family_.ridge;
    Eigen::Ref<Matrix> view = K;
    if (Eigen::LLT<Eigen::Ref<Matrix>>(view).info() != Eigen::Success) {
      throw NotOptimal("OP[A]", kInfinity);
    }
    R = K.reverse();  // reversal turns L L^T into R R^T
    if (shift * size_ * size_ < kStoredNumbers) {
      stored = R;
    }
  }
  reciprocal_.head(size_) = R.diagonal().cwiseInverse();
}

void ShiftedFactor::solve(double* values) const {
  Eigen::Map<Vector> x(values, size_);
  const auto R = R_.topLeftCorner(size_, size_).triangularView<Eigen::Upper>();
  R.solveInPlace(x);
  R.transpose().solveInPlace(x);
}

void ShiftedFactor::solve(Panel& panel, Index size) const {
  auto* x = reinterpret_cast<PanelRow*>(panel.data());
  const Index last = size - 1;
  substitute<-1>(&R_(last, last), -1, -R_.rows(), &reciprocal_(last), x + last, size);
  substitute<1>(R_.data(), R_.rows(), 1, reciprocal_.data(), x, size);
}

}  // namespace sstiep
