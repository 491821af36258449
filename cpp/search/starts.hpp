// The starting points of the search for a nonnegative realization, and the function that runs one
// of the search's three optimization methods from a given realization.
#pragma once

#include "chains/realization.hpp"
#include "runtime/random.hpp"
#include "search/similarity.hpp"

namespace sstiep {

// Returns x after a random orthogonal similarity that maps the first basis vector to a constant,
// positive vector, which is a plausible Perron vector.
Realization randomly_rotated(const Realization& x, Random& random, Control& control);

// Returns a real realization with c A^k b = sum_i residues_i poles_i^k, in which A is normal and
// block diagonal, and |b_i| = |c_i|. The blocks are ordered by descending real part of their poles.
Realization balanced_modes(const Eigen::VectorXcd& poles, const Eigen::VectorXcd& residues);

// Returns the realization x in another orthonormal basis. With `from_exit`, A is upper Hessenberg
// with a nonnegative subdiagonal, and only the first entry of b is nonzero. Otherwise the same
// holds for A^T and c. This is the zero pattern of a chain that needs many steps to be absorbed.
Realization hessenberg_start(const Realization& x, bool from_exit, Control& control);

// Returns a realization similar to x in which (I - A)^-1 b is a constant vector, as it is in a
// Markov chain. The similarity is a reflection. With `keeps_signs`, a positive diagonal scaling,
// which changes no sign, first makes that vector as nearly constant as the conditioning allows.
Realization unit_gauge(Realization x, bool keeps_signs);

enum class SearchStage { kRotations, kMultipliers, kGaussNewton };

const char* name_of(SearchStage stage);

// Runs the optimization method that `stage` names.
void search_by(SearchStage stage, SearchState& state, const SearchLimits& limits, Control& control);

// The realization at which one run of a search for a nonnegative realization ended, with how far it
// is from nonnegative and what the run cost.
struct StageEnd {
  Realization x;
  // The modulus of the most negative entry of the realization x, with c, A and b each scaled to
  // unit size, or 0 if no entry is negative. It is infinite if the scaling gave entries that are
  // not finite.
  double shortfall = kInfinity;
  Index steps = 0;
  double work = 0;
  bool is_timed_out = false;
};

// Applies similarities to the realization x to remove its negative entries, by the optimization
// method `stage`, for at most about `work` operations. Returns the realization reached, with
// is_timed_out set if the time limit ended the run. `after_step`, if set, receives the norm of the
// negative entries after each step, and returns true to stop.
StageEnd run_stage(SearchStage stage, Realization x, double work,
                   std::function<bool(double)> after_step, Control& control);

}  // namespace sstiep
