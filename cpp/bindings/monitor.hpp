// What Python does for a run of the core: it hears Ctrl-C, calls the callback, and lends NumPy's
// LAPACK.
#pragma once

#include "bindings/interpreter.hpp"
#include "runtime/monitor.hpp"

namespace sstiep::bindings {

// Calls a Python function, for which the GIL must be held. StoppedError becomes Stopped.
py::object call(py::handle function, const py::tuple& arguments);

class PythonHost : public Host {
 public:
  PythonHost() = default;

  // `report` is None, or takes the arguments of Host::report. `abandon` is None, or raises an
  // exception if nobody waits for the result any more.
  PythonHost(py::object report, py::object abandon)
      : report_(std::move(report)), abandon_(std::move(abandon)) {}

  void check_interrupt() override { Interrupt{abandon_}(); }
  bool has_callback() const override { return report_ && !report_.is_none(); }
  bool report(const char* stage, Index iteration, double objective, double seconds) override;
  void expect_long_work() override { Gil::release(); }
  const Lapack* lapack() const override;

 private:
  py::object report_;
  py::object abandon_;
};

// The monitor that Python holds for one run.
struct PythonMonitor {
  PythonMonitor(const RunSettings& settings, py::object report, py::object abandon)
      : host(std::move(report), std::move(abandon)), monitor(settings, host) {}

  PythonHost host;
  Monitor monitor;
};

// Returns work(control), for a Control without limits that hears Ctrl-C. The GIL is released
// meanwhile, unless the work `is_brief`, and so takes less time than handing the GIL over.
template <class Work>
auto run_unlimited(bool is_brief, const Work& work) {
  PythonHost host;
  const GilRestored restored;
  if (!is_brief) {
    Gil::release();
  }
  Control control = Monitor({}, host).control();
  return work(control);
}

// Work on vectors and matrices of up to this order counts as brief.
constexpr Index kBriefUpTo = 12;

}  // namespace sstiep::bindings
