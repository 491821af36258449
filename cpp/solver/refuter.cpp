#include "solver/refuter.hpp"

namespace sstiep {
namespace {

// The most states of a matrix whose poles the kernel encloses. With more, that takes minutes.
constexpr Index kEnclosedUpTo = 400;
// The kernel's seconds to enclose the poles of a matrix, for each unit of its states cubed.
constexpr double kEnclosureSecondsPerCube = 8e-8;
// The kernel's seconds for each entry of a matrix, to turn it into balls and take a few steps.
constexpr double kSecondsPerEntry = 1e-6;
// The seconds to find the bounds that are worth a proof, for each unit of the poles cubed.
constexpr double kScanSecondsPerCube = 6e-10;
// The proof about a term after this many steps may need the poles, as stepping widens the balls.
constexpr Index kFewSteps = 32;

// Returns whether the kernel can enclose the input's poles without computing eigenvectors.
bool lists_poles(const LawProblem& problem) {
  return problem.listed || std::holds_alternative<PartialFractions>(problem.formula) ||
         std::holds_alternative<ZerosAndPoles>(problem.formula);
}

}  // namespace

Refuter::Refuter(const Law& law, Index degree, Index input_size, double margin, Monitor& monitor,
                 Prover& prover)
    : law_(law),
      degree_(degree),
      input_size_(input_size),
      margin_(margin),
      monitor_(monitor),
      prover_(prover),
      can_enclose_poles_(law.is_spectral() || input_size <= kEnclosedUpTo) {}

// The kernel cannot be interrupted, so its time for a proof is forecast.
bool Refuter::has_time_for(const Place& place, double deadline) {
  const bool is_early_term =
      place.kind == "feedthrough" || (place.kind == "pmf" && place.indices[0] <= kFewSteps);
  const double size = real(input_size_);
  double seconds = kSecondsPerEntry * size * size;
  if (!is_early_term && !has_enclosed_poles_) {
    seconds += kEnclosureSecondsPerCube * size * size * size;
  }
  if (lists_poles(law_.problem()) && law_.is_modal()) {
    seconds = 0;
  }
  if (!monitor_.meets(deadline, seconds)) {
    return false;
  }
  has_enclosed_poles_ = has_enclosed_poles_ || !is_early_term;
  return true;
}

bool Refuter::has_time_to_scan() {
  return monitor_.has_time_to_prove(kScanSecondsPerCube * std::pow(real(law_.order()), 3));
}

std::optional<Refutation> Refuter::first_proved(Scan scan) {
  std::optional<Refutation> found;
  if (!law_.has_poles()) {
    return found;
  }
  const double deadline = monitor_.proof_deadline();
  const Index order = can_enclose_poles_ && degree_ == law_.order() ? degree_ : 0;
  scan(law_, [&](const Place& place) {
    const bool needs_poles = place.kind != "pmf" && place.kind != "feedthrough";
    if ((can_enclose_poles_ || !needs_poles) && has_time_for(place, deadline)) {
      found = prover_.refutation(place, order, law_.rate(), margin_);
    }
    return found.has_value();
  });
  return found;
}

const std::optional<Refutation>& Refuter::refutation() {
  if (!has_scanned_) {
    refutation_ = first_proved(any_suspect_place);
    has_scanned_ = true;
  }
  return refutation_;
}

const std::optional<Refutation>& Refuter::rarer_refutation() {
  if (!has_scanned_rarer_ && has_time_to_scan()) {
    rarer_refutation_ = first_proved(any_rarer_place);
  }
  has_scanned_rarer_ = true;
  return rarer_refutation_;
}

const std::vector<Bound>& Refuter::size_bounds() {
  if (size_bounds_) {
    return *size_bounds_;
  }
  std::vector<std::string_view> kinds;
  if (can_enclose_poles_ && has_time_to_scan()) {
    kinds = promising_bounds(law_, degree_);
  }
  std::vector<Bound> bounds;
  const double deadline = monitor_.proof_deadline();
  for (const std::string_view kind : kinds) {
    if (!has_time_for({kind}, deadline)) {
      continue;
    }
    if (std::optional<Bound> bound = prover_.size_bound(kind, law_.rate(), margin_)) {
      bounds.push_back(std::move(*bound));
    }
  }
  const std::optional<Refutation>& found = any_refutation();
  if (found && degree_ == law_.order() &&
      std::find(kinds.begin(), kinds.end(), found->place.kind) == kinds.end()) {
    bounds.push_back({"refuted_order", degree_ + 1, found->reason, found->place});
  }
  return size_bounds_.emplace(std::move(bounds));
}

}  // namespace sstiep
