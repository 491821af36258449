// kLanes vectors side by side, so that one instruction does the same to all of them.
#pragma once

#include <algorithm>

#include "linalg/lanes.hpp"

namespace sstiep {

using Panel = std::vector<Lanes>;

// One group of kLanes values, filled up with `spare`.
inline Lanes lanes_of(const Vector& values, Index group, double spare) {
  Lanes lanes = Lanes::Constant(spare);
  const Index first = group * kLanes;
  std::copy_n(values.data() + first, std::min(kLanes, values.size() - first), lanes.data());
  return lanes;
}

inline Lanes lane_dots(const Panel& a, const Panel& b) {
  Lanes sum = Lanes::Zero();
  for (Index k = 0; k < count(a); ++k) {
    sum += a[k] * b[k];
  }
  return sum;
}

inline void fill_every_lane(Panel& x, const Eigen::Ref<const Vector>& column) {
  for (Index k = 0; k < count(x); ++k) {
    x[k].setConstant(k < column.size() ? column(k) : 0);
  }
}

inline void copy_lanes(const Panel& x, Eigen::Ref<Matrix> columns) {
  for (Index lane = 0; lane < columns.cols(); ++lane) {
    for (Index k = 0; k < columns.rows(); ++k) {
      columns(k, lane) = x[k](lane);
    }
  }
}

}  // namespace sstiep
