#include "verify/transfer.hpp"

#include "linalg/factorizations.hpp"
#include "systems/response.hpp"

namespace sstiep {
namespace {

// The direction of the checker's ray, and the factor by which the checker goes beyond the time
// scale of the slowest pole. The kernel's module claims.py explains both.
constexpr Complex kRay{5.0 / 13, 12.0 / 13};
constexpr double kSlowerThanPoles = 256;
// A computed pole that is slower than this share of the fastest may have few correct digits.
constexpr double kClearRate = 1e-5;
// The ratio of successive test points, and the most points, which span 95 decades.
constexpr double kRayPointRatio = 3;
constexpr double kMostRayPoints = 200;
// The test points reach further by this factor, since the poles are only known in floating point.
constexpr double kPoleSlack = 2;

ComplexVector ray_points(const Law& law) {
  const Vector scales = law.time_scales();
  const double fastest = kPoleSlack * largest_entry(scales);
  const double slowest = std::max(least_entry(scales) / (kPoleSlack * kSlowerThanPoles),
                                  std::numeric_limits<double>::denorm_min());
  const double span = std::log(fastest) - std::log(slowest);
  const double gaps = std::fmin(std::ceil(span / std::log(kRayPointRatio)), kMostRayPoints);
  Vector distances = geometric_points(fastest, slowest, static_cast<Index>(gaps) + 1);
  if (!law.problem().units.is_damped()) {
    // A stable system also has a gain at the origin itself.
    distances = appended(distances, 0);
  }
  return (law.continuous() ? 0.0 : 1.0) + kRay * distances.array();
}

// Returns whether the system and the model both grow, at one rate that floating point can tell.
bool clearly_grows_alike(const Law& law, const Model& model) {
  const auto growth = [&](const ComplexVector& poles) {
    return law.continuous() ? largest_entry(poles.real()) : largest_size(magnitudes(poles)) - 1;
  };
  const ComplexVector& poles = law.problem().input_poles;
  const double wanted = growth(poles);
  const double least =
      kClearRate * (law.continuous() ? largest_entry(law.time_scales()) : 1 + wanted);
  const double slowest = least_entry(magnitudes(poles.array() - (law.continuous() ? 0.0 : 1.0)));
  try {
    return std::min(wanted, slowest) > least &&
           std::abs(growth(eigenvalues(model.A, law.control())) - wanted) <= kClearMatch * wanted;
  } catch (const FactorizationFailed&) {
    return false;
  }
}

}  // namespace

Model model_of(const Law& law, const Chain& chain, double gain) {
  return {gain * chain.alpha, chain.A, chain.exits, law.problem().units.direct_term()};
}

double transfer_error(const Law& law, const Model& model, Control& control) {
  const ComplexVector z = ray_points(law);
  const ComplexVector wanted = strictly_proper_part(law.problem().formula, z, control);
  const ComplexVector found = frequency_response(model.c, model.A, model.b, z, control);
  const double direct_error = std::abs(model.d - law.problem().units.feedthrough);
  const double error = largest_size(
      Vector((magnitudes(found - wanted).array() + direct_error) / magnitudes(wanted).array()));
  return std::isnan(error) ? kInfinity : error;
}

TransferTest verify_transfer(const Law& law, const Model& model, double error, Prover& prover,
                             bool is_limited) {
  if (error <= kClearMatch &&
      (!law.problem().units.is_damped() || clearly_grows_alike(law, model))) {
    return {error};
  }
  const std::optional<Agreement> agreement = prover.compare_transfer(model, is_limited);
  return {agreement ? std::min(error, kTransferTolerance) : kInfinity, agreement};
}

}  // namespace sstiep
