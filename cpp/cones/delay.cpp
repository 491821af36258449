#include "cones/delay.hpp"

namespace sstiep {
namespace {

constexpr double kStartSlack = 1e-11;  // how negative c times a ray may be, relative to its terms

bool is_negative(const Vector& c, const Eigen::Ref<const Vector>& ray, double noise) {
  const double value = c.dot(ray);
  return value < 0 &&
         !(value >= -kStartSlack * c.cwiseAbs().dot(ray.cwiseAbs()) - noise * ray.cwiseAbs().sum());
}

}  // namespace

Index least_delay(const Decay& law, double rate, const Matrix& rays, Index most, Budget& budget) {
  const double decay = 1 + law.top / rate;  // divided out, since the noise falls no faster
  Vector c = law.c;
  Vector next(c.size());
  Index culprit = 0;  // the ray that failed last is the most likely to fail again
  for (Index delay = 0; delay <= most && c.allFinite(); ++delay) {
    budget.spend(law.generator.size());
    Index passed = 0;
    for (; passed < rays.cols() && !is_negative(c, rays.col(culprit), law.noise); ++passed) {
      culprit = (culprit + 1) % rays.cols();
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
