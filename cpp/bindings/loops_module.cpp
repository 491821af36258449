// The module sstiep._base._loops_<instruction set>, whose only attribute is its table of inner
// loops. It uses Python's C interface directly, since pybind11 would add seconds to each build.
#include <Python.h>

#include "loops/choice.hpp"

// The build defines SSTIEP_MODULE as the module's name.
#define SSTIEP_JOINED(first, second) first##second
#define SSTIEP_INITIALIZER(name) SSTIEP_JOINED(PyInit_, name)

PyMODINIT_FUNC SSTIEP_INITIALIZER(SSTIEP_MODULE)() {
  static PyModuleDef definition{PyModuleDef_HEAD_INIT,
                                "inner loops",
                                nullptr,
                                0,
                                nullptr,
                                nullptr,
                                nullptr,
                                nullptr,
                                nullptr};
  PyObject* module = PyModule_Create(&definition);
  if (module == nullptr) {
    return nullptr;
  }
  // A capsule holds a pointer to mutable data, but the core only reads the table.
  auto* table = const_cast<sstiep::InnerLoops*>(&sstiep::own_inner_loops());
  PyObject* capsule = PyCapsule_New(table, sstiep::kInnerLoopsCapsule, nullptr);
  const int status = PyModule_AddObjectRef(module, "table", capsule);
  Py_XDECREF(capsule);
  if (status != 0) {
    Py_CLEAR(module);
  }
  return module;
}
