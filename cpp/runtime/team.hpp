#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace sstiep {

// Helper threads that live for one call into the core. Starting a thread, or waking a sleeping
// one, takes as long as a matrix product, so between jobs they first spin for a moment.
class Team {
 public:
  // Has fewer helpers if the system refuses to start them.
  explicit Team(int helpers);
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  // Every helper runs `job` once. It must not throw, and must live until done() is true.
  void start(const std::function<void()>& job);
  bool done() const { return busy_ == 0; }

 private:
  void announce(const std::function<void()>* job);
  void serve();

  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable announced_;
  const std::function<void()>* job_ = nullptr;  // null dismisses the helpers
  std::atomic<std::size_t> generation_{0};
  std::atomic<std::size_t> busy_{0};
};

}  // namespace sstiep
