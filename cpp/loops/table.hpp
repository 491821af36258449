// The table through which the core calls its inner loops.
//
// Only the inner loops gain from wider SIMD registers. So they alone are compiled for each
// instruction set, each time into a module of their own, and cmake/sources.cmake lists their files.
// Separate modules keep the linker from giving one instruction set's copy of a template to another.
//
// The rest of the core calls these functions by their ordinary names. forward.cpp defines each name
// there as a call through the table, and table.cpp fills the table in each module of inner loops.
#pragma once

#include "cones/invariant_cone.hpp"
#include "cones/nonnegative_fit.hpp"
#include "fit/descent.hpp"
#include "linalg/hessenberg.hpp"
#include "linalg/hessenberg_qr.hpp"
#include "linalg/lu.hpp"
#include "linalg/tridiagonal_qr.hpp"
#include "loops/choice.hpp"
#include "newton/entry_descent.hpp"
#include "passage/step_matrix.hpp"
#include "search/gauss_newton_search.hpp"
#include "search/rotation_search.hpp"
#include "subproblems/alternation.hpp"
#include "subproblems/simplex.hpp"
#include "verify/mode_residuals.hpp"

namespace sstiep {

struct InnerLoops {
  decltype(&sstiep::add_product) add_product;
  decltype(&Control::multiply) multiply;
  decltype(&sstiep::solve_for_columns) solve_for_columns;
  decltype(&Hessenberg::reduce) reduce_to_hessenberg;
  decltype(&sstiep::diagonalize_tridiagonal) diagonalize_tridiagonal;
  decltype(&sstiep::iterate_to_schur_form) iterate_to_schur_form;
  decltype(&StepMatrix::apply) apply_step_matrix;
  decltype(&sstiep::mode_residuals) mode_residuals;

  decltype(&sstiep::project_capped_simplex) project_capped_simplex;
  decltype(&sstiep::optimal_P) optimal_P;
  decltype(&sstiep::optimal_A) optimal_A;
  decltype(&sstiep::alternate) alternate;

  decltype(&sstiep::rotation_search) rotation_search;
  decltype(&sstiep::gauss_newton_search) gauss_newton_search;
  decltype(&sstiep::multiplier_search) multiplier_search;
  decltype(&sstiep::descend_on_entries) descend_on_entries;

  NonnegativeFit (*nonnegative_fit)(Matrix, const Indices&, Budget&);
  decltype(&sstiep::invariant_cone) invariant_cone;
  decltype(&sstiep::misfits_without) misfits_without;

  decltype(&sstiep::time_basis) time_basis;
  decltype(&sstiep::moment_basis) moment_basis;
  decltype(&sstiep::fit_form) fit_form;

  // Each module has its own copy of the exception classes, and some C++ runtimes tell the copies
  // apart. These two say whether an exception is the inner loops' own TimeUp or NotOptimal.
  bool (*is_time_up)(const std::runtime_error&);
  bool (*is_not_optimal)(const std::runtime_error&);
};

}  // namespace sstiep
