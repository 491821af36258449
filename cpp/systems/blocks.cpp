// In a positive system, a complex pair of poles needs a cycle of states, whose matrix ("block")
// also has at least one real pole. Each pair is given the nearest set of other poles for which the
// weights from the cycle's last state back to the earlier states are nonnegative. Every diagonal
// entry of the block is the mean of its poles, because a lower value would only make that condition
// harder to meet.
#include "systems/blocks.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// To complete a complex pair of poles to the spectrum of a cycle with nonnegative weights, all
// subsets of this many other poles, those nearest to the pair's real part, are tried.
constexpr Index kNearestPoles = 8;
// In a cycle of m states, the weight from the last state back to state k counts as a rounded 0 down
// to -kNegativeReturn * r^(m - k). Here r is the poles' largest real part minus their mean.
constexpr double kNegativeReturn = 1e-7;

double rightmost(const Roots& poles) {
  double found = -kInfinity;
  for (const std::complex<double> pole : poles) {
    found = std::max(found, pole.real());
  }
  return found;
}

// Returns the cycle of states whose matrix has exactly these poles as eigenvalues, with a conjugate
// pair listed once. Returns nullopt if a weight from the last state back into the cycle would be
// clearly negative, or if all the poles have the same real part.
std::optional<PoleBlock> cycle_of(const Roots& poles) {
  double sum = 0;
  Index states = 0;
  for (const std::complex<double> pole : poles) {
    const Index copies = pole.imag() == 0 ? 1 : 2;
    sum += real(copies) * pole.real();
    states += copies;
  }
  const double mean = sum / real(states);
  Polynomial centred{{1}};
  for (const std::complex<double> pole : poles) {
    centred = with_root(centred, pole - mean);
  }
  const double radius = rightmost(poles) - mean;
  std::vector<double> returns(states);
  for (Index k = 0; k < states; ++k) {
    returns[k] = -centred[states - k].high;
    if (!(radius > 0 && returns[k] >= -kNegativeReturn * std::pow(radius, states - k))) {
      return std::nullopt;
    }
  }
  return PoleBlock{poles, mean, returns};
}

// Returns a cycle of states with nonnegative weights, up to rounding, whose poles are `pair`, its
// conjugate and some of the `others`. Removes the poles used from `others`. Returns nullopt if no
// such cycle is found.
std::optional<PoleBlock> block_around(std::complex<double> pair, Roots& others) {
  const auto is_nearer = [&](std::complex<double> a, std::complex<double> b) {
    return std::abs(a - pair.real()) < std::abs(b - pair.real());
  };
  std::sort(others.begin(), others.end(), is_nearer);
  const unsigned subsets = 1U << static_cast<unsigned>(std::min(count(others), kNearestPoles));
  for (unsigned subset = 1; subset < subsets; ++subset) {
    Roots members{pair};
    Roots rest;
    for (Index k = 0; k < count(others); ++k) {
      const bool is_member = k < kNearestPoles && (subset >> static_cast<unsigned>(k)) % 2 == 1;
      if (is_member) {
        members.push_back(others[k]);
      } else {
        rest.push_back(others[k]);
      }
    }
    if (std::optional<PoleBlock> block = cycle_of(members)) {
      others = std::move(rest);
      return block;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::vector<PoleBlock>> blocks_of(Roots poles) {
  const auto is_pair = [](std::complex<double> pole) { return pole.imag() != 0; };
  std::vector<PoleBlock> blocks;
  while (std::any_of(poles.begin(), poles.end(), is_pair)) {
    const auto place = std::find_if(poles.begin(), poles.end(), is_pair);
    const std::complex<double> pair = *place;
    poles.erase(place);
    std::optional<PoleBlock> block = block_around(pair, poles);
    if (!block) {
      return std::nullopt;
    }
    blocks.push_back(std::move(*block));
  }
  for (const std::complex<double> pole : poles) {
    blocks.push_back({{pole}, pole.real(), {0}});
  }
  std::sort(blocks.begin(), blocks.end(), [](const PoleBlock& a, const PoleBlock& b) {
    return rightmost(a.poles) > rightmost(b.poles);
  });
  return blocks;
}

}  // namespace sstiep
