#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Sparse chains, their reduction, the proofs of their degree and their verification.
void bind_sparse_chains(pybind11::module_& module);

}  // namespace sstiep::bindings
