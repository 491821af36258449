// The parts that the two kinds of module are put together from.
#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Nonnegative least squares, and the search for chains with more states than poles.
void bind_cones(pybind11::module_& module);

// Sampling, moments, transforms and logarithms of a chain's lifetime.
void bind_distributions(pybind11::module_& module);

// Fitting a canonical form to a law, a sample or moments.
void bind_fits(pybind11::module_& module);

void bind_forms(pybind11::module_& module);

// Sparse chains, their reduction, the proofs of their degree and their verification.
void bind_sparse_chains(pybind11::module_& module);

}  // namespace sstiep::bindings
