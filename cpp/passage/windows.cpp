#include "passage/windows.hpp"

namespace sstiep {
namespace {

// A pace is the shift, times the time that has passed.
constexpr double kLeastPace = 0.1;
constexpr double kMostPace = 0.5;
constexpr double kPacePerShare = 1500;  // of the longest mean, that has passed
constexpr double kPaceAtFronts = 2;
// Times the longest mean. A smaller shift does little better than none.
constexpr double kShiftPerMean = 40;
constexpr double kFirstShiftPerMean = 3;
constexpr double kSameShift = 3;  // a ratio that is not worth new factors
constexpr double kRetryRatio = 8;
constexpr double kWindowsPerShift = 30;  // times 1 / shift: the length that a shift suits
constexpr double kFreeSolves = 250;     // then they must keep up with what steps would have reached
constexpr double kLongestMean = 1e265;  // steps; beyond, the chances to be absorbed lose digits
constexpr double kSteepest = 0.368;
constexpr int kMostRetries = 4;
constexpr Index kMostWindows = 2000;
constexpr Index kFewVectors = 4;         // show whether only the slowest modes are left
constexpr double kFirstShare = 1.0 / 8;  // of the error that is left; later windows get less
constexpr double kLastShare = 0.5;
constexpr Index kMostGrowth = 12;  // of the transitions, by a stride

void set_tail(Curve& curve, const Vector& point, const Vector& survival) {
  const Index stride = survival.size();
  Tail& tail = curve.tail;
  tail.first = {};
  for (Index r = 0; r < stride; ++r) {
    const double alive = std::clamp(survival(r), 0.0, 1 - curve.at_zero);
    tail.first.point.push_back(std::max(point(r), 0.0));
    tail.first.absorbed.push_back(1 - curve.at_zero - alive);
    tail.first.survival.push_back(alive);
  }
  const double hazard = point.sum() / survival(0);
  const bool is_sound = hazard > 0 && hazard < (curve.continuous ? kInfinity : 1);
  tail.hazard = is_sound ? hazard : 1 / (curve.head_end + tail.begin);
}

void append(Curve& curve, Window& window) {
  for (Piece& piece : window.pieces) {
    piece.begin += curve.tail.begin;
    curve.pieces.push_back(std::move(piece));
  }
  curve.tail.begin += window.length;
  set_tail(curve, window.point, window.survival);
}

}  // namespace

SparseChain strided(const SparseChain& chain, Index stride, Budget& budget) {
  SparseChain power = chain;
  RowSums sums(chain.size());
  for (Index k = 1; k < stride; ++k) {
    SparseChain next;
    for (State i = 0; i < chain.size(); ++i) {
      double exit = chain.exit[i];
      const auto add_row = [&](State j, double chance) {
        budget.spend(1 + power.transitions.degree(j));
        exit += chance * power.exit[j];
        sums.add(j, chance * power.stay[j]);
        power.transitions.for_row(j, [&](State l, double rate) { sums.add(l, chance * rate); });
      };
      add_row(i, chain.stay[i]);
      chain.transitions.for_row(i, add_row);
      next.exit.push_back(exit);
      next.stay.push_back(0);
      sums.flush([&](State j, double chance) {
        if (j == i) {
          next.stay[i] = chance;
        } else if (chance > 0) {
          next.transitions.add(j, chance);
        }
      });
      next.transitions.end_row();
      if (next.entries() > kMostGrowth * chain.entries()) {
        throw TooMuchWork("its period is too long for solves");
      }
    }
    power = std::move(next);
  }
  return power;
}

Matrix starts_within(const SparseChain& chain, Index stride) {
  Matrix starts(chain.size(), stride);
  Numbers row = chain.initial;
  for (Index r = 0; r < stride; ++r) {
    row = r > 0 ? stepped(chain, row, true) : row;
    starts.col(r) = Vector::Map(row.data(), chain.size());
  }
  return starts;
}

void add_windows(Curve& curve, const Pairs& chances, Matrix starts, const Solvers& solvers,
                 const Solver& fundamental, const Pace& pace, Tally& tally, Budget& budget) {
  const double tolerance = pace.tolerance;
  const double elapsed = curve.head_end / real(starts.cols());
  Vector means = Vector::Ones(starts.rows());
  fundamental(means.data(), budget);
  if (!(means.array() * curve.rate < kLongestMean).all()) {
    throw TooRare();
  }
  Vector v = chances.row(starts.cols() == 1 ? 0 : 1).head(starts.rows());
  if (starts.cols() > 1) {
    const double largest = v.maxCoeff() * means.maxCoeff();
    curve.error += real(starts.cols()) * largest * fundamental(v.data(), budget);
  }
  const Shifted unshifted{fundamental, 0, 1 / means.maxCoeff()};
  Krylov krylov(std::move(starts), !curve.continuous, budget);
  Shifted shifted{{}, 0, 0};
  double error = curve.error;
  double misfit = 0;
  // No mixture of exponential times has a density above 1 / (e t), so a larger one shows a front.
  const bool has_front = chances.row(1).maxCoeff() * curve.rate * curve.head_end > kSteepest;
  const auto shift_at = [&](double time) {
    // Where many decades are still ahead, a smaller shift takes more of them at once.
    const double own = std::clamp(kPacePerShare * time * unshifted.scale, kLeastPace, kMostPace);
    return (has_front ? kPaceAtFronts : own) / time;
  };
  double wanted = std::max(shift_at(elapsed), kShiftPerMean * unshifted.scale);
  for (Index made = 0, retries = 0; made < kMostWindows && retries <= kMostRetries;) {
    const auto solves = real(krylov.solves());
    if (solves >
        std::min(kFreeSolves + pace.solves_per_time * curve.tail.begin, pace.most_solves)) {
      break;
    }
    const double left = std::max(tolerance - error, tolerance / 2);
    const bool is_late =
        retries == 0 && shift_at(elapsed + curve.tail.begin) <=
                            (made > 0 ? kShiftPerMean : kFirstShiftPerMean) * unshifted.scale;
    Window window = krylov.window(v, unshifted, is_late ? krylov.most_vectors() : kFewVectors,
                                  kLastShare * left);
    if (!window.is_last) {
      if (!(wanted < kSameShift * shifted.shift && shifted.shift < kSameShift * wanted)) {
        shifted.solver = {};  // so that two sets of factors are never held for it
        shifted = {solvers(wanted), wanted, wanted};
      }
      const double share = kFirstShare / (1 + kFirstShare * real(made));
      window = krylov.window(v, shifted, krylov.most_vectors(), share * (tolerance - error));
    }
    tally.solves = krylov.solves();
    if (window.length == 0 && !window.is_last) {
      wanted = kRetryRatio * shifted.shift;
      ++retries;
      continue;
    }
    error += window.error;
    misfit = std::max(misfit, window.misfit);
    append(curve, window);
    // Beyond the windows, both the law and the tail lie between 0 and what has survived them.
    curve.error = error + misfit + (window.is_exponential ? 0 : std::abs(window.survival(0)));
    tally.open = curve.error;
    if (window.is_last) {
      return;
    }
    v = krylov.end_of(window);
    const double time = elapsed + curve.tail.begin;
    // A window that was short for the time has met a steep front, and the next will be like it.
    const bool is_short = window.length < time / 2;
    wanted = is_short ? kWindowsPerShift / window.length : shift_at(time);
    retries = 0;
    ++made;
  }
  throw TooMuchWork("solves are no quicker");
}

}  // namespace sstiep
