#include "runtime/monitor.hpp"

#include <algorithm>

namespace sstiep {
double Monitor::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - began_).count();
}

bool Monitor::may_go_on() {
  const double seconds = elapsed();
  if (seconds > next_interrupt_check_) {
    next_interrupt_check_ = seconds + kInterruptPeriod;
    host_.check_interrupt();
  }
  if (stopped_by == StopCause::kNone && seconds >= settings_.time_limit) {
    stopped_by = StopCause::kTimeLimit;
  }
  return stopped_by == StopCause::kNone;
}

void Monitor::check() {
  if (!may_go_on()) {
    throw Stopped();
  }
}

void Monitor::report(const char* stage, Index iteration, double objective) {
  if (has_callback() && host_.report(stage, iteration, objective, elapsed())) {
    stopped_by = StopCause::kCallback;
  }
}

Watch Monitor::enter(const char* stage, Index states) {
  Watch watch = [this, stage, states, calls = Index{0}]() mutable {
    if (may_go_on()) {
      report(stage, ++calls, real(states));
    }
    if (stopped_by != StopCause::kNone) {
      throw Stopped();
    }
  };
  watch();
  return watch;
}

Watch Monitor::begin_fit(Index states, double objective) {
  if (states == 1) {
    return [] {};
  }
  if (may_go_on()) {
    report("fitting", states, objective);
  }
  return [this] { check(); };
}

double Monitor::proof_deadline() const {
  return std::max(settings_.time_limit, elapsed() + settings_.proof_grace);
}

bool Monitor::meets(double deadline, double seconds) {
  const bool is_in_time = elapsed() + seconds <= deadline;
  if (!is_in_time) {
    has_cut_proof = true;
  }
  return is_in_time;
}

Control Monitor::control(int threads, double seconds, Watch watch) const {
  if (!watch) {
    return {threads, seconds, [host = &host_] { host->check_interrupt(); }, host_.lapack()};
  }
  const auto interrupt = [host = &host_, watch = std::move(watch)] {
    host->check_interrupt();
    watch();
  };
  return {threads, seconds, interrupt, host_.lapack()};
}

}  // namespace sstiep
