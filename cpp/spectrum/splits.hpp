// Ways to split a spectrum whose largest value is 1 into parts, each with a largest value of its
// own.
//
// A value that is repeated at the top needs a part for each copy. A value of the same size that is
// not positive needs a periodic part (Perron and Frobenius).
#pragma once

#include <functional>
#include <optional>

#include "runtime/random.hpp"

namespace sstiep {

// Values this near to each other are taken to be equal.
constexpr double kSameValue = 1e-8;

// For each part, the places of its values in the spectrum.
using Split = std::vector<Indices>;

// Visits splits that have one part for each of the `leaders`, the most promising first, until the
// visitor returns true.
void for_shared_splits(const ComplexVector& lam, const Indices& leaders, Random& random,
                       const std::function<bool(const Split&)>& visit);

// Returns the split in which each real value that is not negative leads a part, with the negative
// values that it outweighs. The largest value keeps the pairs, and the negative values that fit
// nowhere else.
std::optional<Split> split_under_smaller_values(const ComplexVector& lam);

// Returns a few nearly real values far above the rest as the first part. The other parts, one for
// each of those values, share the rest.
std::optional<Split> split_into_slow_and_fast(const ComplexVector& lam);

// Returns the longest period that the values of size 1 call for.
Index spectral_period(const ComplexVector& lam);

// Returns the orbits under rotation by 1 / period of a circle, with that of the value 1 first. They
// are closed under conjugation, and the other values of size 1 are left out. The result is empty if
// the orbit of 1 is incomplete.
Split orbits_of(const ComplexVector& lam, Index period);

// Returns the places below `size` that the split does not use.
Indices places_outside(const Split& split, Index size);

}  // namespace sstiep
