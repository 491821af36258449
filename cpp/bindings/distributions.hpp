#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Sampling, moments, transforms and logarithms of a chain's lifetime.
void bind_distributions(pybind11::module_& module);

}  // namespace sstiep::bindings
