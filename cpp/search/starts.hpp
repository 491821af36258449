// The realizations that the search for a nonnegative realization starts from, and the function that
// runs one stage of the search on a realization.
#pragma once

#include <cstdint>
#include <optional>

#include "search/similarity.hpp"

namespace sstiep {

// A realization of the sequence c A^k b. For real, simple poles, the rows of `left` may hold the
// left eigenvectors of A.
struct Realization {
  Vector c;
  Matrix A;
  Vector b;
  std::optional<Matrix> left;
};

// Returns x after a random orthogonal similarity that maps the first basis vector to a constant,
// positive vector, which is a plausible Perron vector.
Realization randomly_rotated(const Realization& x, std::uint64_t seed, Control& control);

// Returns the normal, block-diagonal realization with these poles and residues. It has |b_i| =
// |c_i|, and its poles go by descending real part, so the dominant pole comes first.
Realization balanced_modes(const Eigen::VectorXcd& poles, const Eigen::VectorXcd& residues);

// Returns x in an orthonormal basis in which A is upper Hessenberg with a nonnegative subdiagonal,
// and b has only a first entry. Unless `from_exit`, the same holds for A^T and c instead. This is
// the zero pattern of a chain that needs many steps from start to exit.
Realization hessenberg_start(const Realization& x, bool from_exit, Control& control);

// Returns a realization similar to x in which (I - A)^-1 b is a constant vector, as it is in a
// chain. The similarity is a reflection. With `keeps_signs`, a positive diagonal scaling, which
// changes no sign, first does as much of the work as the conditioning allows.
Realization unit_gauge(Realization x, bool keeps_signs);

enum class SearchStage { kRotations, kMultipliers, kNewton };

// The result of one stage of the search.
struct StageEnd {
  Realization x;
  // The size of the most negative entry of x, after c, A and b are each scaled to unit size. It is
  // infinite if the scaling overflowed.
  double shortfall = kInfinity;
  Index steps = 0;
  double work = 0;
  bool is_timed_out = false;
};

// Runs one stage of the search from x, for about `work` operations at most. If the time limit
// passes, it returns the point reached so far, with is_timed_out set.
StageEnd run_stage(SearchStage stage, Realization x, double work,
                   std::function<bool(double)> after_step, Control& control);

}  // namespace sstiep
