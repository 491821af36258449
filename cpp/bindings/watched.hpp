#pragma once

#include "bindings/interpreter.hpp"
#include "runtime/budget.hpp"

namespace sstiep::bindings {

// Runs work(control) without the GIL.
template <class Work>
auto released(const Work& work) {
  const GilReleased released;
  Control control(1, kInfinity, Interrupt{});
  return work(control);
}

// For a call that has released the GIL. `function` is None, or returns True to stop.
inline std::function<bool(double)> as_after_step(py::handle function) {
  if (function.is_none()) {
    return {};
  }
  return [function](double objective) {
    const GilHeld gil;
    return call_python(function, py::float_(objective));
  };
}

// Runs work(budget) without the GIL. `watch` is None, or is called now and then, and raises to
// stop.
template <class Work>
auto watched(const py::object& watch, double operations, const Work& work) {
  const GilReleased released;
  Control control(1, kInfinity, Interrupt{watch});
  Budget budget(control, operations);
  return work(budget);
}

template <class Work>
auto watched(const py::object& watch, const Work& work) {
  return watched(watch, kInfinity, work);
}

}  // namespace sstiep::bindings
