// How calls into the core share the interpreter with other threads, and hear Ctrl-C.
//
// Once Python is exiting, it ends any daemon thread that asks for the GIL by unwinding its stack.
// Through a destructor, that aborts the process. So such a thread is caught where it asked, and
// sleeps until the process has gone, as Python itself does from version 3.14.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>

namespace sstiep::bindings {

namespace py = pybind11;

// Makes a call of Python's C interface, which throws nothing unless it ends the thread.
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

class GilReleased {
 public:
  GilReleased() { saved_state() = PyEval_SaveThread(); }
  GilReleased(const GilReleased&) = delete;
  GilReleased& operator=(const GilReleased&) = delete;
  ~GilReleased() { take_back(); }

  static void take_back() {
    or_sleep_forever([] { PyEval_RestoreThread(saved_state()); });
  }
  static void give_up_again() { saved_state() = PyEval_SaveThread(); }

 private:
  static PyThreadState*& saved_state() {
    thread_local PyThreadState* state = nullptr;
    return state;
  }
};

// Only within a GilReleased, on its own thread.
class GilHeld {
 public:
  GilHeld() { GilReleased::take_back(); }
  GilHeld(const GilHeld&) = delete;
  GilHeld& operator=(const GilHeld&) = delete;
  ~GilHeld() { GilReleased::give_up_again(); }
};

using WithoutGil = py::call_guard<GilReleased>;

// Calls a Python function, with one argument or none, and says whether it returned True.
inline bool call_python(py::handle function, py::handle argument = {}) {
  const auto answer = py::reinterpret_steal<py::object>(or_sleep_forever(
      [&] { return PyObject_CallFunctionObjArgs(function.ptr(), argument.ptr(), nullptr); }));
  if (!answer) {
    throw py::error_already_set();
  }
  return answer.ptr() == Py_True;
}

// What a Control calls now and then. `watch` is absent, None, or a function that raises to stop.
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
