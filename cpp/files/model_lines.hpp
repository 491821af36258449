// The long part of a model checker's file, after its header. It is fed in chunks of any size.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// A line that cannot be read.
struct BadLine : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Layout {
  kDrn,          // "state i !exit [rewards] labels", "action name [rewards]" and "j : value"
  kTransitions,  // "i j value", perhaps with an action
  kLabels,       // "i labels" or "i: labels"
};

class ModelLines {
 public:
  // States are below `states`. `line` is the number of the last line before these.
  ModelLines(Layout layout, State states, Index most_entries, Index reward_models, State line)
      : line(line),
        layout_(layout),
        states_(states),
        most_entries_(most_entries),
        reward_models_(reward_models) {}

  // An empty chunk ends the file. Throws BadLine, and `line` is then its number.
  void feed(std::string_view chunk);

  State line;
  States rows;
  States columns;
  Numbers values;
  States entry_lines;
  bool has_actions = false;
  std::map<std::string, States, std::less<>> labels;
  std::map<std::string, State, std::less<>> label_lines;  // where each first stands
  States state_lines;
  Numbers exit_rates;  // NaN where there is none
  Numbers state_rewards;
  Numbers action_rewards;

 private:
  class Cursor;

  void read(std::string_view text);
  void read_state(Cursor& cursor);
  void read_action(Cursor& cursor);
  void read_rewards(Cursor& cursor, Numbers& rewards) const;
  void read_labels(Cursor& cursor, State state);
  void add_entry(State row, State column, double value);

  Layout layout_;
  State states_;
  Index most_entries_;
  Index reward_models_;
  bool state_has_action_ = false;
  std::string unfinished_;
};

}  // namespace sstiep
