// Solves with s I - G at many complex points s at once, for a subgenerator with a fixed pattern.
#pragma once

#include "linalg/lanes.hpp"
#include "structure/scaled_law.hpp"

namespace sstiep {

// Four complex numbers, one for each of four points.
struct FourValues {
  Quartet real = Quartet::Zero();
  Quartet imag = Quartet::Zero();

  FourValues operator*(const FourValues& other) const {
    return {real * other.real - imag * other.imag, real * other.imag + imag * other.real};
  }
  FourValues operator-(const FourValues& other) const {
    return {real - other.real, imag - other.imag};
  }
  FourValues reciprocal() const {
    const Quartet scale = (real * real + imag * imag).inverse();
    return {real * scale, -imag * scale};
  }
  FourValues logarithm() const {
    FourValues result;
    for (Index e = 0; e < 4; ++e) {
      result.real(e) = std::log(real(e) * real(e) + imag(e) * imag(e)) / 2;
      result.imag(e) = std::atan2(imag(e), real(e));
    }
    return result;
  }
};

// The elimination never exchanges rows. So it keeps a sparse pattern, and is the same at every
// point. That is accurate enough for points that keep their distance from the real axis and from
// the poles.
class Resolvents {
 public:
  explicit Resolvents(const Structure& structure);

  // Returns about the operations of one call of `solve`.
  double work() const { return work_; }

  // Sets left[i] and right[i], for each state i, to the entries of alpha (s I - G)^-1 and of
  // (s I - G)^-1 exits.
  void solve(const Mechanism& x, const FourValues& points, FourValues* left, FourValues* right);

  // After `solve`, returns log(det(s I - G) / prod(s - poles)), for as many poles as states.
  FourValues log_determinant_over(const FourValues& points, const ComplexVector& poles);

  // After `solve`, sets inverse[i n + j] to the entry (j, i) of (s I - G)^-1, wherever G has the
  // entry (i, j) (Erisman and Tinney, 1975).
  void invert_on_pattern(FourValues* inverse);

 private:
  FourValues& at(Index i, Index j) { return factors_[i * count(order_) + j]; }

  Indices order_;  // the states in the order of their elimination
  // For each state, the later ones in its column and in its row, with the fill-in.
  std::vector<Indices> below_;
  std::vector<Indices> beside_;
  std::vector<FourValues> factors_;
  double work_ = 0;
};

}  // namespace sstiep
