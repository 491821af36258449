// Bindings for a law given as a realization (c, A, b): the search for a chain with that law, and
// the verifier of the chain.
#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/parts.hpp"
#include "bindings/preconditions.hpp"
#include "bindings/watched.hpp"
#include "chains/law_residuals.hpp"
#include "forms/quick_pair.hpp"
#include "proofs/modular.hpp"
#include "search/starts.hpp"

// Converts between a Realization and the Python tuple (c, A, b, left).
template <>
struct pybind11::detail::type_caster<sstiep::Realization> {
  using Parts =
      std::tuple<sstiep::Vector, sstiep::Matrix, sstiep::Vector, std::optional<sstiep::Matrix>>;
  PYBIND11_TYPE_CASTER(sstiep::Realization, const_name("tuple"));

  bool load(handle source, bool /*convert*/) {
    auto [c, A, b, left] = source.cast<Parts>();
    sstiep::bindings::require_order(b.size(), c, A);
    sstiep::bindings::precondition(!left || left->cols() == b.size(),
                                   "the eigenvectors must have one entry for each state");
    value = {std::move(c), std::move(A), std::move(b), std::move(left)};
    return true;
  }

  static handle cast(const sstiep::Realization& x, return_value_policy /*policy*/,
                     handle /*parent*/) {
    return pybind11::make_tuple(x.c, x.A, x.b, x.left).release();
  }
};

namespace sstiep::bindings {
namespace {

// A Grid as Python passes it: (head, doublings).
using GridFields = std::pair<Index, Index>;

// Runs one stage of the search from x. Returns the fields of a StageEnd: (realization reached,
// shortfall, steps, work, is_timed_out).
auto stage_end(int stage, Realization x, double work, py::handle after_step, int threads,
               double seconds, py::handle watch) {
  precondition(stage >= 0 && stage <= static_cast<int>(SearchStage::kNewton),
               "the stage must be one of the search's");
  precondition(std::isfinite(work), "the work must be finite");
  Control control(threads, seconds, Interrupt{watch});
  StageEnd end = run_stage(static_cast<SearchStage>(stage), std::move(x), work,
                           as_after_step(after_step), control);
  return std::make_tuple(std::move(end.x), end.shortfall, end.steps, end.work, end.is_timed_out);
}

// Returns the result of quick_pair as (method, chain, poles, weights, mass, rate, residuals), or
// None if it finds no chain.
py::object pair_chain(const Vector& alpha, const Matrix& A, bool continuous, bool may_search,
                      std::uint64_t seed, const Vector& jitter) {
  require_order(alpha.size(), A);
  precondition(jitter.size() >= A.size(), "the jitter must have a number for each entry");
  const std::optional<PairAnswer> answer = run_without_gil([&](Control& control) {
    return quick_pair(alpha, A, {continuous, may_search, seed, jitter}, control);
  });
  if (!answer) {
    return py::none();
  }
  return py::make_tuple(answer->method, answer->chain, answer->poles, answer->weights, answer->mass,
                        answer->rate, answer->residuals);
}

void bind_search(py::module_& module) {
  module.def("product_work", &product_work);
  module.def("balanced_modes", [](const Complexes& poles, const Complexes& residues) {
    const Eigen::VectorXcd finite_poles = as_complex(poles);
    require_order(poles.size(), as_complex(residues));
    precondition(finite_poles.allFinite(), "the poles must be finite");
    return balanced_modes(finite_poles, as_complex(residues));
  });
  module.def("hessenberg_start", [](const Realization& x, bool from_exit) {
    return run_without_gil(
        [&](Control& control) { return hessenberg_start(x, from_exit, control); });
  });
  module.def("randomly_rotated", [](const Realization& x, std::uint64_t seed) {
    return run_without_gil([&](Control& control) { return randomly_rotated(x, seed, control); });
  });
  module.def("unit_gauge", &unit_gauge, WithoutGil());
  module.def("run_stage", &stage_end, WithoutGil());
}

void bind_verifier(py::module_& module) {
  module.def("safe_rate", [](const Complexes& poles) {
    precondition(poles.size() > 0, "there must be a pole");
    return safe_rate(as_complex(poles));
  });
  module.def("rounding_reach", [](const Vector& c, const Matrix& twin, const Vector& u,
                                  const Matrix& columns, GridFields grid_fields) {
    const Grid grid = checked_grid(grid_fields.first, grid_fields.second);
    require_order(c.size(), twin, u);
    precondition(columns.rows() == c.size() && columns.cols() == point_count(grid),
                 "there must be one column for each point of the grid");
    return run_without_gil(
        [&](Control& control) { return rounding_reach(c, twin, u, columns, grid, control); });
  });
  module.def("law_residuals", [](const Vector& alpha, const Matrix& A, const Vector& survival,
                                 GridFields grid_fields) {
    const Grid grid = checked_grid(grid_fields.first, grid_fields.second);
    require_order(alpha.size(), A);
    require_order(point_count(grid), survival);
    return run_without_gil(
        [&](Control& control) { return law_residuals(alpha, A, survival, grid, control); });
  });
  module.def("transform_points", &transform_points);
  module.def("transfer_values",
             [](const Vector& c, const Matrix& A, const Vector& b, const Vector& points) {
               require_order(c.size(), A, b);
               return run_without_gil(
                   [&](Control& control) { return transfer_values(c, A, b, points, control); });
             });
  module.def("pair_transform_error", [](const Vector& given_alpha, const Matrix& given_A,
                                        double mass, double rate, const Vector& points,
                                        const Vector& alpha, const Matrix& A) {
    require_order(given_alpha.size(), given_A);
    require_order(alpha.size(), A);
    precondition(points.size() > 0, "there must be a point");
    return run_without_gil([&](Control& control) {
      return pair_transform_error(given_alpha, given_A, mass, rate, points, alpha, A, control);
    });
  });
  module.def(
      "dense_degree",
      [](const Vector& c, const Matrix& A, const Vector& b, Index wanted, py::handle watch) {
        require_order(c.size(), A, b);
        precondition(c.allFinite() && A.allFinite() && b.allFinite() && wanted >= 0,
                     "the entries must be finite, and the wanted degree at least 0");
        Control control(1, kInfinity, Interrupt{watch});
        Budget budget(control);
        return dense_degree(c, A, b, wanted, budget);
      },
      WithoutGil());
}

}  // namespace

void bind_laws(py::module_& module) {
  bind_search(module);
  bind_verifier(module);
  module.def("quick_pair", &pair_chain);
}

}  // namespace sstiep::bindings
