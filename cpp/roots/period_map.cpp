// With the largest rate q, exp(X) is exp(-q) exp(X + q I), and X + q I has no negative entry. It is
// halved until it is small, put into a Taylor polynomial by Paterson and Stockmeyer's scheme, and
// squared again. The gradient comes from going through the same products backward.
#include "roots/period_map.hpp"

namespace sstiep {
namespace {

// Up to this norm, the terms beyond the degree 12 are below one rounding.
constexpr double kMostTaylorNorm = 0.33;
constexpr Index kTaylorDegree = 12;
// A larger norm than this power of two is not halved further, and so overflows.
constexpr int kMostTaylorHalvings = 60;
constexpr double kTinyEntry = 1e-150;

}  // namespace

void flush_tiny_entries(Matrix& A) {
  double* entries = A.data();
  for (Index k = 0; k < A.size(); ++k) {
    entries[k] = std::abs(entries[k]) < kTinyEntry ? 0 : entries[k];
  }
}

Index PeriodMap::add(const Step& step) {
  steps_.push_back(step);
  const Index k = count(steps_);
  const Index n = nodes_[0].rows();
  if (count(nodes_) == k) {
    nodes_.emplace_back(n, n);
  }
  Matrix& node = nodes_[k];
  if (step.left < 0) {
    node.setZero();
  } else {
    control_.multiply(nodes_[step.left], nodes_[step.right], node);
    ++products_;
  }
  node.diagonal().array() += step.terms[0];
  for (Index t = 1; t < count(step.terms); ++t) {
    if (step.terms[t] != 0) {
      node += step.terms[t] * nodes_[t - 1];
    }
  }
  flush_tiny_entries(node);
  return k;
}

void PeriodMap::add_exponential() {
  const double rate = -nodes_[0].diagonal().minCoeff();
  nodes_[0].diagonal().array() += rate;
  const double least_factors = std::max(infinity_norm(nodes_[0]) / kMostTaylorNorm, real(jumps_));
  int halvings = 0;
  for (; halvings < kMostTaylorHalvings && factors_ < least_factors; ++halvings) {
    factors_ *= 2;
  }
  scale_ = 1 / factors_;
  nodes_[0] *= scale_;
  std::array<double, kTaylorDegree + 1> c{std::exp(-rate * scale_)};
  for (Index k = 1; k <= kTaylorDegree; ++k) {
    c[k] = c[k - 1] / real(k);
  }
  const Index square = add({0, 0});
  add({square, 0});
  const Index fourth = add({square, square});
  Index last = add({-1, -1, {c[8], c[9], c[10], c[11], c[12]}});
  last = add({fourth, last, {c[4], c[5], c[6], c[7], 0}});
  last = add({fourth, last, {c[0], c[1], c[2], c[3], 0}});
  for (int k = 0; k < halvings; ++k) {
    last = add({last, last});
  }
}

void PeriodMap::add_power() {
  factors_ = real(p_);
  Index last = 0;
  for (int bit = std::ilogb(real(p_)) - 1; bit >= 0; --bit) {
    last = add({last, last});
    if (p_ / static_cast<Index>(std::ldexp(1.0, bit)) % 2 == 1) {
      last = add({last, 0});
    }
  }
}

const Matrix& PeriodMap::at(const Matrix& X) {
  nodes_.resize(std::max<Index>(count(nodes_), 1));
  nodes_[0] = X;
  flush_tiny_entries(nodes_[0]);
  steps_.clear();
  scale_ = factors_ = 1;
  if (p_ == 0) {
    add_exponential();
  } else {
    add_power();
  }
  return nodes_[steps_.size()];
}

Matrix PeriodMap::pulled_back(const Matrix& slope) {
  slopes_.resize(steps_.size() + 1);
  for (Matrix& sum : slopes_) {
    sum.setZero(slope.rows(), slope.cols());
  }
  slopes_.back() = slope;
  for (Index k = count(steps_); k > 0; --k) {
    const auto& [left, right, terms] = steps_[k - 1];
    Matrix& own = slopes_[k];
    flush_tiny_entries(own);
    if (left >= 0) {
      control_.multiply(own, View(nodes_[right]).transposed(), slopes_[left], Control::Keep::kSum);
      control_.multiply(View(nodes_[left]).transposed(), own, slopes_[right], Control::Keep::kSum);
      products_ += 2;
    }
    for (Index t = 1; t < count(terms); ++t) {
      if (terms[t] != 0) {
        slopes_[t - 1] += terms[t] * own;
      }
    }
  }
  return scale_ * slopes_[0];
}

double PeriodMap::rounding() const {
  // A product has n roundings. The series adds those of two more, since its high terms are small.
  const double roundings = (p_ == 0 ? 3 : 1) * real(nodes_[0].rows()) + (p_ == 0 ? 16 : 0);
  return factors_ * roundings * kEpsilon / 2 * (1 + 1e-3);
}

}  // namespace sstiep
