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

// The same, for work that takes a Budget. The budget is unlimited.
template <class Work>
auto run_with_budget(const Work& work) {
  return run_without_gil([&](Control& control) {
    Budget budget(control);
    return work(budget);
  });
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

}  // namespace sstiep::bindings
