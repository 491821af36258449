// Reports the instruction sets that both the CPU and the operating system support.
#pragma once

#if defined(_MSC_VER) && defined(_M_X64)
#include <immintrin.h>
#include <intrin.h>
#endif

namespace sstiep {

struct CpuFeatures {
  bool avx2 = false;
  bool avx512 = false;
};

inline CpuFeatures cpu_features() {
  CpuFeatures found;
#if defined(_MSC_VER) && defined(_M_X64)
  int basic[4];
  int extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](unsigned long long bits, unsigned mask) { return (bits & mask) == mask; };
  constexpr unsigned kFmaXsaveAvx = 0x18001000U;
  constexpr unsigned kAvx2 = 0x20U;
  // The CPUID bits of the AVX-512 subsets F, DQ, CD, BW and VL, all of which /arch:AVX512 may use.
  constexpr unsigned kAvx512 = 0xD0030000U;
  constexpr unsigned kSavesYmm = 0x6U;
  constexpr unsigned kSavesZmm = 0xE6U;
  if (has(basic[2], kFmaXsaveAvx)) {
    const unsigned long long saved = _xgetbv(0);
    found.avx2 = has(saved, kSavesYmm) && has(extended[1], kAvx2);
    found.avx512 = found.avx2 && has(saved, kSavesZmm) && has(extended[1], kAvx512);
  }
#elif defined(__x86_64__)
  found.avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  found.avx512 = found.avx2 && __builtin_cpu_supports("avx512f") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
  return found;
}

}  // namespace sstiep
