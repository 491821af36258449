// The parts that the two kinds of module are put together from.
#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Nonnegative least squares, and the search for chains with more states than poles.
void bind_cones(pybind11::module_& module);

// A small chain's law, its quantiles and its samples.
void bind_distributions(pybind11::module_& module);

// Fitting a canonical form to a law, a sample or moments.
void bind_fits(pybind11::module_& module);

void bind_forms(pybind11::module_& module);

// The search for a law's chain, its verifier, and the whole route of an easy pair.
void bind_laws(pybind11::module_& module);

// The bodies of model checkers' files.
void bind_model_files(pybind11::module_& module);

// The law of a large chain, and all else that solves with a sparse chain.
void bind_passages(pybind11::module_& module);

// Between a chain and its matrix.
void bind_rows(pybind11::module_& module);

// The values of transfer functions, and their realization as a series of stages.
void bind_systems(pybind11::module_& module);

// Long tables of cells, and long lists of numbers.
void bind_tables(pybind11::module_& module);

// Sparse chains, their reduction, the proofs of their degree and their verification.
void bind_sparse_chains(pybind11::module_& module);

}  // namespace sstiep::bindings
