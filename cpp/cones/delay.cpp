#include "cones/delay.hpp"

namespace sstiep {
namespace {

// The inner product of an output vector c with a ray of a cone counts as nonnegative if it is below
// 0 by at most this share of sum |c_i ray_i|.
constexpr double kStartSlack = 1e-11;

// Returns whether c . ray is negative by more than rounding and an absolute error of `noise` in
// each entry of c can explain.
bool is_negative(const Vector& c, const Eigen::Ref<const Vector>& ray, double noise) {
  const double value = c.dot(ray);
  return value < 0 &&
         !(value >= -kStartSlack * c.cwiseAbs().dot(ray.cwiseAbs()) - noise * ray.cwiseAbs().sum());
}

}  // namespace

Index least_delay(const Decay& law, double rate, const Matrix& rays, Index most, Budget& budget) {
  // The dominant eigenvalue of I + generator / rate. The loop multiplies c by that matrix and
  // divides by this number, so that c does not decay and law.noise remains its absolute error.
  const double decay = 1 + law.top / rate;
  Vector c = law.c;
  Vector next(c.size());
  // The column of `rays` to test next for c . ray >= 0. Each pass starts at the column that failed
  // last, which is the most likely to fail again.
  Index tested_ray = 0;
  for (Index delay = 0; delay <= most && c.allFinite(); ++delay) {
    budget.spend(law.generator.size());
    Index passed = 0;
    for (; passed < rays.cols() && !is_negative(c, rays.col(tested_ray), law.noise); ++passed) {
      tested_ray = (tested_ray + 1) % rays.cols();
    }
    if (passed == rays.cols()) {
      return delay;
    }
    if (is_negative(c, rays.col(0), law.noise)) {
      break;
    }
    for (Index j = 0; j < c.size(); ++j) {
      next(j) = (c(j) + c.dot(law.generator.col(j)) / rate) / decay;
    }
    c.swap(next);
  }
  return -1;
}

}  // namespace sstiep
