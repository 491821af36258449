// A complex pair needs a cycle, and so at least one real pole beside it. The pair takes the nearest
// set of other poles with which the returns of that cycle come out nonnegative. The diagonal is the
// mean of the block's poles, as a lower one would only make the condition harder to meet.
#include "systems/blocks.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr Index kNearestPoles = 8;        // all subsets of so many are tried
constexpr double kNegativeReturn = 1e-7;  // relative to the block's radius; less may be rounding

double rightmost(const Roots& poles) {
  double found = -kInfinity;
  for (const std::complex<double> pole : poles) {
    found = std::max(found, pole.real());
  }
  return found;
}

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

// Finds a block for the pair, and takes its other poles out of `others`.
std::optional<PoleBlock> block_around(std::complex<double> pair, Roots& others) {
  const auto is_nearer = [&](std::complex<double> a, std::complex<double> b) {
    return std::abs(a - pair.real()) < std::abs(b - pair.real());
  };
  std::sort(others.begin(), others.end(), is_nearer);
  const Index subsets = Index{1} << std::min(count(others), kNearestPoles);
  for (Index subset = 1; subset < subsets; ++subset) {
    Roots members{pair};
    Roots rest;
    for (Index k = 0; k < count(others); ++k) {
      const bool is_member = k < kNearestPoles && (subset >> k) % 2 == 1;
      (is_member ? members : rest).push_back(others[k]);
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
