// Removes one ray of a cone, and searches for an invariant cone near the rays that are left.
#include "cones/delayed_cone.hpp"
#include "cones/invariant_cone.hpp"
#include "linalg/factorizations.hpp"
#include "runtime/random.hpp"

namespace sstiep {
namespace {

// The operations for all searches on one cone, which take about a second.
constexpr double kShrinkingWork = 1e9;
// The operations for the searches that fail in a row.
constexpr double kShrinkingPatience = 6e7;
// Each search is charged this much beyond its own operations, which limits the tries at small n.
constexpr double kWorkPerTry = 2e5;
// A misfit of this size is rounding.
constexpr double kSolvedMisfit = 1e-12;
// In continuous time, a state may become this many times as fast as the fastest is now.
constexpr double kRateRoom = 4;
// A direction in which the rays spread by less than this share of their widest spread is stretched
// no further.
constexpr double kFlattestSpread = 1e-7;
// The passes of whitening. The lengths of the rays depend on the basis, so it takes several.
constexpr int kWhitenings = 4;
// The most entries of the rays that a search moves. A step costs their cube.
constexpr Index kMostUnknowns = 200;
// The numbers of states of the delay line that join the cone, in the order of trial.
constexpr std::array<Index, 4> kFreedDelays{1, 2, 4, kMostUnknowns};
// The rays whose removal is tried for each of those numbers, before the random restarts.
constexpr Index kRemovals = 3;
// The search gives up after this many tries in a row that end where an earlier try did. Their
// misfits then agree to this relative tolerance.
constexpr Index kMostRepeats = 20;
constexpr double kSameMisfit = 1e-3;
// Later tries than these succeed only where an earlier one has ended within this misfit.
constexpr Index kMostFarTries = 14;
constexpr double kNearMisfit = 1e-8;
// The relative sizes of the random changes at a restart, which take turns.
constexpr std::array kRestartJitters{0.05, 0.15, 0.4};

// A cone in a basis in which its rays spread evenly.
struct WhitenedCone {
  Index delay;  // the states that are left in the delay line
  Sequence sequence;
  Matrix rays;
  Matrix back;  // the change to the law's own basis
  double tolerance;
  Indices ranking;  // the rays, in ascending order of the misfit that their removal leaves

  Matrix rays_without(Index rank) const {
    const Index removed = ranking[rank % count(ranking)];
    Matrix others(rays.rows(), rays.cols() - 1);
    others.leftCols(removed) = rays.leftCols(removed);
    others.rightCols(others.cols() - removed) = rays.rightCols(others.cols() - removed);
    return others;
  }
};

// Returns a change of basis in which the rays spread evenly, and its inverse.
std::pair<Matrix, Matrix> whitening(const Matrix& rays, Control& control) {
  const Index n = rays.rows();
  Matrix forth = Matrix::Identity(n, n);
  Matrix back = forth;
  for (int pass = 0; pass < kWhitenings; ++pass) {
    const Vector lengths = control.product(forth, rays).colwise().norm();
    const Svd parts = svd(rays * lengths.cwiseInverse().asDiagonal(), control);
    for (Index k = 0; k < n; ++k) {
      const double spread = std::max(parts.values(k), kFlattestSpread * parts.values(0));
      forth.row(k) = parts.U.col(k) / spread;
      back.col(k) = parts.U.col(k) * spread;
    }
  }
  return {std::move(forth), std::move(back)};
}

// Turns the last `freed` states of the delay line into rays. No state may be faster than `rate`.
WhitenedCone whitened(const ConeProblem& problem, const DelayedCone& cone, Index freed, double rate,
                      Control& control) {
  Matrix rays = cone.rays;
  const Matrix step = problem.step(cone.rate);
  for (Index k = 0; k < freed; ++k) {
    Matrix more(rays.rows(), rays.cols() + 1);
    more.col(0) = problem.x.b;
    more.rightCols(rays.cols()) = control.product(step, rays);
    rays = std::move(more);
  }
  const Index delay = cone.delay - freed;
  const Vector output = delayed_output(problem, delay, cone.rate).second;
  auto [forth, back] = whitening(rays, control);
  Sequence sequence{row_times(output, back).normalized(),
                    shifted(control.product(control.product(forth, problem.x.A), back), rate),
                    times(forth, problem.x.b).normalized()};
  const double noise =
      problem.noise * std::pow(1 + problem.top() / cone.rate, real(delay)) / largest_size(output);
  rays = control.product(forth, rays);
  Budget budget(control);
  Indices ranking = ascending_order(misfits_without(sequence, rays, budget));
  return {delay,           std::move(sequence),   std::move(rays),
          std::move(back), kSolvedMisfit + noise, std::move(ranking)};
}

class Shrinker {
 public:
  Shrinker(const ConeProblem& problem, double effort, Monitor& monitor)
      : problem_(problem),
        monitor_(monitor),
        control_(monitor.control()),
        random_(monitor.seed()),
        work_left_(effort * kShrinkingWork),
        patience_(effort * kShrinkingPatience) {}

  // Returns a cone with one state fewer, if the search finds one.
  std::optional<DelayedCone> smaller(const DelayedCone& cone) {
    const double rate = std::min(problem_.fastest, kRateRoom * cone.fastest());
    const Indices freed = freed_counts(cone);
    least_misfit_ = 0;
    if (freed.empty()) {
      return std::nullopt;
    }
    std::vector<WhitenedCone> settings;
    std::vector<double> misfits;
    double allowance = patience_;
    for (Index attempt = 0, repeats = 0; repeats < kMostRepeats; ++attempt) {
      if (std::min(work_left_, allowance) <= 0 || !monitor_.may_go_on()) {
        break;
      }
      if (attempt >= kMostFarTries && least_misfit_ > kNearMisfit) {
        break;
      }
      if (attempt < count(freed)) {
        settings.push_back(whitened(problem_, cone, freed[attempt], rate, control_));
      }
      const WhitenedCone& setting = settings[attempt % count(freed)];
      const double unit = std::min(rate, cone.fastest());
      const Sequence& law = setting.sequence;
      Budget budget(control_, work_left_);
      const Cone found = invariant_cone({law.c, law.step / unit, law.b},
                                        start_of(setting, attempt / count(freed)), budget);
      work_left_ -= budget.spent() + kWorkPerTry;
      allowance -= budget.spent() + kWorkPerTry;
      monitor_.report("shrinking", ++tries_, real(cone.states()));
      least_misfit_ = attempt == 0 ? found.misfit : std::fmin(least_misfit_, found.misfit);
      if (found.misfit <= setting.tolerance) {
        const Index size = found.weights.rows();
        Matrix rays = control_.product(setting.back, found.rays);
        Vector entry = found.weights.col(size);
        entry *= problem_.x.b.norm() / times(rays, entry).norm();
        return DelayedCone{std::move(rays), shifted(unit * found.weights.leftCols(size), -rate),
                           std::move(entry), setting.delay, cone.rate};
      }
      const auto is_same = [&](double known) {
        return std::abs(found.misfit - known) <= kSameMisfit * known;
      };
      if (std::any_of(misfits.begin(), misfits.end(), is_same)) {
        ++repeats;
      } else {
        repeats = 0;
        misfits.push_back(found.misfit);
      }
    }
    return std::nullopt;
  }

  // Returns the least misfit of the tries in the last call of `smaller`, or 0 if it made none.
  double least_misfit() const { return least_misfit_; }

 private:
  // Returns the numbers of delay states to free that leave more rays than dimensions.
  static Indices freed_counts(const DelayedCone& cone) {
    const Index n = cone.rays.rows();
    const Index rays = cone.rays.cols();
    Indices counts;
    for (const Index wanted : kFreedDelays) {
      const Index freed = std::min({wanted, cone.delay, kMostUnknowns / n - rays + 1});
      if (freed >= 0 && rays + freed > n) {
        add_if_new(counts, freed);
      }
    }
    return counts;
  }

  // Returns the rays to start from. The first rounds remove the most dispensable rays. Later ones
  // remove any ray, and move the others at random.
  Matrix start_of(const WhitenedCone& setting, Index round) {
    if (round < kRemovals) {
      return setting.rays_without(round);
    }
    Matrix rays = setting.rays_without(random_.below(count(setting.ranking)));
    const double jitter = kRestartJitters[(round - kRemovals) % count(kRestartJitters)];
    for (Index j = 0; j < rays.cols(); ++j) {
      const double size = rays.col(j).norm() / std::sqrt(real(rays.rows()));
      rays.col(j) += jitter * size * random_.normals(rays.rows(), 1);
    }
    return rays;
  }

  const ConeProblem& problem_;
  Monitor& monitor_;
  Control control_;
  Random random_;
  double work_left_;
  double patience_;
  Index tries_ = 0;
  double least_misfit_ = 0;
};

}  // namespace

ShrunkCones shrunk_cones(const ConeProblem& problem, DelayedCone cone, Index least, double effort,
                         Monitor& monitor) {
  Shrinker shrinker(problem, effort, monitor);
  std::vector<DelayedCone> cones;
  try {
    while (cone.states() > least) {
      std::optional<DelayedCone> smaller = shrinker.smaller(cone);
      if (!smaller) {
        break;
      }
      cone = cones.emplace_back(std::move(*smaller));
    }
  } catch (const FactorizationFailed&) {
    // The rays have overflowed, and the cones that were found before that stand.
  }
  return {std::move(cones), shrinker.least_misfit()};
}

}  // namespace sstiep
