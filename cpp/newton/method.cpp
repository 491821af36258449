#include "newton/method.hpp"

#include "linalg/factorizations.hpp"

namespace sstiep {
namespace {

// An iterate with no larger residual goes on to the next phase, and at last to the fast test. Where
// the solutions form a thin set, the descent ends well above rounding.
constexpr double kCloseEnough = 2e-9;
// Of a matrix with more positive entries than this in an average row, only the largest are free.
constexpr Index kMostFreePerRow = 50;
// At most this many starts are drawn for an attempt, until no eigenvalue is further off than the
// next.
constexpr Index kMostDraws = 8;
constexpr double kNearStart = 0.3;
// The mean entry of a start's b and c.
constexpr double kBorderEntry = 0.3;
// The least entry of a Perron vector, relative to its largest, by which a state is scaled.
constexpr double kLeastPerronScale = 0.02;
// Newton's method cannot follow the eigenvalues of a start whose condition is worse than this.
constexpr double kWorstStartCondition = 1e9;
// A computed entry up to this size stands for 0, and so does a difference between two entries.
constexpr double kEntryNoise = 1e-13;
// The steps of Newton's method toward the nearest two numbers with a given product.
constexpr int kProductSteps = 5;
// A matrix is dense if half its entries are positive, and half this many more in each row.
constexpr Index kMostSparsePerRow = 30;
// Entries that are 0 cannot move. So a start that fails gets this share of a random matrix.
constexpr double kOpeningShare = 3e-3;

// Shortens a pattern that has too many entries for a step to be cheap.
void keep_largest(Pattern& pattern, const Iterate& x) {
  if (const Index most = kMostFreePerRow * x.order(); count(pattern) > most) {
    std::stable_sort(pattern.begin(), pattern.end(), [&](const FreeEntry& a, const FreeEntry& b) {
      return x.B(a.row, a.column) > x.B(b.row, b.column);
    });
    pattern.resize(most);
  }
}

// Returns the largest positive entries of A. With `is_symmetric`, each stands for its mirror image.
Pattern matrix_pattern(const Iterate& x, bool is_symmetric) {
  Pattern pattern;
  for (Index j = 0; j < x.order(); ++j) {
    for (Index i = 0; i < (is_symmetric ? j + 1 : x.order()); ++i) {
      if (x.B(i, j) > 0) {
        pattern.push_back({i, j, is_symmetric && i != j});
      }
    }
  }
  keep_largest(pattern, x);
  return pattern;
}

Pattern with_border(Pattern pattern, Index n) {
  for (Index i = 0; i < n; ++i) {
    pattern.insert(pattern.end(), {{i, n}, {n, i}});
  }
  return pattern;
}

Iterate without_border(const Matrix& A) {
  Iterate x{Matrix::Zero(A.rows() + 1, A.rows() + 1)};
  x.B.topLeftCorner(A.rows(), A.rows()) = A;
  return x;
}

// Divides each state by its entry of `units`, which is a similarity. The modes must be known.
void scale_states(Iterate& x, const Vector& units) {
  const Vector bordered_units = appended(units, 1);
  Decomposition& modes = x.modes.value();
  for (Index j = 0; j <= x.order(); ++j) {
    x.B.col(j) = bordered_units(j) * x.B.col(j).cwiseQuotient(bordered_units);
    if (j < x.order()) {
      modes.left.col(j) *= units(j);
      modes.right.col(j) /= units(j);
    }
  }
}

// Returns the projection of the vector of ones on the eigenvectors of the largest real eigenvalue.
Vector perron_vector(const Decomposition& modes) {
  const double top = largest_entry(modes.values.real());
  Vector weights = modes.left.rowwise().sum();
  for (Index k = 0; k < weights.size(); ++k) {
    if (modes.values(k).imag() != 0 || modes.values(k).real() < top - kCloseEnough) {
      weights(k) = 0;
    }
  }
  return row_times(weights, modes.right);
}

// Scales the states of a reversible chain so that its matrix is symmetric, and returns true.
// Returns false, and changes nothing, for any other matrix.
bool symmetrize(Iterate& x) {
  const Index n = x.order();
  const Decomposition& modes = x.modes.value();
  const Index top = place_of_largest(modes.values.real());
  const Vector units = modes.right.row(top).cwiseQuotient(modes.left.row(top)).cwiseSqrt();
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      const double ratio = units(j) / units(i);
      if (!(std::abs(x.B(i, j) * ratio - x.B(j, i) / ratio) <= 1e3 * kEntryNoise)) {
        return false;
      }
    }
  }
  scale_states(x, units / units.mean());
  const Matrix A = x.A();
  x.B.topLeftCorner(n, n) = (A + A.transpose()) / 2;
  return true;
}

}  // namespace

NewtonMethod::NewtonMethod(const ModalProblem& problem, Random& random, const DescentLimits& limits,
                           Control& control)
    : problem_(problem),
      order_(paired_order(problem.values)),
      random_(random),
      limits_(limits),
      control_(control) {}

void NewtonMethod::rescale(double shift) {
  shift_ = shift;
  scale_ = largest_entry(problem_.values.real()) - shift;
  wanted_.values = (gathered(problem_.values, order_).array() - shift) / scale_;
}

bool NewtonMethod::fit(Iterate& x, const Pattern& pattern, Equations equations) {
  return fit_modes(x, pattern, equations, wanted_, limits_, control_) <= kCloseEnough &&
         has_same_pairs(x.modes.value().values, wanted_.values);
}

// The residues may have any common factor. This sets it so that the iterate's law has their total.
void NewtonMethod::scale_residues_like(const Iterate& x) {
  const Decomposition& modes = x.modes.value();
  const ComplexVector own = modes.outputs(x.c()).cwiseProduct(modes.inputs(x.b()));
  double total = 0;
  for (Index k = 0; k < own.size(); ++k) {
    total += (own(k) / (1.0 - problem_.values(order_[k]))).real();
  }
  wanted_.residues = total * gathered(problem_.residues, order_);
}

void NewtonMethod::add_random_border(Iterate& x) {
  const Index n = x.order();
  for (Index i = 0; i < n; ++i) {
    x.B(i, n) = kBorderEntry * random_.uniform(0.2, 1.8);
    x.B(n, i) = kBorderEntry * random_.uniform(0.2, 1.8);
  }
}

// Solves for b and c with the matrix fixed, which needs no further eigendecomposition. If that
// fails, it solves for all three together.
bool NewtonMethod::fit_residues(Iterate& x) {
  if (problem_.residues.size() == 0) {
    return true;
  }
  scale_residues_like(x);
  const Index n = x.order();
  const Vector b = x.b();
  const Vector c = x.c();
  if (fit(x, with_border({}, n), Equations::kResidues)) {
    return true;
  }
  x.B.col(n).head(n) = b;
  x.B.row(n).head(n) = c;
  return fit(x, with_border(matrix_pattern(x, /*is_symmetric=*/false), n),
             Equations::kValuesAndResidues);
}

// A real eigenvalue crosses the spectrum only slowly, and a random start may have one on the wrong
// side. So a few starts are drawn, until no eigenvalue has far to go.
Iterate NewtonMethod::nearest_start(StartShape shape) {
  Iterate best = without_border(random_start(wanted_.values, shape, random_));
  if (shape == StartShape::kSymmetric || shape == StartShape::kRing) {
    return best;
  }
  double least = kInfinity;
  for (Index draw = 0; draw < kMostDraws && least > kNearStart && limits_.work < limits_.most_work;
       ++draw) {
    Iterate x = draw == 0 ? best : without_border(random_start(wanted_.values, shape, random_));
    if (!decompose(x, /*is_symmetric=*/false, wanted_.values, limits_.work, control_)) {
      continue;
    }
    const double distance = largest_size(magnitudes(x.modes.value().values - wanted_.values));
    if (distance < least) {
      least = distance;
      best = std::move(x);
    }
  }
  return best;
}

std::optional<Iterate> NewtonMethod::from_shape(StartShape shape) {
  Iterate x = nearest_start(shape);
  const bool is_symmetric = shape == StartShape::kSymmetric;
  if (!fit(x, matrix_pattern(x, is_symmetric), Equations::kValues)) {
    return std::nullopt;
  }
  if (!is_symmetric) {
    const Vector perron = perron_vector(x.modes.value());
    scale_states(x, (perron / perron.maxCoeff()).cwiseMax(kLeastPerronScale));
  }
  add_random_border(x);
  return fit_residues(x) ? std::optional(std::move(x)) : std::nullopt;
}

// The blocks have the eigenvalues already, and no entry above them can move those.
std::optional<Iterate> NewtonMethod::from_triangle(const Matrix& A) {
  const Index n = A.rows();
  Iterate x = without_border(A);
  Pattern above;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j && A(j, i) == 0; ++i) {
      above.push_back({i, j});
    }
  }
  keep_largest(above, x);
  if (!decompose(x, /*is_symmetric=*/false, wanted_.values, limits_.work, control_)) {
    return std::nullopt;
  }
  add_random_border(x);
  scale_residues_like(x);
  return fit(x, with_border(std::move(above), n), Equations::kResidues)
             ? std::optional(std::move(x))
             : std::nullopt;
}

std::optional<Realization> NewtonMethod::from_random_start(Index attempt) {
  // A generator that was uniformized at a high rate has all its values near the largest one. Its
  // matrix then has a large multiple of I to spare.
  const double top = largest_entry(problem_.values.real());
  rescale(std::max(top - 2 * largest_size(magnitudes(problem_.values.array() - top)), 0.0));
  const ComplexVector& values = wanted_.values;
  std::optional<Iterate> x;
  if (!is_real(values)) {
    const std::vector<StartShape> shapes = shapes_for_pairs(values);
    x = from_shape(shapes[attempt % count(shapes)]);
  } else {
    const bool is_triangular = problem_.residues.size() > 0 && attempt % 3 != 1;
    const Matrix triangle = is_triangular ? triangular_start(values.real(), random_) : Matrix();
    const StartShape shape = attempt % 6 == 4 ? StartShape::kSparse : StartShape::kSymmetric;
    x = triangle.size() > 0 ? from_triangle(triangle) : from_shape(shape);
  }
  return x ? std::optional(answer_of(*x)) : std::nullopt;
}

std::optional<Iterate> NewtonMethod::iterate_of(const WarmStart& start) {
  const Index n = start.x.A.rows();
  Iterate x = without_border(start.x.A.cwiseMax(0) / scale_);
  if (problem_.residues.size() > 0) {
    // A change of b rescales the states of the chain, and so moves its whole matrix. Making b large
    // leaves more of the change to c.
    x.B.col(n).head(n) = start.x.b.cwiseMax(0) / start.x.b.mean();
    x.B.row(n).head(n) = start.x.c.cwiseMax(0) * (kBorderEntry / start.x.c.mean());
  }
  try {
    x.modes = start.P ? from_left_eigenvectors(start.values / scale_, *start.P)
                      : decomposed(x.A(), /*is_symmetric=*/false, control_);
    match(*x.modes, wanted_.values);
  } catch (const FactorizationFailed&) {
    return std::nullopt;
  }
  const bool is_usable =
      x.B.allFinite() && largest_entry(x.modes->conditions()) <= kWorstStartCondition;
  return is_usable ? std::optional(std::move(x)) : std::nullopt;
}

// Gives the matrix the wanted eigenvalues under its present eigenvectors. Returns false, and
// changes nothing, if that makes an entry negative, unless `may_be_negative`.
bool NewtonMethod::keep_eigenvectors(Iterate& x, bool may_be_negative) {
  Decomposition modes = x.modes.value();
  const Matrix A = modes.move_values(wanted_.values, control_);
  if (!may_be_negative && !(least_entry(A) >= -kEntryNoise)) {
    return false;
  }
  x.B.topLeftCorner(x.order(), x.order()) = (A.array().abs() > kEntryNoise).select(A, 0);
  x.modes = std::move(modes);
  return true;
}

// Gives the iterate the wanted residues by a small change of b and c, which may become negative.
// Each residue is a product g h of two coordinates of c and b, so each mode is a problem of its
// own.
void NewtonMethod::move_residues(Iterate& x) {
  const Decomposition& modes = x.modes.value();
  ComplexVector g = modes.outputs(x.c());
  ComplexVector h = modes.inputs(x.b());
  scale_residues_like(x);
  for (Index k = 0; k < g.size(); ++k) {
    // A change of g by this times that of h moves c as much as b, for their sizes.
    const double ratio = modes.right.row(k).norm() / modes.left.row(k).norm() * kBorderEntry;
    const Complex wanted = wanted_.residues(k);
    for (int step = 0; step < kProductSteps; ++step) {
      const Complex shift =
          (wanted - g(k) * h(k)) / (ratio * ratio * std::norm(h(k)) + std::norm(g(k)));
      std::tie(g(k), h(k)) =
          std::pair(g(k) + ratio * ratio * shift * std::conj(h(k)), h(k) + shift * std::conj(g(k)));
    }
    if (ratio * std::abs(h(k)) > std::abs(g(k))) {
      g(k) = wanted / h(k);
    } else {
      h(k) = wanted / g(k);
    }
  }
  x.B.row(x.order()).head(x.order()) = modes.sum_of(g, modes.left);
  x.B.col(x.order()).head(x.order()) = modes.sum_of(h, modes.right);
}

bool NewtonMethod::move_to_wanted_modes(Iterate& x) {
  const Index n = x.order();
  if (!x.modes && !decompose(x, /*is_symmetric=*/false, wanted_.values, limits_.work, control_)) {
    return false;
  }
  const bool is_dense = 2 * (x.B.array() > 0).count() > n * n + kMostSparsePerRow * n;
  if (keep_eigenvectors(x, /*may_be_negative=*/is_dense)) {
    if (is_dense && problem_.residues.size() > 0) {
      move_residues(x);
      return true;
    }
    return fit_residues(x);
  }
  const bool is_symmetric = is_real(wanted_.values) && symmetrize(x);
  return fit(x, matrix_pattern(x, is_symmetric), Equations::kValues) && fit_residues(x);
}

std::optional<Realization> NewtonMethod::continued_from(const WarmStart& start) {
  rescale(0);
  const std::optional<Iterate> first = iterate_of(start);
  if (!first) {
    return std::nullopt;
  }
  Iterate x = *first;
  if (move_to_wanted_modes(x)) {
    return answer_of(x);
  }
  Iterate opening = without_border(random_start(wanted_.values, StartShape::kSparse, random_));
  add_random_border(opening);
  x = {first->B + kOpeningShare * opening.B};
  return move_to_wanted_modes(x) ? std::optional(answer_of(x)) : std::nullopt;
}

Realization NewtonMethod::answer_of(const Iterate& x) const {
  const Decomposition& modes = x.modes.value();
  Realization answer{x.c(), shifted(scale_ * x.A(), shift_), x.b()};
  if (problem_.residues.size() == 0) {
    answer.b = perron_vector(modes);
    answer.c = answer.b;
  }
  const Indices rows = ConjugatePairs(problem_.values).real_row_of_each();
  Indices places(rows.size());
  for (Index k = 0; k < count(order_); ++k) {
    places[rows[order_[k]]] = k;
  }
  answer.left = gathered_rows(modes.left, places);
  return answer;
}

}  // namespace sstiep
