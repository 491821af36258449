// The projection of a row x onto {x >= 0, sum(x) <= 1} is max(x - threshold, 0), with the least
// threshold >= 0 that makes the sum at most 1. Michelot's method (1986) computes the threshold from
// the entries kept so far, drops the entries that do not exceed it, and repeats until no entry is
// dropped.
#include "subproblems/simplex.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

namespace sstiep {

void project_capped_simplex(Matrix& X) {
  X = X.cwiseMax(0);
  const Vector sums = X * Vector::Ones(X.cols());
  std::vector<double> kept;
  for (Index i = 0; i < X.rows(); ++i) {
    if (sums(i) <= 1) {
      continue;
    }
    // The projection subtracts one threshold from all entries of the row. With the largest entry
    // subtracted first, that threshold is in [-1, 0), however large the entries are.
    const double largest = X.row(i).maxCoeff();
    const Vector row = X.row(i).array() - largest;
    kept.clear();
    std::copy_if(row.begin(), row.end(), std::back_inserter(kept), [](double x) { return x > -1; });
    double threshold = 0;
    for (std::size_t before = 0; before != kept.size();) {
      before = kept.size();
      // Eigen's sum is avoided, because its rounding depends on the buffer's alignment, which
      // varies from run to run.
      threshold = (std::accumulate(kept.begin(), kept.end(), 0.0) - 1) / real(count(kept));
      kept.erase(std::remove_if(kept.begin(), kept.end(), [&](double x) { return x <= threshold; }),
                 kept.end());
    }
    // In all, threshold + largest is subtracted from the original row. If the row's sum exceeds 1
    // only by rounding, that amount may come out negative. It is raised to 0, so that zeros stay
    // zero.
    X.row(i) = (row.array() - std::max(threshold, -largest)).cwiseMax(0);
  }
}

}  // namespace sstiep
