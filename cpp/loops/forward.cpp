// Defines the inner loops for the rest of the core, as calls through the chosen table.
#include <functional>
#include <utility>

#include "loops/table.hpp"

namespace sstiep {
namespace {

const InnerLoops* chosen_loops = nullptr;

// Calls one entry of the table, and throws its exceptions again as the core's own.
template <class Entry, class... Arguments>
auto call_loop(Entry InnerLoops::* entry, Arguments&&... arguments) {
  if (chosen_loops == nullptr) {
    throw std::logic_error("no inner loops were chosen");
  }
  try {
    return std::invoke(chosen_loops->*entry, std::forward<Arguments>(arguments)...);
  } catch (const std::runtime_error& error) {
    if (chosen_loops->is_time_up(error)) {
      throw TimeUp();
    }
    if (chosen_loops->is_not_optimal(error)) {
      throw NotOptimal(error.what());
    }
    throw;
  }
}

}  // namespace

void use_inner_loops(const InnerLoops& loops) { chosen_loops = &loops; }

// NOLINTBEGIN(performance-unnecessary-value-param): the declarations fix these signatures
void add_product(const View& left, const View& right, Eigen::Ref<Matrix> sum) {
  call_loop(&InnerLoops::add_product, left, right, sum);
}

void Control::multiply(const View& left, const View& right, Eigen::Ref<Matrix> result, Keep keep) {
  call_loop(&InnerLoops::multiply, this, left, right, result, keep);
}
// NOLINTEND(performance-unnecessary-value-param)

Matrix solve_for_columns(Matrix matrix, Matrix right) {
  return call_loop(&InnerLoops::solve_for_columns, std::move(matrix), std::move(right));
}

void Hessenberg::reduce(const Matrix& A, const Vector& first, Control& control) {
  call_loop(&InnerLoops::reduce_to_hessenberg, this, A, first, control);
}

bool iterate_to_schur_form(Matrix& H, Matrix& Q) {
  return call_loop(&InnerLoops::iterate_to_schur_form, H, Q);
}

bool diagonalize_tridiagonal(Vector& diagonal, Vector subdiagonal, Matrix& Q) {
  return call_loop(&InnerLoops::diagonalize_tridiagonal, diagonal, std::move(subdiagonal), Q);
}

void StepMatrix::apply(const Pairs& x, Pairs& product, Budget& budget) const {
  call_loop(&InnerLoops::apply_step_matrix, this, x, product, budget);
}

ModeResiduals mode_residuals(const Vector& lam, const Vector& beta, const Vector& alpha,
                             const Matrix& A, const Matrix& P, Index terms, Control& control) {
  return call_loop(&InnerLoops::mode_residuals, lam, beta, alpha, A, P, terms, control);
}

void project_capped_simplex(Matrix& X) { call_loop(&InnerLoops::project_capped_simplex, X); }

Matrix optimal_P(const Matrix& A, const Poles& lam, const Vector& beta, Control& control) {
  return call_loop(&InnerLoops::optimal_P, A, lam, beta, control);
}

Matrix optimal_A(const Matrix& P, const Poles& lam, Control& control) {
  return call_loop(&InnerLoops::optimal_A, P, lam, control);
}

Run alternate(const Poles& lam, const Vector& beta, Matrix start, double tolerance,
              Index iterations, const std::function<bool(double)>& after_iteration,
              Control& control) {
  return call_loop(&InnerLoops::alternate, lam, beta, std::move(start), tolerance, iterations,
                   after_iteration, control);
}

void rotation_search(SearchState& state, const SearchLimits& limits, Control& control) {
  call_loop(&InnerLoops::rotation_search, state, limits, control);
}

void gauss_newton_search(SearchState& state, const SearchLimits& limits, Control& control) {
  call_loop(&InnerLoops::gauss_newton_search, state, limits, control);
}

void multiplier_search(SearchState& state, const SearchLimits& limits, Control& control) {
  call_loop(&InnerLoops::multiplier_search, state, limits, control);
}

double descend_on_entries(EntryEquations& equations, const FreeEntries& pattern,
                          const Vector& entries, const DescentLimits& limits, Control& control) {
  return call_loop(&InnerLoops::descend_on_entries, equations, pattern, entries, limits, control);
}

NonnegativeFit nonnegative_fit(Matrix system, const Indices& guess, Budget& budget) {
  return call_loop(&InnerLoops::nonnegative_fit, std::move(system), guess, budget);
}

Cone invariant_cone(const Sequence& sequence, const Matrix& rays, Budget& budget) {
  return call_loop(&InnerLoops::invariant_cone, sequence, rays, budget);
}

Vector misfits_without(const Sequence& sequence, const Matrix& rays, Budget& budget) {
  return call_loop(&InnerLoops::misfits_without, sequence, rays, budget);
}

Matrix time_basis(const Probes& probes, const Vector& rates, Budget& budget) {
  return call_loop(&InnerLoops::time_basis, probes, rates, budget);
}

Matrix moment_basis(const Vector& rates, Index count) {
  return call_loop(&InnerLoops::moment_basis, rates, count);
}

Fit fit_form(const FitObjective& objective, const Fit& start, const FitSettings& settings,
             Budget& budget) {
  return call_loop(&InnerLoops::fit_form, objective, start, settings, budget);
}

}  // namespace sstiep
