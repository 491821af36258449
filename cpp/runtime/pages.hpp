#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace sstiep {

// Asks Linux to use huge pages for a large array that has not been written yet, as NumPy does. With
// small pages, the page faults and address translations cost as much as the arithmetic.
template <class Number>
void prefer_large_pages([[maybe_unused]] Number* data, [[maybe_unused]] std::ptrdiff_t size) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kPage = 4096;
  constexpr std::size_t kLeastBytes = 4'000'000;
  const std::size_t bytes = static_cast<std::size_t>(size) * sizeof(Number);
  if (bytes >= kLeastBytes) {
    const std::size_t skipped = kPage - reinterpret_cast<std::uintptr_t>(data) % kPage;
    madvise(reinterpret_cast<char*>(data) + skipped, bytes - skipped, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace sstiep
