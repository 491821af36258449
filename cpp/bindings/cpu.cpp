// Reports the instruction sets that both the CPU and the operating system support.
#include <pybind11/pybind11.h>

#if defined(_MSC_VER) && defined(_M_X64)
#include <immintrin.h>
#include <intrin.h>
#endif

namespace {

struct Features {
  bool avx2 = false;
  bool avx512 = false;
};

Features probe() {
  Features found;
#if defined(_MSC_VER) && defined(_M_X64)
  int basic[4];
  int extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](unsigned long long bits, unsigned mask) { return (bits & mask) == mask; };
  if (has(basic[2], 0x18001000U)) {  // FMA, OSXSAVE and AVX
    const unsigned long long saved = _xgetbv(0);
    found.avx2 = has(saved, 0x6U) && has(extended[1], 0x20U);
    found.avx512 = found.avx2 && has(saved, 0xE6U) && has(extended[1], 0xD0030000U);
  }
#elif defined(__x86_64__)
  found.avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  found.avx512 = found.avx2 && __builtin_cpu_supports("avx512f") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
  return found;
}

}  // namespace

PYBIND11_MODULE(_cpu, module) {
  const Features found = probe();
  module.attr("avx2") = found.avx2;
  module.attr("avx512") = found.avx512;
}
