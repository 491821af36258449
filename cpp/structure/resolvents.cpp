#include "structure/resolvents.hpp"

namespace sstiep {

// The state with the fewest remaining neighbours goes next, as in Markowitz's ordering.
Resolvents::Resolvents(const Structure& structure)
    : below_(structure.size()), beside_(structure.size()), factors_(structure.fixed.size()) {
  const Index n = structure.size();
  Matrix pattern = (structure.fixed.array() != 0).cast<double>();
  pattern.diagonal().setOnes();
  Vector is_open = Vector::Ones(n);
  while (count(order_) < n) {
    const Vector costs = times(pattern, is_open).cwiseProduct(row_times(is_open, pattern));
    const Index k = place_of_largest((is_open.array() > 0).select(-costs, -kInfinity));
    order_.push_back(k);
    is_open(k) = 0;
    below_[k] = indices_where(n, [&](Index i) { return is_open(i) * pattern(i, k) > 0; });
    beside_[k] = indices_where(n, [&](Index j) { return is_open(j) * pattern(k, j) > 0; });
    for (const Index j : beside_[k]) {
      for (const Index i : below_[k]) {
        pattern(i, j) = 1;
      }
    }
    work_ += 32 * real((count(below_[k]) + 3) * (count(beside_[k]) + 3));
  }
}

void Resolvents::solve(const Mechanism& x, const FourValues& points, FourValues* left,
                       FourValues* right) {
  const Index n = count(order_);
  const auto constant = [](double value) { return FourValues{Quartet::Constant(value)}; };
  for (Index k = 0; k < n; ++k) {
    at(k, k) = points - constant(x(k, k));
    for (const Index i : below_[k]) {
      at(i, k) = constant(-x(i, k));
    }
    for (const Index j : beside_[k]) {
      at(k, j) = constant(-x(k, j));
    }
    left[k] = constant(x(n, k));
    right[k] = constant(x(k, n));
  }
  // The factors are L and U. The diagonal holds the reciprocals of U's, and L's is 1.
  for (const Index k : order_) {
    const FourValues pivot = at(k, k) = at(k, k).reciprocal();
    left[k] = left[k] * pivot;
    for (const Index j : beside_[k]) {
      left[j] = left[j] - left[k] * at(k, j);
    }
    for (const Index i : below_[k]) {
      const FourValues factor = at(i, k) = at(i, k) * pivot;
      right[i] = right[i] - factor * right[k];
      for (const Index j : beside_[k]) {
        at(i, j) = at(i, j) - factor * at(k, j);
      }
    }
  }
  for (Index place = n - 1; place >= 0; --place) {
    const Index k = order_[place];
    for (const Index j : beside_[k]) {
      right[k] = right[k] - at(k, j) * right[j];
    }
    right[k] = right[k] * at(k, k);
    for (const Index i : below_[k]) {
      left[k] = left[k] - left[i] * at(i, k);
    }
  }
}

FourValues Resolvents::log_determinant_over(const FourValues& points, const ComplexVector& poles) {
  // The product's size is moved to its logarithm after this many factors, lest it overflow.
  constexpr Index kFactorsAtOnce = 16;
  FourValues product{Quartet::Ones()};
  Quartet log_scale = Quartet::Zero();
  for (Index k = 0; k < poles.size(); ++k) {
    product = product * at(k, k) *
              FourValues{points.real - poles(k).real(), points.imag - poles(k).imag()};
    if ((k + 1) % kFactorsAtOnce == 0) {
      const Quartet size = product.real.abs() + product.imag.abs();
      product = {product.real / size, product.imag / size};
      log_scale += size.log();
    }
  }
  return FourValues{-log_scale} - product.logarithm();
}

void Resolvents::invert_on_pattern(FourValues* inverse) {
  const Index n = count(order_);
  for (Index place = n - 1; place >= 0; --place) {
    const Index k = order_[place];
    FourValues diagonal{Quartet::Ones()};
    for (const Index j : beside_[k]) {
      FourValues sum;
      for (const Index i : below_[k]) {
        sum = sum - inverse[i * n + j] * at(i, k);
      }
      inverse[k * n + j] = sum;
      diagonal = diagonal - at(k, j) * sum;
    }
    for (const Index i : below_[k]) {
      FourValues sum;
      for (const Index j : beside_[k]) {
        sum = sum - at(k, j) * inverse[i * n + j];
      }
      inverse[i * n + k] = sum * at(k, k);
    }
    inverse[k * n + k] = diagonal * at(k, k);
  }
}

}  // namespace sstiep
