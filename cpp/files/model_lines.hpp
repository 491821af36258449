// The parser for the lines that follow the header of a model checker's file. It takes the text in
// chunks of any size.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "chains/sparse_chain.hpp"

namespace sstiep {

// The error for a line of a model file that cannot be parsed.
struct BadLine : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The syntax of the lines in a model file.
enum class Layout {
  // Storm's DRN format has the lines "state i [rewards] labels", "action name [rewards]" and
  // "j : value". A label may begin with "!".
  kDrn,
  // The same in continuous time, where a state's line is "state i !exit [rewards] labels".
  kDrnOfRates,
  // Each line is a transition "i j value", which the name of an action may follow. A line "- i -"
  // gives state i the label "init".
  kTransitions,
  // Each line gives the labels of one state, as "i labels" or "i: labels".
  kLabels,
  // Each line is "i reward". It is stored as a transition from i to itself.
  kStateRewards,
  // Each line is "i j reward".
  kTransitionRewards,
};

// An incremental parser of a model file. Its public fields collect what it has read.
class ModelLines {
 public:
  // Creates a parser for a model file with `states` states, at most `most_entries` transitions, and
  // `reward_models` rewards in each list of rewards. `line` is the number of lines in the file
  // before the text that feed() will receive.
  ModelLines(Layout layout, State states, Index most_entries, Index reward_models, State line)
      : line(line),
        layout_(layout),
        states_(states),
        most_entries_(most_entries),
        reward_models_(reward_models) {}

  // Parses the next chunk of the file. An empty chunk marks the end of the file. Throws BadLine for
  // a line that cannot be parsed, and the field `line` then holds that line's number.
  void feed(std::string_view chunk);

  // The number of the file's line that was parsed last.
  State line;
  // Transition k leads from rows[k] to columns[k] with the rate or probability values[k]. It was
  // read from line entry_lines[k].
  States rows;
  States columns;
  Numbers values;
  States entry_lines;
  // Whether some transition line "i j value" of the file is followed by the name of an action.
  bool has_actions = false;
  // The states that carry each label.
  std::map<std::string, States, std::less<>> labels;
  // The number of the line on which each label first appears.
  std::map<std::string, State, std::less<>> label_lines;
  // For each state, the number of the line that declares it. Only Storm's DRN format has such
  // lines.
  States state_lines;
  // The total rate of leaving that the file declares for each state, or NaN if it declares none.
  Numbers exit_rates;
  // The rewards that the file gives to the states, and to the states' actions. With m rewards in
  // each of the file's lists, reward r of state i is at the index i * m + r.
  Numbers state_rewards;
  Numbers action_rewards;

 private:
  class Cursor;

  void read(std::string_view text);
  void read_transition(Cursor& cursor);
  void read_listed_reward(Cursor& cursor);
  void read_state(Cursor& cursor);
  void read_action(Cursor& cursor);
  void read_rewards(Cursor& cursor, Numbers& rewards) const;
  void read_labels(Cursor& cursor, State state);
  void add_label(std::string_view name, State state);
  void add_entry(State row, State column, double value);

  Layout layout_;
  State states_;
  Index most_entries_;
  Index reward_models_;
  bool state_has_action_ = false;
  // The text after the last newline received so far. It is parsed once the rest of its line
  // arrives.
  std::string unfinished_;
};

}  // namespace sstiep
