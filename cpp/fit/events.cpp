#include "fit/events.hpp"

#include <algorithm>

namespace sstiep {
namespace {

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

}  // namespace sstiep
