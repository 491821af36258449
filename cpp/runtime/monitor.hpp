// The settings that long runs share, and the clock of one run.
#pragma once

#include <chrono>
#include <cstdint>
#include <exception>
#include <functional>

#include "runtime/control.hpp"

namespace sstiep {

// The time limit or the callback has ended a step. The job that began the step catches it, and
// answers with what it has.
struct Stopped : std::exception {
  const char* what() const noexcept override { return "the run was stopped"; }
};

// A function that a long step calls now and then. It throws Stopped to end the step.
using Watch = std::function<void()>;

// What the program that embeds the core does for a run. Each call comes from the run's own thread.
class Host {
 public:
  virtual ~Host() = default;

  // Throws if the user has interrupted the run, or if nobody waits for its result any more.
  virtual void check_interrupt() {}

  virtual bool has_callback() const { return false; }

  // Reports to the callback, and returns true if the callback asks to stop.
  virtual bool report(const char* /*stage*/, Index /*iteration*/, double /*objective*/,
                      double /*seconds*/) {
    return false;
  }

  // Announces that the run will take more than microseconds, so that other threads may go on.
  virtual void expect_long_work() {}

  virtual const Lapack* lapack() const { return nullptr; }
};

struct RunSettings {
  std::uint64_t seed = 0;
  double time_limit = kInfinity;  // in seconds
  int threads = 1;
  double proof_grace = 0;  // the seconds that a proof may take, however late it begins
};

enum class StopCause { kNone, kTimeLimit, kCallback };

class Monitor {
 public:
  Monitor(const RunSettings& settings, Host& host) : settings_(settings), host_(host) {}

  // Returns a monitor that has neither a time limit nor a callback, but can be interrupted.
  Monitor unlimited() const { return {{settings_.seed, kInfinity, 1}, host_, /*reports=*/false}; }

  std::uint64_t seed() const { return settings_.seed; }
  int threads() const { return settings_.threads; }
  Host& host() const { return host_; }
  bool has_callback() const { return reports_ && host_.has_callback(); }
  double elapsed() const;
  double remaining() const { return settings_.time_limit - elapsed(); }

  // Returns false once the time limit or the callback has stopped the run.
  bool may_go_on();

  // Throws Stopped unless the run may go on.
  void check();

  // Reports to the callback, which may stop the run.
  void report(const char* stage, Index iteration, double objective);

  // Begins a stage of a reduction that has this many states so far. The returned watch reports
  // to the callback each time it is called.
  Watch enter(const char* stage, Index states);

  // Begins the fit with this many states, and returns its watch. A fit with one state is never
  // stopped, so that there is an answer.
  Watch begin_fit(Index states, double objective);

  // Returns the time by which a proof must end if it begins now. A proof that only strengthens a
  // result gets a short grace after the time limit.
  double proof_deadline() const;

  // Returns whether a step that is forecast to take so many seconds would end by the deadline. If
  // it would not, `has_cut_proof` records that.
  bool meets(double deadline, double seconds);
  bool has_time_to_prove(double seconds) { return meets(proof_deadline(), seconds); }

  // Returns a Control for one thread. It hears interruptions, and calls `watch` now and then.
  Control control(Watch watch = {}) const { return control(1, kInfinity, std::move(watch)); }
  Control control(int threads, double seconds, Watch watch) const;

  StopCause stopped_by = StopCause::kNone;
  bool has_cut_proof = false;  // whether a proof was given up because of the time limit

 private:
  using Clock = std::chrono::steady_clock;

  Monitor(const RunSettings& settings, Host& host, bool reports)
      : settings_(settings), host_(host), reports_(reports) {}

  RunSettings settings_;
  Host& host_;
  bool reports_ = true;
  Clock::time_point began_ = Clock::now();
  double next_interrupt_check_ = kInterruptPeriod;
};

}  // namespace sstiep
