#include "passage/windows.hpp"

namespace sstiep {
namespace {

// The shift of the shift-and-invert Krylov space that starts at time t is pace / t. The pace is
// kPacePerShare times t divided by the longest mean lifetime of any state, clamped to
// [kLeastPace, kMostPace].
constexpr double kLeastPace = 0.1;
constexpr double kMostPace = 0.5;
constexpr double kPacePerShare = 1500;
// If the density has a sharp peak, the shift-and-invert Krylov space that starts at time t has this
// number divided by t as its shift.
constexpr double kPaceAtPeaks = 2;
// In a shift-and-invert Krylov method, a shift below this number divided by the longest mean
// lifetime of any state does little better than the shift 0.
constexpr double kShiftPerMean = 40;
// For a law's first Krylov space, the shift 0 is tried with the largest basis only if the shift
// that suits the current time is at most this number divided by the longest mean lifetime.
constexpr double kFirstShiftPerMean = 3;
// The solver for shift I - T is reused if the next wanted shift is within this factor of its shift.
constexpr double kSameShift = 3;
// If a shift-and-invert Krylov space is accurate over no interval of time at all, the next try has
// a shift that is this many times larger.
constexpr double kRetryRatio = 8;
// A shift-and-invert Krylov space that should cover a time h gets this number divided by h as its
// shift.
constexpr double kWindowsPerShift = 30;
// The Krylov method gives up once its cost exceeds that of stepping the chain over the same time by
// more than this many linear solves.
constexpr double kFreeSolves = 250;
// With a mean lifetime of more steps than this, the probabilities of absorption lose digits to
// underflow.
constexpr double kLongestMean = 1e265;
constexpr double kOneOverE = 0.368;
constexpr int kMostRetries = 4;
constexpr Index kMostWindows = 2000;
// This many Krylov vectors suffice to show whether only the slowest modes are left.
constexpr Index kFewVectors = 4;
// A law's first Krylov space may use this share of the remaining error tolerance. Later spaces get
// smaller shares.
constexpr double kFirstShare = 1.0 / 8;
// A Krylov space with the shift 0 is used only if it covers all the rest of the law. It may use
// this share of the remaining error tolerance.
constexpr double kLastShare = 0.5;
// A power P^d of a chain's matrix P may have at most this many times as many entries as P.
constexpr Index kMostGrowth = 12;

// Sets the geometric or exponential tail of the law `curve`. `point` and `survival` are the
// probability or density and the survival function at the tail's start, with an entry for each step
// of the period if the law is followed several steps at a time.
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

// Moves the Chebyshev series of `window` to the end of those of the law `curve`, and restarts the
// law's geometric or exponential tail where they end.
void append_window(Curve& curve, Window& window) {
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

Matrix distributions_in_stride(const SparseChain& chain, Index stride) {
  Matrix starts(chain.size(), stride);
  Numbers row = chain.initial;
  for (Index r = 0; r < stride; ++r) {
    if (r > 0) {
      row = stepped(chain, row, /*is_row=*/true);
    }
    starts.col(r) = Vector::Map(row.data(), chain.size());
  }
  return starts;
}

void add_windows(Curve& curve, const Pairs& chances, Matrix starts, const Solvers& solvers,
                 const Solver& fundamental, const SolveLimits& limits, Tally& tally,
                 Budget& budget) {
  const double tolerance = limits.tolerance;
  const double elapsed = curve.head_end / real(starts.cols());
  Vector means = Vector::Ones(starts.rows());
  fundamental(means.data(), budget);
  if (!(means.array() * curve.rate < kLongestMean).all()) {
    throw TooRare();
  }
  // `v` is the vector that the Krylov method advances. Usually it has the states' survival
  // probabilities. If d > 1 steps are taken at a time, it has each state's probability of being
  // absorbed at the first step of some group of d. That is (I - P^d)^-1 times row 1 of `chances`.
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
  // No mixture of exponential distributions has a density above 1 / (e t) at time t, so a larger
  // density shows a peak.
  const bool has_peak = chances.row(1).maxCoeff() * curve.rate * curve.head_end > kOneOverE;
  const auto shift_at = [&](double time) {
    // The shift will be own / time. While `time` is many decades below the longest mean lifetime, a
    // smaller shift lets one Krylov space cover more of those decades.
    const double own = std::clamp(kPacePerShare * time * unshifted.scale, kLeastPace, kMostPace);
    return (has_peak ? kPaceAtPeaks : own) / time;
  };
  double wanted = std::max(shift_at(elapsed), kShiftPerMean * unshifted.scale);
  for (Index made = 0, retries = 0; made < kMostWindows && retries <= kMostRetries;) {
    const auto solves = real(krylov.solves());
    if (solves >
        std::min(kFreeSolves + limits.solves_per_time * curve.tail.begin, limits.most_solves)) {
      break;
    }
    const double left = std::max(tolerance - error, tolerance / 2);
    // A Krylov space with the shift 0 is tried first, in case it covers all the rest of the law. It
    // gets the largest basis only once the time is near the longest mean lifetime.
    const double shift_per_mean = made > 0 ? kShiftPerMean : kFirstShiftPerMean;
    const bool is_late =
        retries == 0 && shift_at(elapsed + curve.tail.begin) <= shift_per_mean * unshifted.scale;
    Window window = krylov.window(v, unshifted, is_late ? krylov.most_vectors() : kFewVectors,
                                  kLastShare * left);
    if (!window.is_last) {
      if (!(wanted < kSameShift * shifted.shift && shifted.shift < kSameShift * wanted)) {
        // The old shift's factors are freed before the new ones are computed, to save memory.
        shifted.solver = {};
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
    append_window(curve, window);
    // Beyond the time covered so far, both the true survival function and the geometric or
    // exponential tail lie between 0 and the mass that has survived, so that mass bounds the tail's
    // error.
    curve.error = error + misfit + (window.is_exponential ? 0 : std::abs(window.survival(0)));
    tally.open = curve.error;
    if (window.is_last) {
      return;
    }
    v = krylov.end_of(window);
    const double time = elapsed + curve.tail.begin;
    // If a Krylov space covered only a short interval compared with the time that has passed, the
    // law is steep here. The next interval will probably be as short, so the next shift suits that
    // length.
    const bool is_short = window.length < time / 2;
    wanted = is_short ? kWindowsPerShift / window.length : shift_at(time);
    retries = 0;
    ++made;
  }
  throw TooMuchWork("solves are no quicker");
}

}  // namespace sstiep
