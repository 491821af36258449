#include "loops/table.hpp"

namespace sstiep {
namespace {

template <class Error>
bool is_a(const std::runtime_error& error) {
  return dynamic_cast<const Error*>(&error) != nullptr;
}

}  // namespace

const InnerLoops& own_inner_loops() {
  static constexpr InnerLoops kTable = [] {
    InnerLoops table{};
    table.add_product = &add_product;
    table.multiply = &Control::multiply;
    table.solve_for_columns = &solve_for_columns;
    table.reduce_to_hessenberg = &Hessenberg::reduce;
    table.diagonalize_tridiagonal = &diagonalize_tridiagonal;
    table.iterate_to_schur_form = &iterate_to_schur_form;
    table.apply_step_matrix = &StepMatrix::apply;
    table.mode_residuals = &mode_residuals;
    table.project_capped_simplex = &project_capped_simplex;
    table.optimal_P = &optimal_P;
    table.optimal_A = &optimal_A;
    table.alternate = &alternate;
    table.rotation_search = &rotation_search;
    table.gauss_newton_search = &gauss_newton_search;
    table.multiplier_search = &multiplier_search;
    table.descend_on_entries = &descend_on_entries;
    table.nonnegative_fit = &nonnegative_fit;
    table.invariant_cone = &invariant_cone;
    table.misfits_without = &misfits_without;
    table.time_basis = &time_basis;
    table.moment_basis = &moment_basis;
    table.fit_form = &fit_form;
    table.is_time_up = &is_a<TimeUp>;
    table.is_not_optimal = &is_a<NotOptimal>;
    return table;
  }();
  return kTable;
}

}  // namespace sstiep
