#include "forms/scan.hpp"

#include <algorithm>
#include <complex>
#include <utility>

namespace sstiep {
namespace {

// A sum of terms weight * ratio^k is reported as negative only if it would stay negative after this
// relative change in every weight and ratio, as a proof of its sign requires.
constexpr double kScanMargin = 0x1p-32;
// The search for a negative sum of terms weight * ratio^k tests every exponent k up to this one.
// Larger k are only sampled, because the sums at even k and at odd k then each vary slowly.
constexpr Index kEveryTermUpTo = 4096;
// The search for a negative sum of terms weight * ratio^k ends at this exponent k. Soon after it,
// the allowance for errors in the ratios, which grows with k, would exceed the terms themselves.
constexpr double kFarthest = 0x1p30;
// Beyond the exponents that are all tested, a sum of terms weight * ratio^k is tested for a
// negative value at this many pairs k and k + 1. The pairs are about 2 % apart.
constexpr Index kFarSamples = 600;
// The number of time points k, about 1 % apart, at which a sum of terms weight * exp(rate * k) is
// tested for a negative value.
constexpr Index kTimeSamples = 2000;
// A sum of terms weight * ratio^k is tested for negative values in batches of consecutive k, whose
// length doubles from kFirstBatch to kLargestBatch. Most negative sums occur at small k.
constexpr Index kFirstBatch = 16;
constexpr Index kLargestBatch = 256;
// A term weight * ratio^k is dropped from a sum once its modulus is below this fraction of the
// largest term's, because it can no longer decide the sum's sign.
constexpr double kNegligibleMode = 1e-25;
// In a sum of terms weight * ratio^k with |ratio| <= 1, a ratio above this value counts as 1. Its
// term does not decay, and so dominates the sum at large k.
constexpr double kDominantRatio = 1 - 1e-15;
// At most this many exponents k are reported at which a sum of terms weight * ratio^k appears
// negative. If interval arithmetic cannot confirm the sign at one k, it rarely can at the next.
constexpr Index kMostSuspects = 6;

// Receives the values of a sum at increasing exponents k, and remembers two exponents: the first at
// which the sum is negative by more than its rounding allowance, and the one at which it is the
// most negative relative to the moduli of its terms.
class NegativeSums {
 public:
  // Takes the value `sum` that a sum of powers has at the exponent k, and remembers k if that value
  // is the first or the most clearly negative one so far. `size` is the sum of the terms' moduli.
  void consider(Index k, double sum, double size) {
    const double share = sum / (size + 1e-300) + kScanMargin * real(1 + k);
    if (share < least_) {
      const bool is_first_negative = least_ == 0;
      if (is_first_negative) {
        first_ = k;
      }
      clearest_ = k;
      least_ = share;
    }
  }

  // Appends to `found` the exponent at which the sum was first negative and, if it is another, the
  // exponent at which the sum was most clearly negative. Appends nothing if no sum was negative.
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

// One summand weight * ratio^k of a sum of geometric sequences. `term` is its value at the exponent
// k that is evaluated next.
template <class Number>
struct Mode {
  Number term;
  Number ratio;
  // Whether weight * ratio^k can have a negative real part for some exponent k.
  bool may_be_negative;
};

// Returns the integer with the zero-based index `sample` in a geometric progression of `samples`
// points from `from` to kFarthest, rounded down.
Index geometric_sample(Index from, Index sample, Index samples) {
  const double share = real(sample) / real(samples - 1);
  return std::max(from, static_cast<Index>(real(from) * std::pow(kFarthest / real(from), share)));
}

// Evaluates the sum of the geometric sequences `modes` at the exponents first, ...,
// first + width - 1, and returns the exponents at which it is first and most clearly negative, if
// any. Each sequence must hold its term at the exponent `first`. It is left at first + width, or
// removed from `modes` if its term has become negligible.
template <class Number>
NegativeSums scan_batch(std::vector<Mode<Number>>& modes, Index first, Index width) {
  NegativeSums batch;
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
  const auto is_negligible = [&](const auto& mode) {
    return !(std::abs(mode.term) > kNegligibleMode * largest);
  };
  modes.erase(std::remove_if(modes.begin(), modes.end(), is_negligible), modes.end());
  return batch;
}

// Returns base^exponent by repeated squaring, which keeps the sign of a real base's power exact.
template <class Number>
Number whole_power(Number base, Index exponent) {
  Number power = 1;
  for (; exponent > 0; exponent /= 2, base *= base) {
    power *= exponent % 2 == 1 ? base : 1;
  }
  return power;
}

// Evaluates the sum of the geometric sequences `modes` at pairs of exponents k and k + 1, with k
// spaced geometrically from `first` to kFarthest. Returns the exponents at which the sum is first
// and most clearly negative, if any. Each sequence must hold its term at the exponent `first`.
template <class Number>
NegativeSums scan_far(const std::vector<Mode<Number>>& modes, Index first) {
  NegativeSums far;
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
  double dominant_weight = 0;
  for (Index i = 0; i < ratios.size(); ++i) {
    const Number ratio = ratios(i);
    const bool may_be_negative =
        std::real(weights(i)) < 0 || std::real(ratio) < 0 || std::imag(ratio) != 0;
    modes.push_back({weights(i) * whole_power(ratio, first), ratio, may_be_negative});
    if (std::real(ratio) > top) {
      top = std::real(ratio);
      dominant_weight = std::real(weights(i));
    }
  }
  const auto may_turn_negative = [&] {
    double possible_negative_part = 0;
    for (const Mode<Number>& mode : modes) {
      possible_negative_part += mode.may_be_negative ? std::abs(mode.term) : 0;
    }
    return possible_negative_part > dominant_weight;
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
  const double negligible_exponent = std::log(1e-300);
  NegativeSums all;
  for (Index sample = 0, last = 0; sample < kTimeSamples; ++sample) {
    const Index k = geometric_sample(1, sample, kTimeSamples);
    if (k == last) {
      continue;
    }
    last = k;
    double sum = 0;
    double size = 0;
    for (Index i = 0; i < rates.size(); ++i) {
      const std::complex<double> exponent = rates(i) * real(k);
      if (!(exponent.real() < negligible_exponent)) {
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

}  // namespace sstiep
