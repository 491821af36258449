// The realizations that the isospectral search starts from, and one stage of it in their terms.
#pragma once

#include <cstdint>
#include <optional>

#include "search/similarity.hpp"

namespace sstiep {

// The sequence c A^k b. For real, simple poles, `left` holds the left eigenvectors of A.
struct Realization {
  Vector c;
  Matrix A;
  Vector b;
  std::optional<Matrix> left;
};

// Its first basis vector becomes constant, as a Perron vector may be.
Realization randomly_rotated(const Realization& x, std::uint64_t seed, Control& control);

// The block-diagonal, normal realization with |b_i| = |c_i| and the dominant pole first.
Realization balanced_modes(const Eigen::VectorXcd& poles, const Eigen::VectorXcd& residues);

// One exit (or one start) and a positive subdiagonal: the zeros of a long passage.
Realization hessenberg_start(const Realization& x, bool from_exit, Control& control);

// Makes (I - A)^-1 b constant, as in a chain; by scaling as far as is safe if `keeps_signs`.
Realization unit_gauge(Realization x, bool keeps_signs);

enum class SearchStage { kRotations, kMultipliers, kNewton };

struct StageEnd {
  Realization x;
  double shortfall = kInfinity;  // its most negative entry, relatively; infinite after an overflow
  Index steps = 0;
  double work = 0;
  bool is_timed_out = false;
};

// One that runs out of time ends at the point that it has reached.
StageEnd run_stage(SearchStage stage, Realization x, double work,
                   std::function<bool(double)> after_step, Control& control);

}  // namespace sstiep
