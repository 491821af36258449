// The parts that gain nothing from vector instructions, and so are compiled only once.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/interpreter.hpp"
#include "bindings/sparse_chains.hpp"
#include "chains/sampler.hpp"
#include "runtime/control.hpp"
#include "runtime/cpu.hpp"

namespace sstiep::bindings {
namespace {

constexpr Index kDrawsPerPoll = 4096;  // a draw costs less than reading the clock

void bind_sampler(py::module_& module) {
  py::class_<Sampler>(module, "Sampler", py::module_local())
      .def(py::init<const Vector&, const std::vector<Matrix>&, const std::vector<Vector>&>())
      .def("draw", [](const Sampler& sampler, const py::capsule& generator, Index size) {
        BitGenerator& bits = *generator.get_pointer<BitGenerator>();
        py::array_t<std::int64_t> times(size);
        std::int64_t* data = times.mutable_data();
        {
          const py::gil_scoped_release released;
          Control control(1, kInfinity, raise_pending_signal);
          for (Index k = 0; k < size; ++k) {
            data[k] = sampler.draw(bits);
            if ((k + 1) % kDrawsPerPoll == 0) {
              control.poll();
            }
          }
        }
        return times;
      });
}

}  // namespace
}  // namespace sstiep::bindings

PYBIND11_MODULE(_portable, module) {
  const sstiep::CpuFeatures cpu = sstiep::cpu_features();
  module.attr("has_avx2") = cpu.avx2;
  module.attr("has_avx512") = cpu.avx512;
  sstiep::bindings::bind_sampler(module);
  sstiep::bindings::bind_sparse_chains(module);
}
