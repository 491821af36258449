#pragma once

#include "bindings/interpreter.hpp"
#include "runtime/budget.hpp"

namespace sstiep::bindings {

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
