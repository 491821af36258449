#include "structure/scaled_law.hpp"

#include "systems/response.hpp"

namespace sstiep {

ScaledLaw::ScaledLaw(const Law& law, const Structure& prescribed) : law(law) {
  const Normalization units = law.normalization();
  const bool continuous = law.continuous();
  // The uniformized law has lost digits of its slow poles, so G comes from the input's own numbers.
  survival = {law.survival().c, shifted(law.minimal().A, continuous ? 0 : -1), law.survival().b};
  if (const auto& listed = law.problem().listed) {
    poles = listed->poles.array() - (continuous ? 0.0 : 1.0);
  } else {
    poles = (law.spectra()[0].array() - 1.0) * (continuous ? law.rate() : 1);
  }
  if (law.is_modal()) {
    weights = law.weights();
  }
  unit = units.scale;
  shift = continuous ? units.shift : units.scale;
  if (continuous) {
    unit = std::ldexp(1.0, std::ilogb(largest_size(magnitudes(poles))));
    poles /= unit;
    survival.A /= unit;
  }
  given = settled_for_law(prescribed, shift, continuous ? unit + shift : unit, law.control());
  structure = given.rescaled(unit, shift);
}

ComplexVector ScaledLaw::transform_at(const ComplexVector& points) const {
  if (!law.is_spectral()) {
    return frequency_response(survival.c, survival.A, -times(survival.A, survival.b), points,
                              law.control());
  }
  ComplexVector values = ComplexVector::Zero(points.size());
  for (Index e = 0; e < points.size(); ++e) {
    for (Index k = 0; k < order(); ++k) {
      const Complex gap = points(e) - poles(k);
      values(e) -= weights(k) * poles(k) * std::conj(gap) / std::norm(gap);
    }
  }
  return values;
}

Unknowns::Unknowns(const Structure& structure) : structure_(structure) {
  const Index n = structure.size();
  for (Index i = 0; i < n; ++i) {
    const Index first = size();
    for (Index j = 0; j < n; ++j) {
      if (structure.is_free(i, j) && (i != j || !structure.continuous)) {
        columns.push_back(j);
      }
    }
    if (structure.exits[i] != 0) {
      columns.push_back(n);
    }
    const double budget = (structure.is_free(i, i) ? 1 : 0) - structure.fixed_sum(i);
    rows.push_back({first, size(), structure.has_free_sign(i) ? kFree : budget});
  }
  const Indices starts = indices_where(n, [&](Index j) { return structure.starts[j] != 0; });
  rows.push_back({size(), size() + count(starts), 1});
  columns.insert(columns.end(), starts.begin(), starts.end());
}

void Unknowns::normalize(Vector& values) const {
  for (const auto& [first, end, budget] : rows) {
    if (!std::isnan(budget) && end > first) {
      auto own = values.segment(first, end - first);
      own *= budget / own.sum();
    }
  }
}

Mechanism Unknowns::mechanism(const Vector& values) const {
  const Index n = structure_.size();
  Mechanism x = Matrix::Zero(n + 1, n + 1);
  Vector leaving = Vector::Zero(n + 1);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      if (i != j && structure_.fixed(i, j) > 0) {
        x(i, j) = structure_.fixed(i, j);
        leaving(i) += x(i, j);
      }
    }
  }
  for (Index i = 0; i <= n; ++i) {
    for (Index k = rows[i].first; k < rows[i].end; ++k) {
      x(i, columns[k]) = values(k);
      leaving(i) += columns[k] == i ? 0 : values(k);
    }
  }
  x.diagonal().head(n) = -leaving.head(n);
  return x;
}

Vector Unknowns::values_of(const Mechanism& mechanism, double least) const {
  Vector values(size());
  for (Index i = 0; i < count(rows); ++i) {
    for (Index k = rows[i].first; k < rows[i].end; ++k) {
      const bool is_stay = columns[k] == i;
      const double value =
          is_stay ? 1 - (mechanism.row(i).sum() - mechanism(i, i)) : mechanism(i, columns[k]);
      values(k) = std::max(value, least);
    }
  }
  normalize(values);
  return values;
}

}  // namespace sstiep
