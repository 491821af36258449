#include "solver/modes.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// The factor on first-order error estimates, which leave out constants and higher orders.
constexpr double kErrorSafety = 100;
// An eigenvector's residual of up to this many roundings is already covered by kErrorSafety.
constexpr double kUsualResidual = 16;
// A pole this small, relative to the input's norm, is rounding. Its sign could rule out any chain.
constexpr double kPoleAtZero = 8 * kEpsilon;
// The factor on the drift of the poles. It is small, because the drift is measured.
constexpr double kDriftOfPolesSafety = 4;
// A pole is simple if its neighbours are this many of its error estimates away.
constexpr double kSeparation = 10;
// Poles within this many error estimates of each other may come from one multiple pole.
constexpr double kClusterReach = 100;
// Poles this near to each other may be one multiple pole, however well conditioned they are.
constexpr double kEqualPoles = 1e-14;
// The most ways of clustering the poles. Each costs a pass through the closed forms.
constexpr Index kMostClusterings = 5;
// Links between poles whose lengths are within this ratio belong to one ring, which is never cut.
constexpr double kLeastJump = 1.01;
// The Gauss-Newton steps for the centres of clusters, which start at the means and converge fast.
constexpr int kCentreSteps = 8;
// The centres do not move in directions whose singular values are below this share of the largest.
constexpr double kCentreRcond = 1e-11;

// Returns the largest entry of A V - V diag(values), for the complex eigenvectors V.
double eigenvector_residual(const Matrix& A, const Eigensystem& system, Control& control) {
  const Matrix& V = system.vectors;
  Matrix residual = control.product(A, V);
  for (Index k = 0; k < V.cols(); ++k) {
    const Complex value = system.values(k);
    residual.col(k) -= value.real() * V.col(k);
    if (value.imag() != 0) {
      residual.col(k) += value.imag() * V.col(value.imag() > 0 ? k + 1 : k - 1);
    }
  }
  return largest_size(residual);
}

// Moves the centres by one Gauss-Newton step, so that the logarithm of the polynomial with these
// roots and multiplicities comes nearer to `wanted` at the points.
void improve_centres(ComplexVector& centres, const Vector& multiplicities,
                     const ComplexVector& points, const ComplexVector& wanted, Control& control) {
  const Index rows = points.size();
  const Index columns = centres.size();
  // The complex least-squares problem is written as a real one of twice the size.
  Matrix slopes(2 * rows, 2 * columns);
  Vector misfits(2 * rows);
  for (Index i = 0; i < rows; ++i) {
    Complex misfit = -wanted(i);
    for (Index j = 0; j < columns; ++j) {
      misfit += multiplicities(j) * std::log(1.0 - centres(j) / points(i));
      const Complex slope = multiplicities(j) / (points(i) - centres(j));
      slopes(i, j) = slope.real();
      slopes(i, columns + j) = -slope.imag();
      slopes(rows + i, j) = slope.imag();
      slopes(rows + i, columns + j) = slope.real();
    }
    misfits(i) = misfit.real();
    misfits(rows + i) = misfit.imag();
  }
  const Vector step = least_squares(slopes, misfits, kCentreRcond, control);
  for (Index j = 0; j < columns; ++j) {
    centres(j) += Complex(step(j), step(columns + j));
  }
}

// Replaces each cluster of poles by one multiple pole, so that the characteristic polynomial stays
// the same. Poles with equal labels form a cluster. A cluster's mean would do if the cluster were
// isolated, but near neighbours bias it.
ComplexVector with_fitted_centres(const ComplexVector& poles, const Indices& labels,
                                  Control& control) {
  const Index n = poles.size();
  Indices distinct;
  Indices cluster_of(n);
  for (Index i = 0; i < n; ++i) {
    add_if_new(distinct, labels[i]);
    cluster_of[i] = std::find(distinct.begin(), distinct.end(), labels[i]) - distinct.begin();
  }
  ComplexVector centres = ComplexVector::Zero(count(distinct));
  Vector multiplicities = Vector::Zero(count(distinct));
  for (Index i = 0; i < n; ++i) {
    const Index k = cluster_of[i];
    multiplicities(k) += 1;
    centres(k) += (poles(i) - centres(k)) / multiplicities(k);
  }
  const Vector angles =
      geometric_points((1 - largest_size(magnitudes(poles))) / 8, kPi, 4 * n + 16);
  ComplexVector points(2 * angles.size());
  ComplexVector wanted = ComplexVector::Zero(points.size());
  for (Index i = 0; i < points.size(); ++i) {
    const double angle = angles(i / 2);
    points(i) = {std::cos(angle), i % 2 == 0 ? std::sin(angle) : -std::sin(angle)};
    for (const Complex pole : poles) {
      wanted(i) += std::log(1.0 - pole / points(i));
    }
  }
  for (int step = 0; step < kCentreSteps; ++step) {
    improve_centres(centres, multiplicities, points, wanted, control);
  }
  return gathered(with_exact_conjugates(centres), cluster_of);
}

bool is_stable_and_paired(const ComplexVector& poles) {
  Index surplus = 0;
  for (const Complex pole : poles) {
    if (pole.imag() != 0) {
      surplus += pole.imag() > 0 ? 1 : -1;
    }
  }
  return surplus == 0 && largest_size(magnitudes(poles)) < 1;
}

}  // namespace

bool Modes::is_simple(Index i) const {
  for (Index j = 0; j < poles.size(); ++j) {
    if (j != i && !(kSeparation * pole_errors(i) < magnitude(poles(i) - poles(j)))) {
      return false;
    }
  }
  return pole_errors(i) < kInfinity;
}

bool Modes::are_simple() const {
  for (Index i = 0; i < poles.size(); ++i) {
    if (!is_simple(i)) {
      return false;
    }
  }
  return true;
}

Modes modes_of(const Realization& x, const EntryErrors& errors, Control& control) {
  const Index n = x.order();
  const Eigensystem system = eigensystem(x.A, control);
  const Matrix inverse = inverse_of(system.vectors);
  const Indices order = ascending_order(-system.values.real());
  const ComplexVector outputs =
      gathered(system.right_products(row_times(x.c, system.vectors)), order);
  const ComplexVector inputs = gathered(system.left_products(times(inverse, x.b)), order);
  const Vector conditions = gathered(system.left_lengths(inverse), order);

  // Balancing can let a tiny entry spoil the eigenvectors, so their residual is measured.
  const double norm = std::max(x.A.norm(), errors.input_norm);
  const double residual = eigenvector_residual(x.A, system, control) / (norm > 0 ? norm : 1);
  const double error =
      kErrorSafety * (std::max(kEpsilon, residual / kUsualResidual) + errors.noise) +
      kDriftOfPolesSafety * errors.drift;

  Modes modes{gathered(system.values, order), ComplexVector(n), Vector(n), Vector(n)};
  for (Index i = 0; i < n; ++i) {
    if (magnitude(modes.poles(i)) <= kPoleAtZero * errors.input_norm) {
      modes.poles(i) = 0;
    }
    modes.weights(i) = outputs(i) * inputs(i);
    if (modes.poles(i).imag() == 0) {
      modes.weights(i).imag(0);
    }
    modes.pole_errors(i) = std::isnan(conditions(i)) ? kInfinity : error * norm * conditions(i);
  }
  const Vector output_sizes = magnitudes(outputs);
  const Vector input_sizes = magnitudes(inputs);
  for (Index i = 0; i < n; ++i) {
    // An error in A turns each eigenvector toward the others, the more so the closer their poles.
    double output_error = error * x.c.norm();
    double turning = 0;
    for (Index j = 0; j < n; ++j) {
      if (j != i) {
        const double gap = magnitude(modes.poles(i) - modes.poles(j));
        output_error += modes.pole_errors(j) * output_sizes(j) / gap;
        turning += error * norm * input_sizes(j) / gap;
      }
    }
    const double input_error = conditions(i) * (error * x.b.norm() + turning);
    modes.weight_errors(i) =
        output_error * (input_sizes(i) + input_error) + input_error * output_sizes(i);
  }
  return modes;
}

std::vector<ComplexVector> multiple_pole_readings(const Modes& modes, Control& control) {
  const Index n = modes.poles.size();
  std::vector<std::tuple<double, Index, Index>> links;
  for (Index i = 0; i < n; ++i) {
    for (Index j = i + 1; j < n; ++j) {
      const double gap = magnitude(modes.poles(i) - modes.poles(j));
      if (gap <=
          kClusterReach * std::min(modes.pole_errors(i), modes.pole_errors(j)) + kEqualPoles) {
        links.emplace_back(gap, i, j);
      }
    }
  }
  std::sort(links.begin(), links.end());

  // Single linkage: each link that joins two clusters gives one more clustering.
  Indices labels = first_indices(n);
  std::vector<Indices> clusterings;
  std::vector<double> lengths;
  for (const auto& [gap, i, j] : links) {
    if (labels[i] != labels[j]) {
      std::replace(labels.begin(), labels.end(), Index{labels[j]}, Index{labels[i]});
      clusterings.push_back(labels);
      lengths.push_back(gap + 1e-300);
    }
  }
  // The likeliest clusterings are those after which the next link is much longer.
  lengths.push_back(kInfinity);
  Vector jumps(count(clusterings));
  for (Index k = 0; k < jumps.size(); ++k) {
    jumps(k) = lengths[k + 1] / lengths[k];
  }
  Indices likeliest = ascending_order(-jumps);
  likeliest.resize(std::min(count(likeliest), kMostClusterings));
  std::vector<ComplexVector> readings;
  for (const Index k : likeliest) {
    if (!(jumps(k) > kLeastJump)) {
      break;
    }
    try {
      ComplexVector poles = with_fitted_centres(modes.poles, clusterings[k], control);
      if (is_stable_and_paired(poles)) {
        readings.push_back(std::move(poles));
      }
    } catch (const FactorizationFailed&) {
      continue;  // The centres have diverged, so this clustering is wrong.
    }
  }
  return readings;
}

}  // namespace sstiep
