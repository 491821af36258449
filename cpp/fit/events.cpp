#include "fit/events.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr Index kOperationsPerRange = 1000;

// The values of `basis` at time m are stored divided by exp(basis.offsets(m)). Returns the factor
// that converts a value at the event's upper end to the scale of its lower end. If the event has no
// lower end, the factor removes the scaling.
double rescaling(const Event& event, const TimeBasis& basis) {
  return std::exp(basis.offsets(event.to) -
                  (event.from == kOpenEnd ? 0 : basis.offsets(event.from)));
}

// `by_probe` has a row for each evaluation time. Returns a matrix expression whose row m is the row
// for the lower end of events[m], or zeros if that event has no lower end.
auto rows_at_start(const std::vector<Event>& events, const Matrix& by_probe) {
  return Matrix::NullaryExpr(count(events), by_probe.cols(), [&](Index m, Index j) {
    return events[m].from == kOpenEnd ? 0 : by_probe(events[m].from, j);
  });
}

// Returns log(exp(a) + exp(b)) without overflow or underflow.
double log_of_sum(double a, double b) {
  const double larger = std::max(a, b);
  return larger == -kInfinity ? larger : larger + std::log1p(std::exp(std::min(a, b) - larger));
}

// Returns part / whole from the two logarithms. A part of 0 gives 0, even if the whole is 0.
double share_of(double log_part, double log_whole) {
  return log_part == -kInfinity ? 0 : std::exp(log_part - log_whole);
}

}  // namespace

Chances chances_of(const std::vector<Event>& events, const TimeBasis& basis, bool has_atom) {
  const Index k = basis.values.cols();
  const Index atom_columns = has_atom ? 1 : 0;
  Chances found{Matrix(count(events), k + atom_columns), Vector::Zero(count(events))};
  found.values.leftCols(k) = rows_at_start(events, basis.values);
  found.values.rightCols(atom_columns).setZero();
  for (Index m = 0; m < count(events); ++m) {
    const auto [from, to] = events[m];
    auto row = found.values.row(m);
    if (from == kOpenEnd) {
      row.setOnes();
      if (to != kOpenEnd) {
        row.head(k) = basis.cdfs.row(to);
      }
      continue;
    }
    found.offsets(m) = basis.offsets(from);
    if (to != kOpenEnd && to != from) {
      const double survival_scale = rescaling(events[m], basis);
      const double cdf_scale = std::exp(-basis.offsets(from));
      for (Index j = 0; j < k; ++j) {
        // An interval's chance is a difference of cdfs or of survival functions. The smaller of the
        // two loses fewer digits to cancellation.
        if (basis.cdfs(to, j) < 0.5) {
          row(j) = std::max(0.0, (basis.cdfs(to, j) - basis.cdfs(from, j)) * cdf_scale);
        } else {
          row(j) = std::max(0.0, row(j) - survival_scale * basis.values(to, j));
        }
      }
    }
  }
  return found;
}

Matrix slopes_of(const std::vector<Event>& events, const TimeBasis& basis, const Matrix& slopes) {
  Matrix found = rows_at_start(events, slopes);
  for (Index m = 0; m < count(events); ++m) {
    const auto [from, to] = events[m];
    if (to != kOpenEnd && to != from) {
      found.row(m) -= rescaling(events[m], basis) * slopes.row(to);
    }
  }
  return found;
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
