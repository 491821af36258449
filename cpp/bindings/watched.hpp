// Helpers that run work without the GIL, so that Ctrl-C or a Python callback can still stop it.
#pragma once

#include "bindings/interpreter.hpp"
#include "runtime/budget.hpp"

namespace sstiep::bindings {

// Returns work(control), run on one thread without the GIL. Ctrl-C stops the work.
template <class Work>
auto run_without_gil(const Work& work) {
  const GilReleased released;
  Control control(1, kInfinity, Interrupt{});
  return work(control);
}

// Wraps a Python callback, which takes the objective and returns True to stop, for use by code that
// has released the GIL. Returns an empty function if the callback is None.
inline std::function<bool(double)> as_after_step(py::handle function) {
  if (function.is_none()) {
    return {};
  }
  return [function](double objective) {
    const GilHeld gil;
    return call_python(function, py::float_(objective));
  };
}

// Returns work(budget), run without the GIL on a budget of `operations`. `watch` is None, or a
// Python function that is called periodically and raises an exception to stop the work.
template <class Work>
auto run_watched(const py::object& watch, double operations, const Work& work) {
  const GilReleased released;
  Control control(1, kInfinity, Interrupt{watch});
  Budget budget(control, operations);
  return work(budget);
}

// Returns work(budget), run without the GIL on an unlimited budget. `watch` is None, or a Python
// function that is called periodically and raises an exception to stop the work.
template <class Work>
auto run_watched(const py::object& watch, const Work& work) {
  return run_watched(watch, kInfinity, work);
}

}  // namespace sstiep::bindings
