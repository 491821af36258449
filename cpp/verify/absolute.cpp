// The input and the chain are compared by their transforms, at every time scale of the law. Those
// differ by no more than the cdfs do, and a mode that was lost shows with its whole mass, however
// small its terms are.
#include "verify/absolute.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"
#include "verify/condition.hpp"
#include "verify/spectral.hpp"

namespace sstiep {
namespace {

// The factor on the law's resolution, which is only an estimate from one jitter of the input.
constexpr double kResolutionSafety = 16;
// The largest test point. It is no round number, so that no pole is likely to lie on a test point.
constexpr double kFirstPoint = 1.37;
// Each test point is smaller than the one before by this factor.
constexpr double kTransformPointRatio = 4;
// The test points go down to about the slowest decay rate divided by this number.
constexpr double kBelowSlowest = 16;

Report verify_survival(const Law& law, const Vector& alpha, const Matrix& A) {
  Control& control = law.control();
  double resolution = law.resolution();
  if (law.is_spectral()) {
    resolution = kEpsilon *
                 (magnitudes(law.weights()).array() / (1 - magnitudes(law.poles()).array())).sum();
  }
  // A chain with more states than the law needs more steps to show that it has the law.
  const Grid grid = grid_for(std::max(A.rows(), law.order()), law.radius());
  const Realization& x = law.survival();
  const Vector wanted = A.rows() > law.order()
                            ? row_times(x.c, grid_powers(x.A, x.b, grid, control))
                            : law.survival_values();
  const Vector found = row_times(alpha, grid_powers(A, Vector::Ones(A.rows()), grid, control));
  const double noise =
      std::max(resolution, std::min(resolution + law.problem().direct_noise, kWorstResolution));
  Report report = verify_signs_and_sums(alpha, A);
  report.residuals.push_back({"survival", largest_size(Vector(found - wanted)),
                              kSurvivalTolerance + kResolutionSafety * noise});
  report.residuals.push_back({"resolution", resolution, kWorstResolution});
  return report;
}

// Returns values of z - 1 at every time scale of the law.
Vector transform_points(const Law& law) {
  const double slowest = std::fmax(least_entry(magnitudes(1.0 - law.poles().array())), 1e-300);
  const double steps = std::log(kBelowSlowest / slowest) / std::log(kTransformPointRatio);
  Vector points(static_cast<Index>(std::ceil(std::max(0.0, steps))) + 1);
  for (Index k = 0; k < points.size(); ++k) {
    points(k) = k == 0 ? kFirstPoint : points(k - 1) / kTransformPointRatio;
  }
  return points;
}

// Returns c (s I - generator)^-1 b for each s of the points.
Vector resolvent_values(const Vector& c, const Matrix& generator, const Vector& b,
                        const Vector& points, Control& control) {
  Vector values(points.size());
  for (Index k = 0; k < points.size(); ++k) {
    control.poll();
    values(k) = c.dot(solve_linear(shifted(-generator, points(k)), b));
  }
  return values;
}

// Returns the generating function of the chain less that of the user's own pair, at each point.
Vector pair_errors(const Law& law, const Vector& points, const Vector& found) {
  const Realization& given = law.problem().given;
  const Vector shifts = points * (law.continuous() ? law.rate() : 1);
  const Vector wanted = resolvent_values(given.c, shifted(given.A, law.continuous() ? 0 : -1),
                                         given.b, shifts, law.control());
  return law.problem().units.mass * (1 - found.array()) - shifts.array() * wanted.array();
}

// Returns the transform of the input's own formula less that of the chain, at each point.
Vector formula_errors(const Law& law, const Vector& points, const Vector& found) {
  const Normalization units = law.normalization();
  const Formula& formula = law.problem().formula;
  const Vector z = law.continuous() ? Vector(units.shift + units.rate * points.array())
                                    : Vector(units.scale * (1 + points.array()));
  if (units.gain) {
    return strictly_proper_part(formula, z, law.control()).real() / *units.gain - found;
  }
  // A lifetime's generating function is divided by its own total, which is its value at 1.
  Vector values = strictly_proper_part(formula, appended(z, 1), law.control()).real();
  if (const auto* ratio = std::get_if<Ratio>(&formula)) {
    values.array() += ratio->numerator(0) / ratio->denominator(0);
  }
  return (1 - values.head(z.size()).array() / values(z.size())) / units.mass - (1 - found.array());
}

// Returns the largest difference between the transforms of the chain and of the input.
double input_error(const Law& law, const Chain& chain) {
  Vector points = transform_points(law);
  if (!law.is_survival() && !law.continuous()) {
    // The formula is evaluated at 1 + s, which must be a double for both to use the same point.
    points = (1 + points.array()) - 1;
  }
  const Vector exits = law.is_survival() ? exits_of(chain.A) : chain.exits;
  const Vector found =
      resolvent_values(chain.alpha, shifted(chain.A, -1), exits, points, law.control());
  const double error = largest_size(law.is_survival() ? pair_errors(law, points, found)
                                                      : formula_errors(law, points, found));
  return std::isnan(error) ? kInfinity : error;
}

Report verify_eigenvectors(const Law& law, const Vector& alpha, const Matrix& A,
                           const SplitMatrix& P) {
  Control& control = law.control();
  const Index n = law.order();
  const Matrix imag = P.is_complex() ? P.imag : Matrix::Zero(n, n);
  const SplitMatrix moved{control.product(P.real, A), control.product(imag, A)};
  Vector eigenvector_errors(n);
  Vector sum_errors(n);
  ComplexVector start = -alpha;
  double start_size = 0;
  ComplexVector row(n);
  ComplexVector errors(n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      row(j) = P(i, j);
      errors(j) = moved(i, j) - law.poles()(i) * row(j);
      start(j) += law.weights()(i) * row(j);
    }
    const double size = largest_size(magnitudes(row));
    eigenvector_errors(i) = largest_size(magnitudes(errors)) / size;
    sum_errors(i) = magnitude(row.sum() - 1.0) / size;
    start_size += magnitude(law.weights()(i)) * size;
  }
  const double start_error = largest_size(magnitudes(start)) / std::max(1.0, start_size);
  // The bound spares the eigensolver if it is far inside the tolerance.
  double spectrum_error = spectrum_distance(law.poles(), A, P, control);
  if (!(spectrum_error <= kSpectrumTolerance / 10)) {
    spectrum_error = eigenvalue_error(A, law.poles(), control);
  }
  return {{{"eigenvectors", largest_size(eigenvector_errors), kVectorTolerance},
           {"unit_rows", largest_size(sum_errors), kVectorTolerance},
           {"start_weights", start_error, kVectorTolerance},
           {"spectrum", spectrum_error, kSpectrumTolerance}}};
}

Report verify_pairs(const Law& law, const Vector& alpha, const Matrix& A, const SplitMatrix& P) {
  return verify_survival(law, alpha, A) + verify_eigenvectors(law, alpha, A, P);
}

// Returns the left eigenvectors of A for the law's poles, each scaled to sum to 1.
std::optional<SplitMatrix> unit_eigenvectors(const Law& law, const Matrix& A) {
  try {
    return with_unit_sums(left_eigenvectors(A, law.poles(), law.control()));
  } catch (const FactorizationFailed&) {
    return std::nullopt;
  }
}

}  // namespace

Report verify_modes(const PolesAndWeights& modes, const Vector& alpha, const Matrix& A,
                    const SplitMatrix& P, Control& control) {
  if (is_real(modes.poles)) {
    return verify_spectral(modes.poles.real(), modes.weights.real(), alpha, A, P.real, control);
  }
  const Law law(std::make_shared<LawProblem>(spectral_problem(modes.poles, modes.weights)), {}, 0,
                control);
  return verify_pairs(law, alpha, A, P);
}

Report verify_chain(const Law& law, const Chain& chain) {
  if (!law.has_poles()) {
    return {{{"resolution", law.resolution(), kWorstResolution}}};
  }
  if (law.is_spectral() && chain.P) {
    if (!law.is_real_spectral()) {
      return verify_pairs(law, chain.alpha, chain.A, {*chain.P, chain.P_imag});
    }
    return verify_spectral(law.poles().real(), law.weights().real(), chain.alpha, chain.A, *chain.P,
                           law.control());
  }
  Report report = verify_survival(law, chain.alpha, chain.A);
  if (!law.is_spectral() && report.ok()) {
    const double tolerance = report.find("survival")->tolerance;
    report.residuals.push_back({"input", input_error(law, chain), tolerance});
  }
  return report;
}

bool add_complex_eigenvectors(const Law& law, Chain& chain) {
  if (!law.is_spectral() || law.is_real_spectral() || chain.size() > law.order() ||
      chain.P_imag.size() > 0) {
    return true;
  }
  const auto rows = chain.size() == law.order() ? unit_eigenvectors(law, chain.A) : std::nullopt;
  if (!rows) {
    return false;
  }
  const ConjugatePairs pairs(law.poles());
  SplitMatrix P = pairs.complex_rows(pairs.real_rows(*rows));
  chain.P = std::move(P.real);
  chain.P_imag = std::move(P.imag);
  return true;
}

std::optional<SplitMatrix> verified_eigenvectors(const Law& law, Chain chain) {
  if (law.is_spectral()) {
    // The eigenvectors have passed with the chain.
    return chain.P ? std::optional(SplitMatrix{std::move(*chain.P), std::move(chain.P_imag)})
                   : std::nullopt;
  }
  if (chain.size() != law.order() || !law.user_spectrum()) {
    return std::nullopt;
  }
  const auto P = chain.P ? SplitMatrix{*chain.P} : unit_eigenvectors(law, chain.A);
  if (!P ||
      !verify_modes({law.poles(), law.weights()}, chain.alpha, chain.A, *P, law.control()).ok()) {
    return std::nullopt;
  }
  return SplitMatrix{P->real};
}

std::optional<SplitMatrix> eigenvectors_if_verified(const Law& law, const Chain& chain) {
  if (!law.is_spectral() || chain.size() != law.order()) {
    return verified_eigenvectors(law, chain);
  }
  std::optional<SplitMatrix> P = unit_eigenvectors(law, chain.A);
  if (!P) {
    return std::nullopt;
  }
  const ConjugatePairs pairs(law.poles());
  P = law.is_real_spectral() ? SplitMatrix{P->real} : pairs.complex_rows(pairs.real_rows(*P));
  return verify_eigenvectors(law, chain.alpha, chain.A, *P).ok() ? P : std::nullopt;
}

}  // namespace sstiep
