#include "fit/spread.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr Index kOperationsPerRange = 1000;

// Returns part / whole from the two logarithms. A part of 0 gives 0, even if the whole is 0.
double share_of(double log_part, double log_whole) {
  return log_part == -kInfinity ? 0 : std::exp(log_part - log_whole);
}

}  // namespace

double log_of_sum(double a, double b) {
  const double larger = std::max(a, b);
  return larger == -kInfinity ? larger : larger + std::log1p(std::exp(std::min(a, b) - larger));
}

// The time intervals in `cells` are the leaves of a segment tree, in which any range of them is the
// union of a few subtrees. A subtree begins at the time starts(node), and logs(node) is the
// logarithm of its chance plus cells.decay * starts(node).
Spread spread(const TimeCells& cells, const Indices& begin, const Indices& end,
              const Vector& weights, Budget& budget) {
  const Index size = cells.logs.size();
  Vector logs(2 * size);
  Vector starts(2 * size);
  logs.tail(size) = cells.logs;
  starts.tail(size) = cells.starts;
  // Returns the logarithm of the total chance of the time intervals under this node of the segment
  // tree, plus cells.decay * time.
  const auto log_since = [&](double time, Index node) {
    return logs(node) - cells.decay * (starts(node) - time);
  };
  for (Index node = size - 1; node > 0; --node) {
    starts(node) = std::min(starts(2 * node), starts(2 * node + 1));
    logs(node) =
        log_of_sum(log_since(starts(node), 2 * node), log_since(starts(node), 2 * node + 1));
  }
  Vector masses = Vector::Zero(2 * size);
  Vector log_chances(weights.size());
  Indices branches;
  std::vector<double> parts;
  for (Index m = 0; m < weights.size(); ++m) {
    budget.spend(kOperationsPerRange);
    branches.clear();
    for (Index low = begin[m] + size, high = end[m] + size; low < high; low /= 2, high /= 2) {
      if (low % 2 == 1) {
        branches.push_back(low++);
      }
      if (high % 2 == 1) {
        branches.push_back(--high);
      }
    }
    const double start = cells.starts(begin[m]);
    double largest = -kInfinity;
    for (const Index node : branches) {
      largest = std::max(largest, log_since(start, node));
    }
    parts.clear();
    for (const Index node : branches) {
      parts.push_back(share_of(log_since(start, node), largest));
    }
    const double total = std::accumulate(parts.begin(), parts.end(), 0.0);
    log_chances(m) = largest + std::log(total);
    for (Index b = 0; b < count(branches) && total > 0; ++b) {
      masses(branches[b]) += weights(m) * parts[b] / total;
    }
  }
  // Pass the weight that each node of the segment tree has received down to its two children, in
  // proportion to the chances of their time intervals.
  for (Index node = 2; node < 2 * size; ++node) {
    masses(node) += masses(node / 2) * share_of(log_since(starts(node / 2), node), logs(node / 2));
  }
  return {masses.tail(size), log_chances};
}

}  // namespace sstiep
