// Tries the principal branch, then the others, and then descents from those and from random starts.
#include "roots/solve.hpp"

#include "chains/realization.hpp"
#include "linalg/factorizations.hpp"
#include "roots/branch_search.hpp"
#include "roots/descent.hpp"
#include "roots/finish.hpp"
#include "roots/principal.hpp"
#include "runtime/random.hpp"

namespace sstiep {
namespace {

// The relative distances within which eigenvalues count as repeated. The second is for the ring
// into which rounding splits a defective one.
constexpr std::array kCloseEigenvalues{1e-9, 1e-4};
// A computed entry up to this share of the largest stands for 0.
constexpr double kNoiseOfZero = 1e-14;
// A branch that misses P by no more than this may be exact but for its rounding, so it is polished.
constexpr double kNearlyExactBranch = 1e-6;
// Each free entry of a start is at least this much in a period, so that every count is possible.
constexpr double kLeastStartMove = 1e-6;
constexpr Index kMostRootDescentSteps = 3000;
// A descent from a random start first gets only so many steps.
constexpr Index kTrialSteps = 150;
// With a proof that nothing is exact, an answer this near is unlikely to have a better rival.
constexpr double kClearlyNearest = 0.03;
// The most random starts, and their most operations.
constexpr Index kMostRandomRootStarts = 40;
constexpr double kRandomStartWork = 2e10;
// The most operations of Newton's method.
constexpr double kMostFinishWork = 1e11;
// Two exact answers are the same if their entries agree to this share of the largest.
constexpr double kSameRoot = 1e-6;
// Up to this size, the principal branch takes microseconds.
constexpr Index kBriefRootUpTo = 12;

class RootSearch {
 public:
  RootSearch(const RootProblem& problem, const Structure& given, const RootSettings& settings,
             Control& control)
      : problem_(problem),
        given_(given),
        settings_(settings),
        monitor_(settings.monitor),
        control_(control),
        n_(problem.size()),
        steps_per_period_(std::max(real(problem.p), 1.0)),
        parameters_(problem, control) {}

  RootResult run() {
    if (!offer_principal()) {
      monitor_.host().expect_long_work();
      search();
    }
    if (settings_.exact_answers == 0 && best_ && result_.answers.empty()) {
      result_.answers.push_back(std::move(*best_));
    }
    result_.steps = descent_ ? descent_->steps() : 0;
    return std::move(result_);
  }

 private:
  RootDescent& descent() {
    return descent_ ? *descent_ : descent_.emplace(problem_, parameters_, monitor_, control_);
  }

  double loss_of(const RootAnswer& answer) const {
    return problem_.has_counts() ? -answer.log_likelihood : answer.error;
  }

  bool has_enough() const {
    return count(result_.answers) >= std::max<Index>(settings_.exact_answers, 1);
  }

  // Keeps the point if it is exact and new, or the best so far. Returns its largest error.
  double keep(const Vector& x, std::string_view method) {
    std::optional<RootAnswer> answer =
        verified_root(problem_, given_, settings_.time, parameters_.matrix(x), control_);
    if (!answer) {
      return kInfinity;
    }
    answer->method = method;
    const double error = answer->largest_error;
    const auto is_same = [&](const RootAnswer& other) {
      return largest_size(Matrix(other.A - answer->A)) <= kSameRoot * largest_size(other.A);
    };
    if (!answer->is_exact()) {
      if (!best_ || loss_of(*answer) < loss_of(*best_)) {
        best_ = std::move(answer);
        best_point_ = x;
      }
    } else if (std::none_of(result_.answers.begin(), result_.answers.end(), is_same)) {
      result_.answers.push_back(std::move(*answer));
    }
    return error;
  }

  // Tries a logarithm or a root as it is, but for its rounding. Returns has_enough().
  bool offer_branch(const Matrix& X, std::string_view method, double polished_up_to) {
    const double noise = kNoiseOfZero * largest_size(shifted(X, -problem_.total()));
    Vector x = parameters_.near((X.array() > noise).select(X, 0), 0);
    if (parameters_.has_constraints()) {
      descent().meet_constraints(x);
    }
    if (const double error = keep(x, method); error > kExactEntry && error <= polished_up_to) {
      descent().descend(x, kMostRootDescentSteps);
      keep(x, method);
    }
    return has_enough();
  }

  bool offer_principal() {
    if (n_ > kBriefRootUpTo) {
      monitor_.host().expect_long_work();
    }
    std::optional<Matrix> X = principal_logarithm(problem_.P, control_);
    if (!X) {
      return false;
    }
    if (!problem_.is_generator()) {
      *X = PeriodMap(0, 1, control_).at(*X / steps_per_period_);
    }
    starts_.push_back(std::move(*X));
    return offer_branch(starts_[0], "principal branch", kNearlyExactBranch);
  }

  void add_start(Matrix X) {
    const auto is_same = [&](const Matrix& other) {
      return largest_size(Matrix(other - X)) <= kSameRoot * largest_size(X);
    };
    if (X.allFinite() && std::none_of(starts_.begin(), starts_.end(), is_same)) {
      starts_.push_back(std::move(X));
    }
  }

  // Returns whether every branch was tried.
  bool offer_other_branches(double closeness) {
    Control control = monitor_.control(monitor_.threads(), monitor_.remaining(), {});
    const Branches branches = branches_of(problem_, closeness, control);
    is_degenerate_ |= branches.is_degenerate;
    const BranchSearch search(problem_, branches, control);
    const auto offer = [&](const Matrix& X) {
      return offer_branch(X, "other branches", kInfinity) || !monitor_.may_go_on();
    };
    add_start(search.first());
    const Matrix likeliest = search.least_violating();
    add_start(likeliest);
    return !offer_branch(likeliest, "other branches", kNearlyExactBranch) &&
           search.offer_valid(offer);
  }

  bool offer_all_branches() {
    bool is_complete = false;
    for (const double closeness : kCloseEigenvalues) {
      try {
        if (!has_enough() && monitor_.may_go_on() && (!is_complete || is_degenerate_)) {
          is_complete |= offer_other_branches(closeness);
        }
      } catch (const FactorizationFailed&) {
        is_degenerate_ = true;
      } catch (const TimeUp&) {
        monitor_.stopped_by = StopCause::kTimeLimit;
      }
    }
    return is_complete;
  }

  void descend_from(const Matrix& X, Index most_steps) {
    ++result_.starts;
    Vector x = parameters_.near(X, kLeastStartMove / steps_per_period_);
    if (monitor_.may_go_on()) {
      descent().descend(x, most_steps);
    } else {
      descent().meet_constraints(x);
    }
    keep(x, "search");
  }

  // Returns a matrix with sparse rows. A root's also varies in how much of it stays.
  Matrix random_start(Random& random) const {
    const double power = random.uniform(1, 6);
    Matrix X(n_, n_);
    for (Index k = 0; k < X.size(); ++k) {
      X(k) = std::pow(-std::log(1 - random.uniform()), power);
    }
    X = X.rowwise().sum().cwiseInverse().asDiagonal() * X;
    if (problem_.is_generator()) {
      return std::exp(random.uniform(-0.5, 2)) * X;
    }
    const double staying = std::max(random.uniform(-1, 1), 0.0);
    return shifted((1 - staying) * X, staying);
  }

  void search() {
    const bool is_complete = offer_all_branches();
    if (has_enough()) {
      return;
    }
    const bool is_refuted = settings_.exact_answers == 0 && settings_.refute(is_complete);
    // If every state mostly stays, a random start finds nothing that the principal branch does not.
    const bool is_lazy = problem_.P.diagonal().minCoeff() > 0.5;
    const auto may_go_on = [&] { return !has_enough() && monitor_.may_go_on(); };
    const auto is_settled = [&] {
      const bool is_decided = is_refuted || is_lazy || (is_complete && !is_degenerate_);
      const bool is_near = best_ && best_->error <= kClearlyNearest;
      return is_decided && (is_near || settings_.exact_answers > 0);
    };
    // This is the answer to first order, and needs no logarithm.
    starts_.push_back(shifted(shifted(problem_.P, -1) / steps_per_period_, problem_.total()));
    for (Index k = 0; k < count(starts_) && (!best_ || may_go_on()); ++k) {
      if (k == 0 || k + 1 < count(starts_) || !is_settled()) {
        descend_from(starts_[k], kMostRootDescentSteps);
      }
    }
    const auto finish = [&] {
      if (!is_refuted && !is_lazy && may_go_on() && best_ && best_->error <= kClearlyNearest) {
        Vector x = best_point_;
        finish_by_newton(problem_, parameters_, x, newton_work_, kMostFinishWork, monitor_,
                         control_);
        descent().meet_constraints(x);
        keep(x, "search");
      }
    };
    finish();
    Random random(monitor_.seed());
    const double work = 2 * std::pow(real(n_), 3);
    const double most_products = descent().products() + kRandomStartWork / work;
    for (Index k = 0; k < kMostRandomRootStarts && !is_settled() && may_go_on() &&
                      descent().products() + 20 * kTrialSteps < most_products;
         ++k) {
      const double before = best_ ? loss_of(*best_) : kInfinity;
      descend_from(random_start(random), kTrialSteps);
      if (best_ && loss_of(*best_) < before && may_go_on()) {
        Vector x = best_point_;
        descent().descend(x, kMostRootDescentSteps);
        keep(x, "search");
        finish();
      }
    }
  }

  const RootProblem& problem_;
  const Structure& given_;
  const RootSettings& settings_;
  Monitor& monitor_;
  Control& control_;
  Index n_;
  double steps_per_period_;
  RootParameters parameters_;
  std::optional<RootDescent> descent_;
  std::vector<Matrix> starts_;
  bool is_degenerate_ = false;
  double newton_work_ = 0;
  // The best answer that is not exact, and its unknowns.
  std::optional<RootAnswer> best_;
  Vector best_point_;
  RootResult result_;
};

}  // namespace

RootResult solve_root(RootProblem problem, const RootSettings& settings) {
  Monitor& monitor = settings.monitor;
  // A stopped run still needs a valid answer, so the products themselves have no time limit.
  Control control = monitor.control(monitor.threads(), kInfinity, {});
  Structure& structure = problem.structure;
  for (Index i = 0; i < problem.size(); ++i) {
    if (problem.is_absorbing(i)) {
      structure.fixed.row(i).setZero();
      structure.fixed(i, i) = problem.total();
    }
  }
  const Structure given =
      settled_for_spectrum(std::move(structure), problem.total(), 1 / settings.time, control);
  structure = given.rescaled(1 / settings.time, 0);
  return RootSearch(problem, given, settings, control).run();
}

}  // namespace sstiep
