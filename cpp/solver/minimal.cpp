// The span of b, A b, A^2 b, ... is invariant under A, so restricting (c, A, b) to it keeps the
// sequence. The dual does the same for c, and together they are Kalman's decomposition. Arnoldi's
// process reveals that span by a zero on its subdiagonal. A left eigenvector that is orthogonal to
// b reveals one mode outside it, which is the test of Popov, Belevitch and Hautus.
//
// A mode goes only if rounding alone could account for its coupling, and the sequence is unchanged
// without it. So poles that are merely close stay apart. A slow mode of a response may have tiny
// terms and yet most of the mass, so the total must be unchanged too.
#include "solver/minimal.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// A mode's coupling above this relative size is never taken for noise.
constexpr double kSuspiciousCoupling = 1e-6;
// No mode cancels if all relative couplings and gaps between poles are above this.
constexpr double kClearCoupling = 1e-3;
// The most states for the quick test that no mode cancels. A larger input seldom passes it.
constexpr Index kQuickTestUpTo = 20;
// A projection may change the sequence by this share of its largest term. That is well inside the
// fast test's tolerance.
constexpr double kUnchanged = 1e-11;
// The number of roundings that a coupling of 0 may have gathered.
constexpr double kCouplingRoundings = 8;
// The factor on the effect of one jitter, which may understate what rounding does to the sequence.
constexpr double kJitterSafety = 16;
// A larger pole lies on the unit circle but for rounding.
constexpr double kDecayingRadius = 1 - 1e-12;
// A sequence that does not decay is damped to this radius. That is slow enough to show every mode,
// and the grid stays short.
constexpr double kDampedRadius = 0.98;
// A computed pole of this size may stand for one that does not decay.
constexpr double kGrowingRadius = 1 - 1e-11;
// The most passes of Gram-Schmidt. A new vector may lie almost entirely within the earlier ones.
constexpr int kMostArnoldiPasses = 4;
// Arnoldi's process ends at a vector this short, which cannot be normalized safely.
constexpr double kBreakdown = 1e-200;
// Poles that all have real parts below minus this suggest that A was meant as a subgenerator.
constexpr double kClearlyNegativePole = 1e-9;

// Arnoldi's orthonormal basis as columns, and the subdiagonal of the matrix in that basis.
struct KrylovBasis {
  Matrix columns;
  Vector couplings;
};

KrylovBasis krylov_basis(const Matrix& A, const Vector& start, Control& control) {
  const Index n = A.rows();
  KrylovBasis basis{Matrix::Zero(n, n), Vector::Zero(n - 1)};
  basis.columns.col(0) = start / start.norm();
  for (Index k = 1; k < n; ++k) {
    control.poll();
    const auto earlier = basis.columns.leftCols(k);
    Vector next = times(A, basis.columns.col(k - 1));
    for (int pass = 0; pass < kMostArnoldiPasses; ++pass) {
      const Vector within = earlier.transpose() * next;
      next.noalias() -= earlier * within;
      basis.couplings(k - 1) = next.norm();
      if (within.norm() <= basis.couplings(k - 1)) {
        break;
      }
    }
    if (!(basis.couplings(k - 1) > kBreakdown)) {
      break;
    }
    basis.columns.col(k) = next / basis.couplings(k - 1);
  }
  return basis;
}

// Cuts the Krylov space at a coupling that is tiny, or that a jitter of the input changes.
std::optional<Realization> cut_by_krylov(const Realization& x, double noise, Control& control) {
  const auto [columns, couplings] = krylov_basis(x.A, x.b, control);
  const double size = infinity_norm(x.A);
  if (!(least_entry(couplings) <= kSuspiciousCoupling * size)) {
    return std::nullopt;
  }
  const double jitter = kCouplingRoundings * noise;
  const Vector twins =
      krylov_basis(jittered(x.A, jitter), jittered(x.b, jitter), control).couplings;
  for (Index k = 0; k < couplings.size(); ++k) {
    const bool is_unstable = couplings(k) <= kSuspiciousCoupling * size &&
                             std::abs(twins(k) - couplings(k)) > couplings(k) / 4;
    if (is_unstable || couplings(k) <= jitter * size) {
      return rotated(x, columns.leftCols(k + 1), control);
    }
  }
  return std::nullopt;
}

// Returns for each mode i the length of the sum over j of v_j reach_j / (pole_i - pole_j), where
// the v_j are the right eigenvectors. An error in A changes reach_i in proportion to that length.
Vector reach_sensitivities(const Eigensystem& system, const ComplexVector& reach,
                           Control& control) {
  const Index n = reach.size();
  Matrix coefficients(n, 2 * n);
  for (Index i = 0; i < n; ++i) {
    ComplexVector terms(n);
    for (Index j = 0; j < n; ++j) {
      terms(j) = j == i ? 0 : reach(j) / (system.values(i) - system.values(j));
    }
    for (Index j = 0; j < n; ++j) {
      if (system.values(j).imag() > 0) {
        const Complex difference = terms(j) - terms(j + 1);
        terms(j) += terms(j + 1);
        terms(j + 1) = {-difference.imag(), difference.real()};
      }
    }
    coefficients.col(i) = terms.real();
    coefficients.col(n + i) = terms.imag();
  }
  const Vector squares = control.product(system.vectors, coefficients).colwise().squaredNorm();
  return (squares.head(n) + squares.tail(n)).cwiseSqrt();
}

// Projects out the left eigenvectors that are orthogonal to b, which a long Krylov run can miss.
std::optional<Realization> cut_by_modes(const Realization& x, double noise, Control& control) {
  const Index n = x.order();
  const Eigensystem system = eigensystem(x.A, control);
  const Matrix inverse = inverse_of(system.vectors);
  if (!inverse.allFinite()) {
    return std::nullopt;
  }
  const ComplexVector reach = system.left_products(times(inverse, x.b));
  const Vector lengths = system.left_lengths(inverse);
  const Vector drifts = reach_sensitivities(system, reach, control) * infinity_norm(x.A);
  const double length = x.b.norm();
  const Indices hidden = indices_where(n, [&](Index i) {
    // The two modes of a pair are judged by the first, so that they go together.
    const Index k = system.values(i).imag() < 0 ? i - 1 : i;
    const double rounding = kCouplingRoundings * noise * (length + drifts(k));
    return magnitude(reach(k)) / lengths(k) <= std::fmin(rounding, kSuspiciousCoupling * length);
  });
  if (hidden.empty() || count(hidden) == n) {
    return std::nullopt;
  }
  Matrix normals(n, count(hidden));
  for (Index k = 0; k < count(hidden); ++k) {
    normals.col(k) = inverse.row(hidden[k]) / lengths(hidden[k]);
  }
  return rotated(x, orthogonal_completion(normals).rightCols(n - count(hidden)), control);
}

// A quick test for the usual small input: its poles are apart, and all its modes clearly matter.
bool is_far_from_cancelling(const Realization& x, const Eigensystem& system) {
  const Index n = x.order();
  const Matrix inverse = inverse_of(system.vectors);
  const Vector lengths = system.left_lengths(inverse);
  const Vector inputs = magnitudes(system.left_products(times(inverse, x.b)));
  const Vector outputs = magnitudes(system.right_products(row_times(x.c, system.vectors)));
  const double least_gap = kClearCoupling * largest_size(x.A);
  for (Index i = 0; i < n; ++i) {
    if (!(inputs(i) > kClearCoupling * lengths(i) * x.b.norm() &&
          outputs(i) > kClearCoupling * x.c.norm() && lengths(i) < 1 / kClearCoupling)) {
      return false;
    }
    for (Index j = 0; j < i; ++j) {
      if (!(magnitude(system.values(i) - system.values(j)) > least_gap)) {
        return false;
      }
    }
  }
  return true;
}

// Returns how far the poles of a part lie from those of the whole, relative to `norm`. Cutting a
// coupling keeps the sequence, but may move a pole that has almost no weight.
double pole_drift(const ComplexVector& whole, const ComplexVector& part, double norm) {
  double drift = 0;
  for (const Complex pole : part) {
    drift = std::max(drift, least_entry(magnitudes(whole.array() - pole)));
  }
  return std::min(drift / (norm > 0 ? norm : 1), kSuspiciousCoupling);
}

// A realization with its poles.
struct WithPoles {
  Realization x;
  ComplexVector poles;
};

// Removes modes from one input, and compares each smaller realization with that input.
class Canceller {
 public:
  Canceller(const LawProblem& problem, const WithPoles& original, Control& control)
      : problem_(problem), original_(original), control_(control) {}

  // Returns a projection with fewer states and the same sequence. One that keeps its poles is
  // preferred.
  std::optional<WithPoles> smaller(const WithPoles& current, const Watch& watch) const {
    const Realization& x = current.x;
    const double noise = problem_.noise + std::sqrt(real(x.order())) * kEpsilon;
    std::optional<WithPoles> first;
    for (const auto cut : {cut_by_krylov, cut_by_modes}) {
      for (const bool is_dual : {false, true}) {
        watch();
        try {
          std::optional<Realization> y = cut(is_dual ? dual(x) : x, noise, control_);
          if (!y || y->order() < problem_.fewest || y->order() == x.order()) {
            continue;
          }
          WithPoles found{is_dual ? dual(*y) : std::move(*y), {}};
          if (!has_same_sequence(found.x, noise) || !has_same_totals(found.x, noise)) {
            continue;
          }
          found.poles = eigenvalues(found.x.A, control_);
          if (pole_drift(current.poles, found.poles, x.A.norm()) <= kUnchanged) {
            return found;
          }
          if (!first) {
            first = std::move(found);
          }
        } catch (const FactorizationFailed&) {
          continue;  // Another method may still succeed.
        }
      }
    }
    return first;
  }

 private:
  bool has_same_sequence(const Realization& y, double noise) const {
    const Realization& x = original_.x;
    const double norm = infinity_norm(problem_.given.A);
    const double rate = 2 * (norm > 0 ? norm : 1);
    double radius = 0;
    for (const Complex pole : original_.poles) {
      radius = std::max(radius,
                        problem_.continuous ? 1 / magnitude(1.0 - pole / rate) : magnitude(pole));
    }
    // A mode that does not decay magnifies rounding forever, so all sequences are damped alike.
    const double damping = radius < kDecayingRadius ? 1 : kDampedRadius / radius;
    const Grid grid = grid_for(x.order(), radius * damping);
    const auto terms = [&](const Realization& z, const Matrix& A) {
      // In continuous time, the resolvent is a discrete matrix with the same modes.
      const Matrix step = problem_.continuous ? inverse_of(shifted(A / -rate, 1)) : A;
      return row_times(z.c, grid_powers(damping * step, z.b, grid, control_));
    };
    const Vector wanted = terms(x, x.A);
    const double spread = largest_size(Vector(wanted - terms(x, jittered(x.A, noise)))) +
                          noise * x.c.cwiseAbs().sum() * largest_size(x.b);
    return largest_size(Vector(wanted - terms(y, y.A))) <=
           kUnchanged * largest_size(wanted) + kJitterSafety * spread;
  }

  // Returns the points at which a response's transform is its total: after the damping, and before
  // it too if the system is stable.
  std::vector<double> origins() const {
    if (problem_.is_survival) {
      return {};
    }
    const double origin = problem_.continuous ? 0 : 1;
    const double undamped = problem_.continuous ? -problem_.units.shift : 1 / problem_.units.scale;
    const Vector reach = problem_.continuous ? original_.poles.real() : magnitudes(original_.poles);
    if (undamped != origin && largest_entry(reach) < undamped) {
      return {origin, undamped};
    }
    return {origin};
  }

  bool has_same_totals(const Realization& y, double noise) const {
    const Realization& x = original_.x;
    for (const double origin : origins()) {
      const auto total = [&](const Realization& z, const Matrix& A) {
        return z.c.dot(solve_linear(shifted(-A, origin), z.b));
      };
      const double wanted = total(x, x.A);
      const double found = total(y, y.A);
      const double spread =
          std::abs(wanted - total(x, jittered(x.A, kEpsilon))) + noise * std::abs(wanted);
      // A total is not finite if a pole lies at the origin, and then there is nothing to compare.
      if (std::isfinite(found) &&
          std::abs(wanted - found) > kUnchanged * std::abs(wanted) + kJitterSafety * spread) {
        return false;
      }
    }
    return true;
  }

  const LawProblem& problem_;
  const WithPoles& original_;
  Control& control_;
};

bool may_grow(const WithPoles& input, bool continuous) {
  if (!continuous) {
    return largest_size(magnitudes(input.poles)) > kGrowingRadius;
  }
  const double size = largest_size(input.x.A);
  return 1 + largest_entry(input.poles.real()) / (size > 0 ? size : 1) > kGrowingRadius;
}

// Returns the projection onto the modes that do not cancel, and their poles.
std::pair<Projection, ComplexVector> projected(const LawProblem& problem, Monitor& monitor,
                                               Control& control) {
  Projection projection;
  WithPoles original{on_states(problem.given, connected_states(problem.given)), {}};
  const Index n = original.x.order();
  if (n == 0) {
    throw LawRefused(LawRefused::Cause::kConstant);
  }
  if (n < problem.given.order()) {
    projection.minimal = original.x;
  }
  if (n > problem.fewest && n <= kQuickTestUpTo && problem.noise < kUnchanged) {
    const Eigensystem system = eigensystem(original.x.A, control);
    if (is_far_from_cancelling(original.x, system)) {
      return {std::move(projection), system.values};
    }
    original.poles = system.values;
  } else {
    original.poles = eigenvalues(original.x.A, control);
  }

  const Canceller canceller(problem, original, control);
  WithPoles current = original;
  try {
    while (current.x.order() > problem.fewest) {
      auto smaller = canceller.smaller(current, monitor.enter("cancellation", current.x.order()));
      if (!smaller) {
        break;
      }
      current = std::move(*smaller);
    }
  } catch (const Stopped&) {
    // The modes that were removed so far stay removed.
  }
  if (current.x.order() < n) {
    const double norm = original.x.A.norm();
    const double shrinkage = std::max(original.x.c.norm() / current.x.c.norm(),
                                      original.x.b.norm() / current.x.b.norm());
    projection.errors = {kEpsilon * shrinkage, norm,
                         pole_drift(original.poles, current.poles, norm)};
    projection.lost_growing_mode = may_grow(original, problem.continuous);
    projection.minimal = std::move(current.x);
  }
  return {std::move(projection), std::move(current.poles)};
}

// Throws LawRefused unless these poles of a pair (alpha, A) decay by more than rounding.
void require_decaying_pair(const LawProblem& problem, const ComplexVector& poles) {
  if (!problem.continuous && largest_entry(poles.real()) < -kClearlyNegativePole) {
    throw LawRefused(LawRefused::Cause::kLikeSubgenerator);
  }
  const double norm = infinity_norm(problem.given.A);
  const Vector growth = problem.continuous ? Vector(poles.real() / (norm > 0 ? norm : 1))
                                           : Vector(magnitudes(poles).array() - 1);
  const Index worst = place_of_largest(growth);
  if (!(growth(worst) < -8 * kEpsilon)) {
    throw LawRefused(LawRefused::Cause::kPairDoesNotDecay, poles(worst), growth(worst));
  }
}

}  // namespace

LawPointer minimal_law(std::shared_ptr<const LawProblem> problem, Monitor& monitor,
                       Control& control) {
  const auto law_of = [&](Projection projection, double rate) {
    return std::make_shared<Law>(problem, std::move(projection), rate, control);
  };
  if (problem->listed) {
    return law_of({}, problem->continuous ? safe_rate(problem->listed->poles) : 0);
  }
  if (!(problem->noise <= kWorstResolution)) {
    return law_of({}, 0);
  }
  Projection unreliable;
  unreliable.is_unreliable = true;
  Projection projection;
  ComplexVector poles;
  try {
    std::tie(projection, poles) = projected(*problem, monitor, control);
  } catch (const FactorizationFailed&) {
    return law_of(unreliable, 0);
  }
  const double rate = problem->continuous ? safe_rate(poles) : 0;
  if (problem->is_survival) {
    require_decaying_pair(*problem, poles);
    return law_of(std::move(projection), rate);
  }
  const double radius = largest_size(magnitudes(rate == 0 ? poles : 1.0 + poles.array() / rate));
  const bool has_rate = !problem->continuous || (rate > 0 && rate < kInfinity);
  if (has_rate && radius < 1 - 8 * kEpsilon) {
    return law_of(std::move(projection), rate);
  }
  // A system was damped so that it decays, so there the fault lies in the computed poles.
  if (problem->units.gain) {
    return law_of(unreliable, 0);
  }
  throw LawRefused(LawRefused::Cause::kTermsDoNotDecay, 0, radius);
}

}  // namespace sstiep
