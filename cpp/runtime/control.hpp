// Time limits, interruption and threads for one call into the core.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <stdexcept>
#include <thread>

#include "linalg/multiply.hpp"
#include "runtime/team.hpp"

namespace sstiep {

struct TimeUp : std::runtime_error {
  TimeUp() : std::runtime_error("the time limit was reached") {}
};

// A subproblem ended at a point that fails its optimality test.
struct NotOptimal : std::runtime_error {
  NotOptimal(const char* problem, double residual);
};

class Control {
 public:
  // `interrupt` runs now and then on the constructing thread, and throws to stop the work.
  Control(int threads, double seconds, std::function<void()> interrupt);

  // Throws if the work must stop. Cheap, and safe on any thread.
  void poll();

  // Splits [0, size) into ranges and runs task(part, begin, end) on each. The split depends on
  // `size` and `flops` alone, so sums taken part by part are the same for any thread count.
  void for_ranges(Index size, double flops, const std::function<void(Index, Index, Index)>& task);
  static Index part_count(Index size, double flops);

  // left * right, split into tiles. `result` has the right shape, and shares no memory with them.
  enum class Keep { kNothing, kSum };
  void multiply(const View& left, const View& right, Eigen::Ref<Matrix> result,
                Keep keep = Keep::kNothing);
  Matrix product(const View& left, const View& right);

 private:
  using Clock = std::chrono::steady_clock;

  int threads_;
  double seconds_;
  std::function<void()> interrupt_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point began_ = Clock::now();
  double last_interrupt_check_ = 0;
  std::atomic<bool> cancelled_{false};
  std::optional<Team> team_;
};

}  // namespace sstiep
