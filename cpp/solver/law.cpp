#include "solver/law.hpp"

#include "linalg/factorizations.hpp"

namespace sstiep {
namespace {

// A total below this share of the terms that add up to it is rounding.
constexpr double kLeastTotal = 1e-12;
// With a larger error in some weight, the modes are too ill-conditioned to describe the law.
constexpr double kWorstWeightError = 1e-3;
// The uniformization rate is raised by this factor, so that errors in the poles cannot make the
// diagonal of I + T / rate negative.
constexpr double kUniformMargin = 1.01;

// Returns modes about which nothing is known, for a law that has overflowed.
Modes unknown_modes(Index order) {
  const Vector errors = Vector::Constant(order, kInfinity);
  return {ComplexVector::Zero(order), ComplexVector::Zero(order), errors, errors};
}

}  // namespace

Law::Law(std::shared_ptr<const LawProblem> problem, Projection projection, double rate,
         Control& control)
    : problem_(std::move(problem)),
      projection_(std::move(projection)),
      rate_(rate),
      control_(control) {}

Realization Law::uniformized(const Realization& x) const {
  if (rate_ == 0) {
    return x;
  }
  return {x.c, shifted(x.A / rate_, 1), x.b / rate_};
}

const Realization& Law::survival() const {
  if (survival_) {
    return *survival_;
  }
  Realization x = uniformized(minimal());
  if (is_survival()) {
    x.c /= problem_->units.mass;
    x.b = minimal().b;
  } else {
    const Vector sums = absorbed(x);
    const double size = largest_size(sums);
    // A total that is negative or 0 keeps its sign, and a certificate then finds a negative term.
    total_ = std::max(std::abs(x.c.dot(sums)), kLeastTotal * x.c.cwiseAbs().sum() * size);
    x.c = x.c * size / total_;
    x.b = sums / size;
  }
  return survival_.emplace(std::move(x));
}

double Law::total() const {
  survival();
  return total_;
}

Normalization Law::normalization() const {
  Normalization units = problem_->units;
  units.rate = rate_;
  if (units.gain && has_poles()) {
    *units.gain *= total();
  }
  return units;
}

Realization Law::pmf() const {
  const Realization& x = survival();
  return {x.c, x.A, x.b - times(x.A, x.b)};
}

Realization Law::unreduced() const {
  Realization x = uniformized(problem_->given);
  if (is_survival()) {
    x.b = 1 - x.A.rowwise().sum().array();
  } else {
    x.c = x.c * problem_->units.mass / total();
  }
  return x;
}

const Modes& Law::modes() const {
  if (modes_) {
    return *modes_;
  }
  if (const auto& listed = problem_->listed) {
    const ComplexVector steps = normalization().normalized_poles(listed->poles);
    return modes_.emplace(Modes{steps, weights(), Vector::Zero(order()), Vector::Zero(order())});
  }
  EntryErrors errors = projection_.errors;
  errors.noise += noise();
  errors.input_norm /= rate_ > 0 ? rate_ : 1;
  try {
    return modes_.emplace(modes_of(survival(), errors, control_));
  } catch (const FactorizationFailed&) {
    resolution_ = kInfinity;
    return modes_.emplace(unknown_modes(order()));
  }
}

bool Law::is_modal() const {
  if (is_spectral() || !has_poles()) {
    return is_spectral();
  }
  if (!is_modal_) {
    is_modal_ = modes().are_simple() && largest_size(modes().weight_errors) < kWorstWeightError;
  }
  return *is_modal_;
}

const std::vector<ComplexVector>& Law::spectra() const {
  if (spectra_.empty()) {
    if (!is_modal() && !modes().are_simple()) {
      spectra_ = multiple_pole_readings(modes(), control_);
    }
    spectra_.push_back(poles());
  }
  return spectra_;
}

std::optional<PolesAndWeights> Law::user_spectrum() const {
  if (is_spectral()) {
    return problem_->listed;
  }
  if (!has_real_modes() || problem_->direct_noise > kWorstResolution) {
    return std::nullopt;
  }
  return PolesAndWeights{normalization().user_poles(poles()), weights() * problem_->units.mass};
}

const Matrix& Law::columns() const {
  if (!columns_) {
    columns_ = grid_powers(survival().A, survival().b, grid(), control_);
  }
  return *columns_;
}

const Vector& Law::survival_values() const {
  if (!survival_values_) {
    survival_values_ =
        is_spectral() ? grid_sums(weights(), poles(), grid()) : row_times(survival().c, columns());
  }
  return *survival_values_;
}

double Law::resolution() const {
  if (is_spectral()) {
    return kEpsilon * magnitudes(weights()).sum();
  }
  if (!has_poles()) {
    return noise();
  }
  modes();  // This sets the resolution if the poles cannot be computed.
  if (!resolution_) {
    const Realization& x = survival();
    const double least = projection_.errors.input_norm / (rate_ > 0 ? rate_ : 1) / real(order());
    const Matrix twin = jittered(x.A, 2 * kEpsilon, least);
    const Vector moved = row_times(x.c, grid_powers(twin, x.b, grid(), control_));
    const Vector term_sizes = row_times(x.c.cwiseAbs(), columns().cwiseAbs());
    resolution_ = largest_size(Vector(moved - survival_values())) +
                  kEpsilon * largest_size(term_sizes) + noise() + projection_.errors.noise;
  }
  return *resolution_;
}

Vector Law::time_scales() const {
  std::vector<double> scales;
  for (const Complex pole : problem_->input_poles) {
    if (const double distance = magnitude(continuous() ? pole : pole - 1.0); distance > 0) {
      scales.push_back(distance);
    }
  }
  return scales.empty() ? Vector::Ones(1) : as_vector(scales);
}

LawPointer Law::at_rate(double rate) const {
  return std::make_shared<Law>(problem_, projection_, rate, control_);
}

LawPointer Law::fast_enough_for(const Matrix& A) const {
  const double fastest = problem_->units.shift - A.diagonal().minCoeff();
  return rate_ == 0 || fastest <= rate_ ? shared_from_this() : at_rate(fastest);
}

// Each -T_jj is at least the slowest decay rate, and the -T_jj add up to the sum of the poles'
// decay rates. Together these facts bound the largest -T_jj.
double safe_rate(const ComplexVector& poles) {
  const Vector decay = -poles.real();
  const Vector sizes = magnitudes(poles);
  double rate = decay.sum() - real(poles.size() - 1) * least_entry(decay);
  for (Index k = 0; k < poles.size(); ++k) {
    rate = std::max(rate, sizes(k) * (sizes(k) / decay(k)));
  }
  return kUniformMargin * rate;
}

}  // namespace sstiep
