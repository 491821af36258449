// The functions that add each group of bindings to a Python module. core_module.cpp and
// portable_module.cpp call them.
#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Binds nonnegative least squares, and the search for chains with more states than poles.
void bind_cones(pybind11::module_& module);

// Binds the distribution functions, the quantiles and the sampler of a small chain.
void bind_distributions(pybind11::module_& module);

// Binds the fitting of a canonical form to a law, a sample or moments.
void bind_fits(pybind11::module_& module);

// Binds the scans for negative probabilities, the closed forms, and the verifier for real, simple
// poles.
void bind_forms(pybind11::module_& module);

// Binds the search for a chain with a given law, the verifier of that chain, and quick_pair, which
// solves an easy signed pair (alpha, A) in one call.
void bind_laws(pybind11::module_& module);

// Binds the parser for the lines that follow the header of a model checker's file.
void bind_model_files(pybind11::module_& module);

// Binds the lifetime distribution of a large chain, and the other functions that solve linear
// systems with a sparse chain.
void bind_passages(pybind11::module_& module);

// Binds the conversions between a sparse chain and its matrix.
void bind_rows(pybind11::module_& module);

// Binds the evaluation of transfer functions, and their realization as a series of stages.
void bind_systems(pybind11::module_& module);

// Binds the fast paths that parse long text tables and format long lists of numbers.
void bind_tables(pybind11::module_& module);

// Binds the sparse chain, its reduction, the lower bounds on its degree, and the test of a lumping.
void bind_sparse_chains(pybind11::module_& module);

}  // namespace sstiep::bindings
