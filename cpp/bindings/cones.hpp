#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Nonnegative least squares, and the search for chains with more states than poles.
void bind_cones(pybind11::module_& module);

}  // namespace sstiep::bindings
