#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

void bind_forms(pybind11::module_& module);

}  // namespace sstiep::bindings
