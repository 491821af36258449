// The Python module of the code that gains nothing from vector instructions, and so is compiled
// only once.
#include <pybind11/pybind11.h>

#include "bindings/parts.hpp"
#include "bindings/spectrum.hpp"
#include "runtime/cpu.hpp"

PYBIND11_MODULE(_portable, module) {
  const sstiep::CpuFeatures cpu = sstiep::cpu_features();
  module.attr("has_avx2") = cpu.avx2;
  module.attr("has_avx512") = cpu.avx512;
  module.def("read_spectrum", &sstiep::bindings::read_spectrum);
  module.def("plain_vector", &sstiep::bindings::plain_vector);
  module.def("plain_pair", &sstiep::bindings::plain_pair);
  sstiep::bindings::bind_sparse_chains(module);
  sstiep::bindings::bind_rows(module);
  sstiep::bindings::bind_cones(module);
  sstiep::bindings::bind_systems(module);
  sstiep::bindings::bind_model_files(module);
  sstiep::bindings::bind_tables(module);
}
