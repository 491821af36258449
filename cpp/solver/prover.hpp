// What the solver asks of the proof kernel, which works in ball arithmetic outside the core.
#pragma once

#include <string>

#include "solver/scan.hpp"
#include "systems/series.hpp"

namespace sstiep {

// A necessary condition that a law is proved to violate.
struct Refutation {
  Place place;
  bool every_order =
      false;  // whether it rules out every size of chain, and not only the law's order
  std::string reason = {};
};

// The claim that no chain for the law has fewer than `states` states. `kind` names the argument as
// a saved result does. Only a bound that the proof kernel has proved has a `reason`.
struct Bound {
  std::string_view kind = "one_state";
  Index states = 1;
  std::string reason = {};
  // For the kind "refuted_order", the condition that rules out the order below `states`.
  Place refuted_at = {};
};

// A state-space model in the user's units, as a result holds it.
struct Model {
  Vector c;
  Matrix A;
  Vector b;
  double d = 0;
};

// What the proof that a model has a system's transfer function had to allow.
struct Agreement {
  bool assumes_long_run = false;    // rounding of the system's numbers decides its long run
  bool has_other_long_run = false;  // the model's long run is not that of the numbers as given
  bool needs_rounding = false;      // they agree only as well as the input's digits determine
};

// The proofs about one input. `rate` is that of the law's uniformization, and a proof must hold for
// all relative changes of the input up to `margin`. A proof that `is_limited` throws Stopped if it
// would pass the time limit. This base class proves nothing.
class Prover {
 public:
  virtual ~Prover() = default;

  // Proves that the condition fails at this place, for every order or else for chains of `order`
  // states. An `order` of 0 asks only for the former.
  virtual std::optional<Refutation> refutation(const Place& /*place*/, Index /*order*/,
                                               double /*rate*/, double /*margin*/) {
    return std::nullopt;
  }

  virtual std::optional<Bound> size_bound(std::string_view /*kind*/, double /*rate*/,
                                          double /*margin*/) {
    return std::nullopt;
  }

  // Returns a lower bound on the degree of the numbers as given. It need not exceed `wanted`.
  virtual Index degree(Index /*wanted*/) { return 0; }

  // Returns the largest error of a survival function that the input's rounding excuses.
  virtual double law_tolerance() { return kInfinity; }

  // Proves that the model has the system's transfer function.
  virtual std::optional<Agreement> compare_transfer(const Model& /*model*/, bool /*is_limited*/) {
    return std::nullopt;
  }

  // Proves that the model, which is a damped chain times `gain`, has the system's step response.
  virtual bool has_step_response(const Model& /*model*/, double /*gain*/) { return false; }

  // Returns whether a change of the system's numbers by rounding can make a mode cancel.
  virtual bool cancels_within_rounding(bool /*is_limited*/) { return true; }

  // Returns the transfer function of a system that was not given as polynomials.
  virtual std::optional<SeriesProblem> factors(bool /*is_limited*/) { return std::nullopt; }
};

}  // namespace sstiep
