#include "runtime/control.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <string>
#include <utility>

namespace sstiep {
namespace {

// The least number of floating-point operations in one of the ranges into which a parallel loop is
// split. For less, threads cost more than they save.
constexpr double kFlopsPerPart = 2e6;
// A parallel loop is split into at most this many ranges. That bounds the memory, because each
// range may hold a partial sum as large as the result.
constexpr Index kMostParts = 8;

// Thrown by poll() to stop the remaining threads after one thread has failed.
struct Cancelled : std::exception {};

std::string describe_failure(const char* problem, double residual) {
  std::array<char, 128> text{};
  std::snprintf(text.data(), text.size(),
                "%s did not reach its optimum: the relative KKT residual is %.1e", problem,
                std::isnan(residual) ? HUGE_VAL : residual);
  return text.data();
}

}  // namespace

NotOptimal::NotOptimal(const char* problem, double residual)
    : std::runtime_error(describe_failure(problem, residual)) {}

Control::Control(int threads, double seconds, std::function<void()> interrupt, const Lapack* lapack)
    : threads_(threads), seconds_(seconds), interrupt_(std::move(interrupt)), lapack_(lapack) {}

void Control::poll() {
  const double elapsed = std::chrono::duration<double>(Clock::now() - began_).count();
  if (elapsed > seconds_) {
    throw TimeUp();
  }
  if (cancelled_) {
    throw Cancelled();
  }
  if (std::this_thread::get_id() == owner_ && elapsed > last_interrupt_check_ + kInterruptPeriod) {
    last_interrupt_check_ = elapsed;
    interrupt_();
  }
}

Index Control::part_count(Index size, double flops) {
  Index parts = 1;
  while (2 * parts <= std::min(size, kMostParts) && flops >= 2 * real(parts) * kFlopsPerPart) {
    parts *= 2;
  }
  return parts;
}

void Control::for_ranges(Index size, double flops,
                         const std::function<void(Index, Index, Index)>& task) {
  const Index parts = part_count(size, flops);
  std::atomic<Index> next{0};
  const auto take_parts = [&] {
    for (Index part = next++; part < parts; part = next++) {
      poll();
      task(part, size * part / parts, size * (part + 1) / parts);
    }
  };
  if (parts == 1 || threads_ == 1) {
    take_parts();
    return;
  }

  std::exception_ptr failure;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      const bool is_first_failure = !cancelled_.exchange(true);
      if (is_first_failure) {
        failure = std::current_exception();
      }
    }
  };
  const std::function<void()> job = [&] { guarded(take_parts); };
  if (!team_) {
    team_.emplace(std::min<int>(threads_, kMostParts) - 1);
  }
  team_->start(job);
  job();
  while (!team_->done()) {
    guarded([&] { poll(); });
    std::this_thread::yield();
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace sstiep
