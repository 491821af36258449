// An Erlang variate with few stages is minus the logarithm of a product of uniform numbers. With
// more stages, it is drawn by the gamma method of Marsaglia and Tsang (2000). The normal variates
// for that method come from a ratio of uniforms, with Leva's (1992) two ellipses, which avoid most
// logarithms. No state is kept from one draw to the next.
#include "distribution/random.hpp"

#include <cmath>

namespace sstiep {
namespace {

// An Erlang variate with at most this many stages is drawn from a product of uniform numbers. With
// more stages, that costs as much as Marsaglia and Tsang's gamma method.
constexpr double kMostFactors = 8;

// Draws a standard normal variate by Leva's ratio-of-uniforms method.
double normal_variate(const BitGenerator& bits) {
  while (true) {
    const double u = 1 - bits.uniform();
    const double v = 1.7156 * (bits.uniform() - 0.5);
    const double x = u - 0.449871;
    const double y = std::abs(v) + 0.386595;
    const double ellipse = x * x + y * (0.196 * y - 0.25472 * x);
    if (ellipse < 0.27597 || (ellipse < 0.27846 && v * v <= -4 * u * u * std::log(u))) {
      return v / u;
    }
  }
}

}  // namespace

double erlang_variate(double events, const BitGenerator& bits) {
  if (events <= kMostFactors) {
    double product = 1;
    for (int k = static_cast<int>(events); k > 0; --k) {
      product *= 1 - bits.uniform();
    }
    return 0.0 - std::log(product);
  }
  const double mode = events - 1.0 / 3;
  const double width = 1 / (3 * std::sqrt(mode));
  while (std::isfinite(events)) {
    const double x = normal_variate(bits);
    const double root = 1 + width * x;
    const double cube = root * root * root;
    const double u = bits.uniform();
    if (root > 0 && (u < 1 - 0.0331 * (x * x) * (x * x) ||
                     std::log(u) < x * x / 2 + mode * (1 - cube + std::log(cube)))) {
      return mode * cube;
    }
  }
  return events;
}

}  // namespace sstiep
