# Sorts the C++ files by how they are compiled.

function(sstiep_find result)
  list(TRANSFORM ARGN PREPEND ${sstiep_SOURCE_DIR}/cpp/)
  list(TRANSFORM ARGN APPEND .cpp)
  file(GLOB found CONFIGURE_DEPENDS ${ARGN})
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# The inner loops, which are compiled for each instruction set. cpp/loops/table.hpp lists the
# functions by which the rest of the core enters them.
sstiep_find(loop_sources
  linalg/multiply linalg/lu linalg/hessenberg linalg/hessenberg_qr linalg/subset_cholesky
  linalg/tridiagonal_qr runtime/product newton/entry_descent
  subproblems/* search/similarity search/rotation_search search/gauss_newton_*
  cones/nonnegative_fit cones/invariant_cone
  fit/basis fit/birth_chain fit/events fit/descent passage/step_product
  verify/mode_residuals loops/table)
list(FILTER loop_sources EXCLUDE REGEX "subproblems/objective")

# Everything else is compiled once. The modules of inner loops link these two files too.
sstiep_find(control_sources runtime/control runtime/team)

# The code that runs over large chains and matrices, and the closed forms of small calls.
sstiep_find(heavy_sources
  chains/* distribution/* files/* linalg/* passage/* proofs/* reduce/* roots/*
  search/quasi_newton
  forms/closed_forms forms/paired_forms newton/decomposition newton/mode_equations newton/value_equations
  verify/condition fit/moment_forms
  structure/rate_* structure/resolvents structure/trees structure/spectrum_equations
  structure/spectrum_answer)
list(REMOVE_ITEM heavy_sources ${loop_sources})

# The code that chooses among methods, or works on small matrices. Its time goes to the inner loops
# and to allocation, so it is compiled with less optimization.
sstiep_find(light_sources */*)
sstiep_find(other_sources bindings/* loops/forward tests/*)
list(REMOVE_ITEM light_sources ${loop_sources} ${control_sources} ${heavy_sources} ${other_sources})

sstiep_find(binding_sources bindings/* loops/forward)
list(FILTER binding_sources EXCLUDE REGEX "loops_module")
