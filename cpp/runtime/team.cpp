#include "runtime/team.hpp"

#include <chrono>
#include <system_error>

namespace sstiep {
namespace {

// How long an idle helper thread spins before it sleeps. This is longer than the serial work
// between two jobs, and too short for a user to notice.
constexpr std::chrono::milliseconds kSpinTime{10};

}  // namespace

Team::Team(int helpers) {
  helpers_.reserve(helpers);
  for (int k = 0; k < helpers; ++k) {
    try {
      helpers_.emplace_back([this] { serve(); });
    } catch (const std::system_error&) {
      break;
    }
  }
}

Team::~Team() {
  announce(nullptr);
  for (std::thread& helper : helpers_) {
    helper.join();
  }
}

void Team::start(const std::function<void()>& job) {
  busy_ = helpers_.size();
  announce(&job);
}

void Team::announce(const std::function<void()>* job) {
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    job_ = job;
    ++generation_;
  }
  announced_.notify_all();
}

void Team::serve() {
  using Clock = std::chrono::steady_clock;
  for (std::size_t served = 0;; ++served) {
    const auto spin_until = Clock::now() + kSpinTime;
    while (generation_ == served && Clock::now() < spin_until) {
      std::this_thread::yield();
    }
    if (generation_ == served) {
      std::unique_lock<std::mutex> lock(mutex_);
      announced_.wait(lock, [&] { return generation_ != served; });
    }
    if (job_ == nullptr) {
      return;
    }
    (*job_)();
    --busy_;
  }
}

}  // namespace sstiep
