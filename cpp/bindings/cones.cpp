#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/watched.hpp"
#include "cones/delay.hpp"
#include "cones/invariant_cone.hpp"
#include "cones/nonnegative_fit.hpp"

namespace sstiep::bindings {
namespace {

void require_rays(const Matrix& rays, Index order) {
  precondition(rays.rows() == order && rays.cols() > 0, "there must be rays, of the law's order");
}

// Solves nonnegative least squares, and returns (weights of the columns, norm of the residual).
py::tuple fit_in_cone(const Matrix& columns, const Vector& wanted) {
  precondition(columns.size() > 0 && columns.rows() == wanted.size(),
               "there must be columns, as long as the wanted vector");
  const NonnegativeFit fit = run_watched(
      py::none(), [&](Budget& budget) { return nonnegative_fit(columns, wanted, {}, budget); });
  return py::make_tuple(fit.weights, fit.misfit);
}

// Moves the rays toward a cone that `step` maps into itself, within `work` operations. Returns
// (rays, weights, misfit, operations spent), where the first three are the fields of a Cone.
py::tuple search_cone(const Vector& c, const Matrix& step, const Vector& b, const Matrix& rays,
                      double work, const py::object& watch) {
  require_order(c.size(), step, b);
  require_rays(rays, c.size());
  const auto [cone, spent] = run_watched(watch, work, [&](Budget& budget) {
    Cone found = invariant_cone({c, step, b}, rays, budget);
    return std::pair{std::move(found), budget.spent()};
  });
  return py::make_tuple(cone.rays, cone.weights, cone.misfit, spent);
}

Vector removal_misfits(const Vector& c, const Matrix& step, const Vector& b, const Matrix& rays) {
  require_order(c.size(), step, b);
  require_rays(rays, c.size());
  return run_watched(py::none(),
                     [&](Budget& budget) { return misfits_without({c, step, b}, rays, budget); });
}

// Returns (delay, rate): the smallest result of least_delay over all the `rates`, and the first
// rate that attains it. The delay is -1 if no rate gives a delay of at most `most` steps.
py::tuple best_delay(const Vector& c, const Matrix& generator, double top, double noise,
                     const Vector& rates, const Matrix& rays, Index most) {
  require_order(c.size(), generator);
  require_rays(rays, c.size());
  const Decay law{c, generator, top, noise};
  Index best = -1;
  double best_rate = 0;
  run_watched(py::none(), [&](Budget& budget) {
    for (const double rate : rates) {
      const Index limit = best < 0 ? most : best - 1;
      const Index delay = least_delay(law, rate, rays, limit, budget);
      if (delay >= 0) {
        best = delay;
        best_rate = rate;
      }
    }
  });
  return py::make_tuple(best, best_rate);
}

}  // namespace

void bind_cones(py::module_& module) {
  module.def("nonnegative_fit", &fit_in_cone);
  module.def("invariant_cone", &search_cone);
  module.def("misfits_without", &removal_misfits);
  module.def("least_delay", &best_delay);
}

}  // namespace sstiep::bindings
