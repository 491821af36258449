// Aberth's iteration (1973) moves all roots at once, each by Newton's step on the polynomial
// divided by the factors of the other roots. It starts on the circles that the Newton polygon of
// the coefficients gives (Bini, 1996), so every order of magnitude has its own starting points. The
// polynomial is evaluated in twice the working precision. A simple root is then accurate to
// rounding, even if rounding a coefficient would move the root much further.
#include "systems/roots.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// The limit on the sweeps of Aberth's iteration, which converges only linearly at a multiple root.
constexpr int kMostSweeps = 400;
// The limit on the Newton steps that refine a multiple root.
constexpr int kMostCentreSteps = 8;
constexpr double kFullTurn = 6.283185307179586;
// The starting points of Aberth's root iteration are turned about 0 by this angle in radians, so
// that no two are conjugates. A conjugate pair of iterates could never separate into two real
// roots.
constexpr double kFirstAngle = 0.7;
// Real roots within this relative distance of each other count as one multiple root.
constexpr double kRealWithin = 4 * kEpsilon;
constexpr double kRoundingOfCoefficients = 256 * kEpsilon;
// Rounding splits a multiple real root into a small ring of complex roots, in which a root's
// neighbour lies within twice the root's imaginary part. Two computed roots count as the same
// multiple root if their distance is at most this factor times the imaginary part of either.
constexpr double kRingReach = 3;

// Returns the starting points of Aberth's iteration. Each edge of p's Newton polygon gives a
// circle, with one point for each degree that the edge spans.
Roots starting_points(const Polynomial& p) {
  const auto log_size = [&](Index k) { return std::log(std::abs(p[k].high)); };
  Roots points;
  for (Index corner = 0; corner + 1 < count(p);) {
    Index next = corner + 1;
    double log_radius = -kInfinity;
    for (Index k = corner + 1; k < count(p); ++k) {
      const double slope = (log_size(k) - log_size(corner)) / real(k - corner);
      if (slope >= log_radius) {
        log_radius = slope;
        next = k;
      }
    }
    for (Index k = corner; k < next; ++k) {
      const double turn = real(k) / real(next - corner) + real(corner) / real(count(p));
      points.push_back(std::polar(std::exp(log_radius), kFirstAngle + kFullTurn * turn));
    }
    corner = next;
  }
  return points;
}

// Applies one Aberth step to roots[i]. Returns whether that root is now as accurate as the
// arithmetic allows.
bool improve_root(const Polynomial& p, const Polynomial& derivative, Roots& roots, Index i) {
  const std::complex<double> z = roots[i];
  const std::complex<double> value = value_at(p, z);
  if (!(std::abs(value) > kEpsilon * kEpsilon * size_of_terms(p, std::abs(z)))) {
    return true;
  }
  std::complex<double> inverse_step = value_at(derivative, z) / value;
  for (const std::complex<double> other : roots) {
    if (other != z) {
      inverse_step -= 1.0 / (z - other);
    }
  }
  roots[i] = z - 1.0 / inverse_step;
  return std::abs(inverse_step * z) * kEpsilon >= 1;
}

// Returns whether rounding the coefficients of the polynomial with these `roots`, written in powers
// of z - reference, could move `root` halfway to the real axis.
bool may_be_real(std::complex<double> root, const Roots& roots, double reference) {
  const std::complex<double> halfway{root.real(), root.imag() / 2};
  double relative_value = 1;
  for (const std::complex<double> other : roots) {
    relative_value *=
        std::abs(halfway - other) / (std::abs(halfway - reference) + std::abs(other - reference));
  }
  return root.imag() == 0 || relative_value <= kRoundingOfCoefficients;
}

// Returns a label for each of the nearly real roots. Roots share a label if they lie in one ring,
// the cluster into which rounding splits a multiple root.
Indices ring_labels(const Roots& roots) {
  Indices labels = first_indices(count(roots));
  for (Index i = 0; i < count(roots); ++i) {
    const double reach = kRingReach * std::abs(roots[i].imag()) + kRealWithin * std::abs(roots[i]);
    for (Index j = 0; j < count(roots); ++j) {
      if (labels[j] != labels[i] && std::abs(roots[j] - roots[i]) <= reach) {
        const Index absorbed = labels[j];
        const Index kept = labels[i];
        std::replace(labels.begin(), labels.end(), absorbed, kept);
      }
    }
  }
  return labels;
}

// Returns the real root of p with this multiplicity m that lies near `mean`. It is a simple root of
// p's derivative of order m - 1, to which Newton's method is applied.
double ring_centre(Polynomial p, Index multiplicity, double mean) {
  for (Index k = 1; k < multiplicity; ++k) {
    p = derivative_of(p);
  }
  const Polynomial slope = derivative_of(p);
  double centre = mean;
  for (int k = 0; k < kMostCentreSteps; ++k) {
    const double step = value_at(p, centre).real() / value_at(slope, centre).real();
    if (!std::isfinite(step) || centre - step == centre) {
      break;
    }
    centre -= step;
  }
  return centre;
}

}  // namespace

Roots roots_of(const Polynomial& p) {
  Polynomial trimmed = p;
  while (trimmed.size() > 1 && trimmed.back().high == 0) {
    trimmed.pop_back();
  }
  const Polynomial derivative = derivative_of(trimmed);
  Roots roots = starting_points(trimmed);
  Indices moving = first_indices(count(roots));
  for (int sweep = 0; sweep < kMostSweeps && !moving.empty(); ++sweep) {
    Indices still_moving;
    for (const Index i : moving) {
      if (!improve_root(trimmed, derivative, roots, i)) {
        still_moving.push_back(i);
      }
    }
    moving = std::move(still_moving);
  }
  roots.resize(p.size() - 1);
  return roots;
}

Roots with_rings_merged(const Roots& roots, const Polynomial& p, double reference) {
  Roots kept;
  Roots nearly_real;
  for (const std::complex<double> root : roots) {
    if (!std::isfinite(std::abs(root))) {
      return {};
    }
    if (may_be_real(root, roots, reference)) {
      nearly_real.push_back(root);
    } else if (root.imag() > 0) {
      kept.push_back(root);
    }
  }

  const Indices labels = ring_labels(nearly_real);
  for (Index label = 0; label < count(nearly_real); ++label) {
    Index multiplicity = 0;
    DoubleDouble sum;
    for (Index i = 0; i < count(nearly_real); ++i) {
      if (labels[i] == label) {
        ++multiplicity;
        sum = sum + DoubleDouble{nearly_real[i].real()};
      }
    }
    if (multiplicity > 0) {
      const double centre = ring_centre(p, multiplicity, (sum / real(multiplicity)).high);
      if (!std::isfinite(centre)) {
        return {};
      }
      kept.insert(kept.end(), multiplicity, centre);
    }
  }
  return kept;
}

}  // namespace sstiep
