// Minimal realization: removes the modes of a law that cancel.
#pragma once

#include "runtime/monitor.hpp"
#include "solver/law.hpp"

namespace sstiep {

// The input turned out to be no law. Python words the error.
struct LawRefused : std::exception {
  enum class Cause {
    kConstant,          // all its modes cancel
    kOutOfRange,        // a valid chain's entries are too large or small to compute with
    kLikeSubgenerator,  // a discrete pair has only poles with negative real parts
    kPairDoesNotDecay,  // `growth` says by how much `pole` fails to decay
    kTermsDoNotDecay,   // `growth` is the size of the largest pole of a generating function
  };

  explicit LawRefused(Cause cause, Complex pole = 0, double growth = 0)
      : cause(cause), pole(pole), growth(growth) {}
  const char* what() const noexcept override { return "the input is no law"; }

  Cause cause;
  Complex pole;
  double growth;
};

// Returns the problem's law without the modes that cancel. If the monitor stops the run, some of
// them stay. `control` must outlive the law. Throws LawRefused.
LawPointer minimal_law(std::shared_ptr<const LawProblem> problem, Monitor& monitor,
                       Control& control);

// A realization of lower order, and the relative size of what was left out of it.
struct Truncation {
  Realization pmf;
  double error;
};

// Returns realizations of a law whose modes are many, but mostly negligible. Their poles differ
// from the law's.
std::vector<Truncation> truncations(const Law& law);

// Returns the matrix of P(X > s + t), for all steps s and t of the law's grid.
Matrix hankel_matrix(const Law& law);

}  // namespace sstiep
