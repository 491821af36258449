// Has the proof kernel prove what the scan suspects, as far as the time limit allows.
#pragma once

#include "runtime/monitor.hpp"
#include "solver/prover.hpp"

namespace sstiep {

// The refutations and the lower bounds of one law at one margin. Each is looked for only once.
class Refuter {
 public:
  // `degree` is a proved lower bound on the law's degree, and the input has `input_size` states.
  Refuter(const Law& law, Index degree, Index input_size, double margin, Monitor& monitor,
          Prover& prover);

  // Returns the first proved violation among the places that are cheap to find.
  const std::optional<Refutation>& refutation();

  // Returns the first proved violation among the places that cost more to find.
  const std::optional<Refutation>& rarer_refutation();

  const std::optional<Refutation>& any_refutation() {
    return refutation() ? refutation() : rarer_refutation();
  }

  // Returns the proved lower bounds that may exceed the degree.
  const std::vector<Bound>& size_bounds();

 private:
  using Scan = bool (*)(const Law&, const PlaceVisitor&);

  std::optional<Refutation> first_proved(Scan scan);
  bool has_time_for(const Place& place, double deadline);
  bool has_time_to_scan();

  const Law& law_;
  Index degree_;
  Index input_size_;
  double margin_;
  Monitor& monitor_;
  Prover& prover_;
  bool can_enclose_poles_;
  bool has_enclosed_poles_ = false;
  bool has_scanned_ = false;
  bool has_scanned_rarer_ = false;
  std::optional<Refutation> refutation_;
  std::optional<Refutation> rarer_refutation_;
  std::optional<std::vector<Bound>> size_bounds_;
};

}  // namespace sstiep
