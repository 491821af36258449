#include "linalg/eigenvalues.hpp"

#include "linalg/factorizations.hpp"

namespace sstiep {
namespace {

// The largest order of a diagonal block whose eigenvalues are computed by Eigen's QR iteration,
// which is slow for large matrices and cannot be interrupted.
constexpr Index kLargestBlock = 400;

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

// Appends the eigenvalues of a block to `found`. Returns false if the QR iteration does not
// converge.
bool add_large_block(const Matrix& block, std::vector<std::complex<double>>& found,
                     Control& control) {
  try {
    const ComplexVector values = eigenvalues(block, control);
    found.insert(found.end(), values.begin(), values.end());
    return true;
  } catch (const FactorizationFailed&) {
    return false;
  }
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
