// The phases of Newton's method, and its attempts from random starts. continuation.cpp has the warm
// starts.
#include "newton/method.hpp"

namespace sstiep {
namespace {

// A point with no larger residual goes on to the next phase, and at last to the fast test. Where
// the solutions form a thin set, the descent ends well above rounding.
constexpr double kAcceptedResidual = 2e-9;
// At most this many starts are drawn for an attempt, until no eigenvalue is further off than the
// next.
constexpr Index kMostDraws = 8;
constexpr double kNearStart = 0.3;
// The least entry of a Perron vector, relative to its largest, by which a state is scaled.
constexpr double kLeastPerronScale = 0.02;

// Returns the projection of the vector of ones on the eigenvectors of the largest real eigenvalue.
Vector perron_vector(const Decomposition& modes) {
  const double top = largest_entry(modes.values.real());
  Vector weights = modes.left.rowwise().sum();
  for (Index k = 0; k < weights.size(); ++k) {
    if (modes.values(k).imag() != 0 || modes.values(k).real() < top - kAcceptedResidual) {
      weights(k) = 0;
    }
  }
  return row_times(weights, modes.right);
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

bool NewtonMethod::fit(NewtonPoint& x, const FreeEntries& pattern, Equations equations) {
  return fit_modes(x, pattern, equations, wanted_, limits_, control_) <= kAcceptedResidual &&
         has_same_pairs(x.modes.values, wanted_.values);
}

// The residues may have any common factor. This sets it so that the point's law has their total.
void NewtonMethod::scale_residues_like(const NewtonPoint& x) {
  const Decomposition& modes = x.modes;
  const ComplexVector own = modes.outputs(x.c()).cwiseProduct(modes.inputs(x.b()));
  double total = 0;
  for (Index k = 0; k < own.size(); ++k) {
    total += (own(k) / (1.0 - problem_.values(order_[k]))).real();
  }
  wanted_.residues = total * gathered(problem_.residues, order_);
}

void NewtonMethod::add_random_border(NewtonPoint& x) {
  const Index n = x.order();
  for (Index i = 0; i < n; ++i) {
    x.B(i, n) = kBorderEntry * random_.uniform(0.2, 1.8);
    x.B(n, i) = kBorderEntry * random_.uniform(0.2, 1.8);
  }
}

// Solves for b and c with the matrix fixed, which needs no further eigendecomposition. If that
// fails, it solves for all three together.
bool NewtonMethod::fit_residues(NewtonPoint& x) {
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
NewtonPoint NewtonMethod::nearest_start(StartShape shape) {
  NewtonPoint best = without_border(random_start(wanted_.values, shape, random_));
  if (shape == StartShape::kSymmetric || shape == StartShape::kRing) {
    return best;
  }
  double least = kInfinity;
  for (Index draw = 0; draw < kMostDraws && least > kNearStart && limits_.work < limits_.most_work;
       ++draw) {
    NewtonPoint x = draw == 0 ? best : without_border(random_start(wanted_.values, shape, random_));
    if (!decompose(x, /*is_symmetric=*/false, wanted_.values, limits_.work, control_)) {
      continue;
    }
    const double distance = largest_size(magnitudes(x.modes.values - wanted_.values));
    if (distance < least) {
      least = distance;
      best = std::move(x);
    }
  }
  return best;
}

std::optional<NewtonPoint> NewtonMethod::from_shape(StartShape shape) {
  NewtonPoint x = nearest_start(shape);
  const bool is_symmetric = shape == StartShape::kSymmetric;
  if (!fit(x, matrix_pattern(x, is_symmetric), Equations::kValues)) {
    return std::nullopt;
  }
  if (!is_symmetric) {
    const Vector perron = perron_vector(x.modes);
    scale_states(x, (perron / perron.maxCoeff()).cwiseMax(kLeastPerronScale));
  }
  add_random_border(x);
  return fit_residues(x) ? std::optional(std::move(x)) : std::nullopt;
}

// The blocks have the eigenvalues already, and no entry above them can move those.
std::optional<NewtonPoint> NewtonMethod::from_triangle(const Matrix& A) {
  const Index n = A.rows();
  NewtonPoint x = without_border(A);
  FreeEntries above;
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
  std::optional<NewtonPoint> x;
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

Realization NewtonMethod::answer_of(const NewtonPoint& x) const {
  const Decomposition& modes = x.modes;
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
