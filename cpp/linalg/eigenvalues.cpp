#include "linalg/eigenvalues.hpp"

#include <Eigen/Eigenvalues>

#include "linalg/hessenberg.hpp"

namespace sstiep {
namespace {

// The largest order of a diagonal block whose eigenvalues are computed by Eigen's QR iteration,
// which is slow for large matrices and cannot be interrupted.
constexpr Index kLargestBlock = 400;
constexpr int kBalancingSweeps = 50;
// Balancing rescales row i and column i of a matrix only if that cuts the sum of their two norms
// below this fraction of its old value.
constexpr double kBalancingGain = 0.95;

// Balances A in place, by Osborne's diagonal similarity with powers of 2. Without balancing, the
// small eigenvalues of a companion block are lost in rounding.
void balance(Matrix& A) {
  bool has_changed = true;
  for (int sweep = 0; sweep < kBalancingSweeps && has_changed; ++sweep) {
    has_changed = false;
    for (Index i = 0; i < A.rows(); ++i) {
      const double column = A.col(i).norm();
      const double row = A.row(i).norm();
      if (column == 0 || row == 0) {
        continue;
      }
      const double factor = std::exp2(std::round(std::log2(row / column) / 2));
      if (column * factor + row / factor < kBalancingGain * (column + row)) {
        A.col(i) *= factor;
        A.row(i) /= factor;
        has_changed = true;
      }
    }
  }
}

// Appends the eigenvalues of a 1 x 1 or 2 x 2 block to `found`.
void add_small_block(const Eigen::Ref<const Matrix>& block,
                     std::vector<std::complex<double>>& found) {
  if (block.rows() == 1) {
    found.emplace_back(block(0, 0));
    return;
  }
  const double mean = (block(0, 0) + block(1, 1)) / 2;
  const double half = (block(0, 0) - block(1, 1)) / 2;
  const auto root = std::sqrt(std::complex<double>(half * half + block(0, 1) * block(1, 0)));
  found.push_back(mean + root);
  found.push_back(mean - root);
}

// Appends the eigenvalues of a block to `found`, from its real Schur form. Returns false if the QR
// iteration does not converge.
bool add_large_block(Matrix block, std::vector<std::complex<double>>& found, Control& control) {
  const Index n = block.rows();
  balance(block);
  Hessenberg form;
  form.reduce(block, Vector::Unit(n, 0), control);
  Eigen::RealSchur<Matrix> schur(n);
  if (schur.computeFromHessenberg(form.H, form.Q, false).info() != Eigen::Success) {
    return false;
  }
  const Matrix& T = schur.matrixT();
  for (Index first = 0, size = 0; first < n; first += size) {
    const bool has_subdiagonal = first + 1 < n && T(first + 1, first) != 0;
    size = has_subdiagonal ? 2 : 1;
    add_small_block(T.block(first, first, size, size), found);
  }
  return true;
}

}  // namespace

std::optional<std::vector<std::complex<double>>> eigenvalues_by_blocks(const Matrix& A,
                                                                       Control& control) {
  const Index n = A.rows();
  std::vector<std::complex<double>> found;
  found.reserve(n);
  // This loop splits A into the diagonal blocks of a block upper triangular matrix. The current
  // block starts at the index `first`. It must extend at least to `last`, the bottommost row with a
  // nonzero entry in the block's columns so far.
  for (Index j = 0, first = 0, last = 0; j < n; ++j) {
    last = std::max(last, j);
    for (Index i = last + 1; i < n; ++i) {
      if (A(i, j) != 0) {
        last = i;
      }
    }
    if (last > j) {
      continue;
    }
    const Index size = j + 1 - first;
    const auto block = A.block(first, first, size, size);
    if (size <= 2) {
      add_small_block(block, found);
    } else {
      if (size == n || size > kLargestBlock || !block.allFinite()) {
        return std::nullopt;
      }
      const bool has_converged = add_large_block(block, found, control);
      if (!has_converged) {
        return std::nullopt;
      }
    }
    first = j + 1;
  }
  return found;
}

}  // namespace sstiep
