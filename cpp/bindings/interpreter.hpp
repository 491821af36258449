// Releasing and retaking the GIL during a call into the core, and checking for Ctrl-C.
//
// Once Python is exiting, it ends any daemon thread that asks for the GIL by unwinding the thread's
// stack. If the request came from a destructor, the unwinding aborts the process. So the unwinding
// is caught at the request, and the thread sleeps until the process ends. Python itself does the
// same from version 3.14.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

namespace sstiep::bindings {

namespace py = pybind11;

// Returns call(), which must be a call of Python's C interface. A C call throws only when an
// exiting interpreter ends the thread, and in that case the thread sleeps until the process ends.
template <class Call>
auto or_sleep_forever(const Call& call) {
  try {
    return call();
  } catch (...) {
    while (true) {
      std::this_thread::sleep_for(std::chrono::hours(1));
    }
  }
}

// Whether this thread has released the GIL inside a call of the core.
class Gil {
 public:
  static bool is_released() { return saved_state() != nullptr; }

  // Each function does nothing if the GIL is in that state already.
  static void release() {
    if (!is_released()) {
      saved_state() = PyEval_SaveThread();
    }
  }
  static void take() {
    if (PyThreadState* state = saved_state()) {
      saved_state() = nullptr;
      or_sleep_forever([state] { PyEval_RestoreThread(state); });
    }
  }

 private:
  static PyThreadState*& saved_state() {
    thread_local PyThreadState* state = nullptr;
    return state;
  }
};

// A scope guard for work that may release the GIL. It takes the GIL back at the end of the scope.
class GilRestored {
 public:
  GilRestored() = default;
  GilRestored(const GilRestored&) = delete;
  GilRestored& operator=(const GilRestored&) = delete;
  ~GilRestored() { Gil::take(); }
};

// A scope guard that releases the GIL, and takes it back at the end of the scope.
class GilReleased : GilRestored {
 public:
  GilReleased() { Gil::release(); }
};

// A scope guard that holds the GIL. If it had to take the GIL, it releases it again at the end.
class GilHeld {
 public:
  GilHeld() { Gil::take(); }
  GilHeld(const GilHeld&) = delete;
  GilHeld& operator=(const GilHeld&) = delete;
  ~GilHeld() {
    if (was_released_) {
      Gil::release();
    }
  }

 private:
  bool was_released_ = Gil::is_released();
};

using WithoutGil = py::call_guard<GilReleased>;

// Calls a Python function with one argument or none, and returns whether the result was True.
inline bool call_python(py::handle function, py::handle argument = {}) {
  const auto answer = py::reinterpret_steal<py::object>(or_sleep_forever(
      [&] { return PyObject_CallFunctionObjArgs(function.ptr(), argument.ptr(), nullptr); }));
  if (!answer) {
    throw py::error_already_set();
  }
  return answer.ptr() == Py_True;
}

// The callback by which a Control checks whether Python wants the work to stop. It throws on
// Ctrl-C. `watch` is null, None, or a Python function that raises an exception to stop the work.
struct Interrupt {
  py::handle watch;

  void operator()() const {
    const GilHeld gil;
    if (PyErr_CheckSignals() != 0) {
      throw py::error_already_set();
    }
    if (watch && !watch.is_none()) {
      call_python(watch);
    }
  }
};

}  // namespace sstiep::bindings
