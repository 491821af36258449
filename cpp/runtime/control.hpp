// Time limits, interruption and threads for one call from Python into the C++ code.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <stdexcept>
#include <thread>

#include "linalg/arrays.hpp"
#include "linalg/multiply.hpp"
#include "runtime/team.hpp"

namespace sstiep {

class Lapack;

// The seconds between calls of the interrupt callback, which may have to wait for the GIL.
constexpr double kInterruptPeriod = 0.05;

struct TimeUp : std::runtime_error {
  TimeUp() : std::runtime_error("the time limit was reached") {}
};

// The error thrown when an optimization solver ends at a point that does not satisfy the KKT
// conditions. `problem` names the problem, and `residual` is the relative KKT residual.
struct NotOptimal : std::runtime_error {
  using std::runtime_error::runtime_error;
  NotOptimal(const char* problem, double residual);
};

// The time limit, the interrupt callback and the threads of one call from Python into the C++ code.
class Control {
 public:
  // `interrupt` is called periodically on the thread that constructs the Control. It stops the work
  // by throwing an exception.
  Control(int threads, double seconds, std::function<void()> interrupt,
          const Lapack* lapack = nullptr);

  // Returns LAPACK's drivers for large matrices, or null. Only the constructing thread may use
  // them.
  const Lapack* lapack() const { return lapack_; }

  // Throws if the time limit has passed, another thread has failed, or the interrupt callback
  // throws. It is cheap, and any thread may call it.
  void poll();

  // Splits [0, size) into ranges, and runs task(part, begin, end) on each, in parallel if that
  // pays. `flops` is the total cost. The split depends only on `size` and `flops`, so sums that are
  // accumulated part by part are the same for any number of threads.
  void for_ranges(Index size, double flops, const std::function<void(Index, Index, Index)>& task);
  // Returns the number of ranges into which for_ranges splits this work.
  static Index part_count(Index size, double flops);

  // Whether multiply overwrites its result (kNothing), or adds the product to it (kSum).
  enum class Keep { kNothing, kSum };
  // Computes left * right into `result`, tile by tile. `result` must already have the product's
  // shape, and must share no memory with either factor.
  void multiply(const View& left, const View& right, Eigen::Ref<Matrix> result,
                Keep keep = Keep::kNothing);
  Matrix product(const View& left, const View& right) {
    Matrix result(left.rows, right.columns);
    multiply(left, right, result);
    return result;
  }

 private:
  using Clock = std::chrono::steady_clock;

  int threads_;
  double seconds_;
  std::function<void()> interrupt_;
  const Lapack* lapack_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point began_ = Clock::now();
  double last_interrupt_check_ = 0;
  std::atomic<bool> cancelled_{false};
  std::optional<Team> team_;
};

}  // namespace sstiep
