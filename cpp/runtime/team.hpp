#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace sstiep {

// Helper threads that live for one call from Python into the C++ code. Starting a thread, or waking
// a sleeping one, takes as long as a matrix product, so after each job the threads spin briefly
// before they sleep.
class Team {
 public:
  // Starts `helpers` threads, or fewer if the system refuses to start that many.
  explicit Team(int helpers);
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  // Makes every helper thread run `job` once, and returns without waiting. The job must not throw,
  // and must stay alive until done() is true.
  void start(const std::function<void()>& job);
  bool done() const { return busy_ == 0; }

 private:
  // Publishes the next job, and wakes the helper threads. A null job tells them to exit.
  void announce(const std::function<void()>* job);
  // Runs on each helper thread: waits for each announced job, and runs it.
  void serve();

  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable announced_;
  // The current job. Null tells the helper threads to exit.
  const std::function<void()>* job_ = nullptr;
  // The number of jobs announced so far.
  std::atomic<std::size_t> generation_{0};
  // The number of helper threads that have not finished the current job.
  std::atomic<std::size_t> busy_{0};
};

}  // namespace sstiep
