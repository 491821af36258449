#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

// Fitting a canonical form to a law, a sample or moments.
void bind_fits(pybind11::module_& module);

}  // namespace sstiep::bindings
