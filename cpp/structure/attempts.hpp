// The run of a search for a structured answer: its restarts, its budget and its reports.
#pragma once

#include "runtime/monitor.hpp"
#include "runtime/random.hpp"

namespace sstiep {

// The name of the place at which a Prover is asked for any refutation that rests on the structure.
constexpr std::string_view kAnyOfStructure = "structure";

class Attempts {
 public:
  // `refute` looks for a proof that there is no answer, and returns whether it has one. Most
  // problems are solved sooner than that proof is tried, so it is called only after some work.
  Attempts(Monitor& monitor, double effort, std::function<bool()> refute);

  Control& control() { return control_; }
  Random& random() { return random_; }
  Index starts() const { return starts_; }
  Index steps() const { return steps_; }

  // Counts a step and reports it. Throws Stopped if the run must end.
  void step(const char* stage, double objective);

  // Calls attempt(0), attempt(1) and so on, until one returns true, or the run is stopped or
  // refuted, or the attempts have used up their work or their number. Both limits are multiplied by
  // the effort. Returns whether an attempt returned true.
  bool run(double most_work, Index most_starts, const std::function<bool(Index)>& attempt);

  // Looks for the proof that there is no answer, unless that was done before.
  bool is_refuted();

  // The estimated operations so far. The searches add to it.
  double work = 0;

 private:
  Monitor& monitor_;
  double effort_;
  std::function<bool()> refute_;
  std::optional<bool> is_refuted_;
  Control control_;
  Random random_;
  Index starts_ = 0;
  Index steps_ = 0;
};

// Returns whether two matrices agree up to a renaming of the states, as far as the sorted entries
// of each state's row and column show. Columns beyond the square part belong to their rows.
bool is_renaming(const Matrix& first, const Matrix& second);

}  // namespace sstiep
