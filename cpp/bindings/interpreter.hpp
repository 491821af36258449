// How calls into the core share the interpreter with other threads, and hear Ctrl-C.
#pragma once

#include <pybind11/pybind11.h>

namespace sstiep::bindings {

namespace py = pybind11;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

inline void raise_pending_signal() {
  const py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) {
    throw py::error_already_set();
  }
}

}  // namespace sstiep::bindings
