// The report of a fast test. docs/methods/verification.md lists the residuals and their tolerances.
#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

namespace sstiep {

struct Residual {
  std::string_view name;
  double value;
  double tolerance;
};

struct Report {
  std::vector<Residual> residuals;

  // Returns whether every residual meets its tolerance, which NaN never does.
  bool ok() const {
    return std::all_of(residuals.begin(), residuals.end(),
                       [](const Residual& x) { return x.value <= x.tolerance; });
  }

  // Returns the residual of this name, or null.
  const Residual* find(std::string_view name) const {
    for (const Residual& residual : residuals) {
      if (residual.name == name) {
        return &residual;
      }
    }
    return nullptr;
  }

  Residual* find(std::string_view name) {
    return const_cast<Residual*>(static_cast<const Report*>(this)->find(name));
  }

  // Returns the value of the residual of this name, or 0 if there is none.
  double value(std::string_view name) const {
    const Residual* residual = find(name);
    return residual != nullptr ? residual->value : 0;
  }

  // Includes the report on a further step. The errors of steps add up, and so do their tolerances.
  Report& operator+=(const Report& step) {
    for (const Residual& residual : step.residuals) {
      if (Residual* known = find(residual.name)) {
        known->value += residual.value;
        known->tolerance += residual.tolerance;
      } else {
        residuals.push_back(residual);
      }
    }
    return *this;
  }
};

inline Report operator+(Report first, const Report& second) { return first += second; }

}  // namespace sstiep
