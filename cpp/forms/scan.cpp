#include "forms/scan.hpp"

#include <algorithm>
#include <complex>
#include <utility>

namespace sstiep {
namespace {

constexpr double kScanMargin = 0x1p-32;  // the relative change that a proof must survive
constexpr Index kEveryTermUpTo = 4096;   // further out, sums vary slowly within each parity
constexpr double kFarthest = 0x1p30;     // by here the margin on the poles has swamped every term
constexpr Index kFarSamples = 600;       // about 2 % apart
constexpr Index kTimeSamples = 2000;     // about 1 % apart
constexpr Index kFirstBatch = 16;        // most violations come early, so batches start small
constexpr Index kLargestBatch = 256;
constexpr double kDeadMode = 1e-25;  // relative to the largest; it can no longer decide a sign
constexpr double kDominantRatio = 1 - 1e-15;  // that of the largest pole, but for rounding
constexpr Index kMostSuspects = 6;  // a sign too weak for intervals rarely clears at the next place

// Of a batch of sums, keeps the first that is clearly negative, and the clearest.
class Standouts {
 public:
  void consider(Index k, double sum, double size) {
    const double share = sum / (size + 1e-300) + kScanMargin * real(1 + k);
    if (share < least_) {
      first_ = least_ == 0 ? k : first_;
      clearest_ = k;
      least_ = share;
    }
  }

  void add_to(Indices& found) const {
    if (least_ < 0) {
      found.push_back(first_);
    }
    if (clearest_ != first_) {
      found.push_back(clearest_);
    }
  }

 private:
  Index first_ = 0;
  Index clearest_ = 0;
  double least_ = 0;
};

template <class Number>
struct Mode {
  Number term;
  Number ratio;
  bool is_harmful;  // it may make a sum negative
};

Index geometric_sample(Index from, Index sample, Index samples) {
  const double share = real(sample) / real(samples - 1);
  return std::max(from, static_cast<Index>(real(from) * std::pow(kFarthest / real(from), share)));
}

template <class Number>
Standouts scan_batch(std::vector<Mode<Number>>& modes, Index first, Index width) {
  Standouts batch;
  for (Index k = first; k < first + width; ++k) {
    double sum = 0;
    double size = 0;
    for (Mode<Number>& mode : modes) {
      sum += std::real(mode.term);
      size += std::abs(mode.term);
      mode.term *= mode.ratio;
    }
    batch.consider(k, sum, size);
  }
  double largest = 0;
  for (const Mode<Number>& mode : modes) {
    largest = std::max(largest, std::abs(mode.term));
  }
  const auto is_dead = [&](const auto& mode) {
    return !(std::abs(mode.term) > kDeadMode * largest);
  };
  modes.erase(std::remove_if(modes.begin(), modes.end(), is_dead), modes.end());
  return batch;
}

// By squaring, which keeps the sign of a real ratio exact.
template <class Number>
Number whole_power(Number base, Index exponent) {
  Number power = 1;
  for (; exponent > 0; exponent /= 2, base *= base) {
    power *= exponent % 2 == 1 ? base : 1;
  }
  return power;
}

template <class Number>
Standouts scan_far(const std::vector<Mode<Number>>& modes, Index first) {
  Standouts far;
  for (Index sample = 0; sample < 2 * kFarSamples; ++sample) {
    const Index k = geometric_sample(first, sample / 2, kFarSamples) + sample % 2;
    double sum = 0;
    double size = 0;
    for (const Mode<Number>& mode : modes) {
      const Number term = mode.term * whole_power(mode.ratio, k - first);
      sum += std::real(term);
      size += std::abs(term);
    }
    far.consider(k, sum, size);
  }
  return far;
}

template <class Numbers>
Indices scan_powers(const Numbers& weights, const Numbers& ratios, Index first) {
  using Number = typename Numbers::Scalar;
  std::vector<Mode<Number>> modes;
  modes.reserve(ratios.size());
  double top = kDominantRatio;
  double leader = 0;
  for (Index i = 0; i < ratios.size(); ++i) {
    const Number ratio = ratios(i);
    const bool is_harmful =
        std::real(weights(i)) < 0 || std::real(ratio) < 0 || std::imag(ratio) != 0;
    modes.push_back({weights(i) * whole_power(ratio, first), ratio, is_harmful});
    if (std::real(ratio) > top) {
      top = std::real(ratio);
      leader = std::real(weights(i));
    }
  }
  const auto may_turn_negative = [&] {
    double harm = 0;
    for (const Mode<Number>& mode : modes) {
      harm += mode.is_harmful ? std::abs(mode.term) : 0;
    }
    return harm > leader;
  };
  Indices found;
  for (Index k = first, width = kFirstBatch; count(found) < kMostSuspects && may_turn_negative();
       k += width, width = std::min(2 * width, kLargestBatch)) {
    if (k >= kEveryTermUpTo) {
      scan_far(modes, k).add_to(found);
      break;
    }
    scan_batch(modes, k, width).add_to(found);
  }
  found.resize(std::min(count(found), kMostSuspects));
  return found;
}

}  // namespace

Indices negative_powers(const Eigen::VectorXcd& weights, const Eigen::VectorXcd& ratios,
                        Index first) {
  if (weights.imag().isZero(0) && ratios.imag().isZero(0)) {
    return scan_powers<Vector>(weights.real(), ratios.real(), first);
  }
  return scan_powers(weights, ratios, first);
}

Indices negative_times(const Eigen::VectorXcd& weights, const Eigen::VectorXcd& rates) {
  const double dead = std::log(1e-300);
  Standouts all;
  for (Index sample = 0, last = 0; sample < kTimeSamples; ++sample) {
    const Index k = geometric_sample(1, sample, kTimeSamples);
    if (std::exchange(last, k) == k) {
      continue;
    }
    double sum = 0;
    double size = 0;
    for (Index i = 0; i < rates.size(); ++i) {
      const std::complex<double> exponent = rates(i) * real(k);
      if (!(exponent.real() < dead)) {
        const std::complex<double> term = weights(i) * std::exp(exponent);
        sum += term.real();
        size += std::abs(term);
      }
    }
    all.consider(k, sum, size);
  }
  Indices found;
  all.add_to(found);
  return found;
}

bool is_suspect(const Vector& lam, const Vector& beta) {
  const double n = real(lam.size());
  Index top = 0;
  const double radius = lam.maxCoeff(&top);
  if (!(radius >= -lam.minCoeff() && beta(top) > 0)) {
    return true;
  }
  const Vector ratios = lam / radius;
  const Vector residues = beta.array() * (1 - lam.array());
  if (!scan_powers(residues, ratios, 0).empty() ||
      !scan_powers<Vector>(Vector::Ones(lam.size()), ratios, 1).empty()) {
    return true;
  }
  // Every diagonal entry is at least this. A proof has a smaller bound, and so finds no more.
  const double mean = ratios.mean();
  const double spread = (ratios.array() - mean).square().sum() * (n - 1) / n;
  const double diagonal = std::max(mean - std::sqrt(spread), ratios.sum() - (n - 1));
  if (!(diagonal > 0)) {
    return false;
  }
  const Vector shifted = ratios.array() - diagonal;
  return !scan_powers<Vector>(residues, shifted / shifted.cwiseAbs().maxCoeff(), 1).empty();
}

}  // namespace sstiep
