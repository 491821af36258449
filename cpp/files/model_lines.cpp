#include "files/model_lines.hpp"

#include "files/numbers.hpp"

namespace sstiep {
namespace {

constexpr std::size_t kLongestLine = 10'000'000;
constexpr std::size_t kShownCharacters = 40;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\x1a'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::string quoted(std::string_view text) {
  return "'" + std::string(text.substr(0, kShownCharacters)) + "'";
}

}  // namespace

// A position in one line of text. It always points at a character that is not blank, or at the end
// of the line.
class ModelLines::Cursor {
 public:
  explicit Cursor(std::string_view text) : at_(text.data()), end_(at_ + text.size()) { skip(0); }

  bool is_done() const { return at_ == end_; }
  char next() const { return is_done() ? '\0' : *at_; }
  char second() const { return end_ - at_ < 2 ? '\0' : at_[1]; }

  // Consumes the next character if it is c, and returns whether it was.
  bool take(char c) {
    if (is_done() || *at_ != c) {
      return false;
    }
    skip(1);
    return true;
  }

  // Consumes and returns the text up to the next blank, or the text inside a pair of quotes.
  std::string_view word() {
    if (next() == '"') {
      const char* first = at_ + 1;
      const char* closing_quote = std::find(first, end_, '"');
      if (closing_quote == end_) {
        throw BadLine("a quotation mark is not closed");
      }
      skip(closing_quote + 1 - at_);
      return {first, static_cast<std::size_t>(closing_quote - first)};
    }
    const char* first = at_;
    const char* last = std::find_if(first, end_, is_blank);
    skip(last - first);
    return {first, static_cast<std::size_t>(last - first)};
  }

  // Consumes and returns the number of a state, which must be less than `states`.
  State state(State states) {
    const char* last = at_;
    Index value = 0;
    for (; last != end_ && is_digit(*last); ++last) {
      value = std::min<Index>(10 * value + (*last - '0'), states);
    }
    if (last == at_ || (last != end_ && !is_blank(*last) && *last != ':')) {
      fail("a state's number");
    }
    if (value >= states) {
      throw BadLine("state " + quoted({at_, static_cast<std::size_t>(last - at_)}) +
                    " is beyond the last, " + std::to_string(states - 1));
    }
    skip(last - at_);
    return static_cast<State>(value);
  }

  // Consumes and returns a finite decimal or fraction p/q. It must be followed by a blank, one of
  // the characters in `stops`, or the end of the line.
  double number(std::string_view stops = {}) {
    double value = 0;
    const char* last = parse_double(at_, end_, value);
    if (last != at_ && last != end_ && *last == '/') {
      double divisor = 0;
      last = parse_double(last + 1, end_, divisor);
      value /= divisor;
    }
    const bool has_ended = last == end_ || is_blank(*last) || stops.find(*last) < stops.size();
    if (last == at_ || !has_ended || !std::isfinite(value)) {
      fail("a finite number");
    }
    skip(last - at_);
    return value;
  }

  // Throws a BadLine which says that `wanted` was expected at this position.
  [[noreturn]] void fail(const std::string& wanted) {
    throw BadLine(is_done() ? "the line ends where " + wanted + " should stand"
                            : quoted(word()) + " stands in place of " + wanted);
  }

 private:
  // Advances by the given number of characters, and then past any blanks.
  void skip(Index characters) { at_ = std::find_if_not(at_ + characters, end_, is_blank); }

  const char* at_;
  const char* end_;
};

void ModelLines::feed(std::string_view chunk) {
  const bool is_last = chunk.empty();
  for (std::size_t end = chunk.find('\n'); end != std::string_view::npos; end = chunk.find('\n')) {
    if (unfinished_.empty()) {
      read(chunk.substr(0, end));
    } else {
      read(unfinished_.append(chunk.substr(0, end)));
      unfinished_.clear();
    }
    chunk.remove_prefix(end + 1);
  }
  unfinished_.append(chunk);
  if (unfinished_.size() > kLongestLine) {
    ++line;
    throw BadLine("the line is longer than 10 MB");
  }
  if (is_last && !unfinished_.empty()) {
    read(unfinished_);
  }
}

void ModelLines::read(std::string_view text) {
  ++line;
  if (line == std::numeric_limits<State>::max()) {
    throw BadLine("the file has too many lines");
  }
  Cursor cursor(text);
  if (cursor.is_done() || cursor.next() == '/' || cursor.next() == '#') {
    return;
  }
  if (layout_ == Layout::kLabels) {
    const State state = cursor.state(states_);
    cursor.take(':');
    read_labels(cursor, state);
  } else if (layout_ == Layout::kTransitions) {
    read_transition(cursor);
  } else if (layout_ == Layout::kStateRewards || layout_ == Layout::kTransitionRewards) {
    read_listed_reward(cursor);
  } else if (is_digit(cursor.next())) {
    const State column = cursor.state(states_);
    if (state_lines.empty()) {
      throw BadLine("this transition belongs to no state");
    }
    if (!cursor.take(':')) {
      cursor.fail("a colon");
    }
    add_entry(static_cast<State>(state_lines.size() - 1), column, cursor.number());
    if (!cursor.is_done() && cursor.next() != '/') {
      cursor.fail("the end of the line");
    }
  } else if (const std::string_view word = cursor.word(); word == "state") {
    read_state(cursor);
  } else if (word == "action" && !state_lines.empty()) {
    read_action(cursor);
  } else {
    throw BadLine(quoted(word) + " stands in place of a state or a transition");
  }
}

void ModelLines::read_transition(Cursor& cursor) {
  if (cursor.take('-')) {
    add_label("init", cursor.state(states_));
    if (!cursor.take('-') || !cursor.is_done()) {
      throw BadLine("a line that names the start must be '- state -'");
    }
    return;
  }
  const State row = cursor.state(states_);
  const State column = cursor.state(states_);
  add_entry(row, column, cursor.number());
  if (is_digit(cursor.next()) || cursor.next() == '.') {
    throw BadLine("it has four numbers, as an MDP's lines do, and only a Markov chain is read");
  }
  has_actions = has_actions || !cursor.is_done();
}

void ModelLines::read_listed_reward(Cursor& cursor) {
  const State row = cursor.state(states_);
  const State column = layout_ == Layout::kStateRewards ? row : cursor.state(states_);
  add_entry(row, column, cursor.number());
  if (!cursor.is_done()) {
    cursor.fail("the end of the line");
  }
}

void ModelLines::read_state(Cursor& cursor) {
  const State state = cursor.state(states_);
  if (state != count(state_lines)) {
    throw BadLine("state " + std::to_string(state) + " stands in place of state " +
                  std::to_string(state_lines.size()));
  }
  state_lines.push_back(line);
  state_has_action_ = false;
  // In discrete time, "!" opens a negated label unless a digit follows.
  const bool has_exit_rate =
      (layout_ == Layout::kDrnOfRates || is_digit(cursor.second())) && cursor.take('!');
  exit_rates.push_back(has_exit_rate ? cursor.number("[") : std::nan(""));
  state_rewards.resize(state_rewards.size() + reward_models_, 0);
  action_rewards.resize(state_rewards.size(), 0);
  read_rewards(cursor, state_rewards);
  read_labels(cursor, state);
}

void ModelLines::read_action(Cursor& cursor) {
  if (state_has_action_) {
    throw BadLine("the state has a second action, as in an MDP, and only a Markov chain is read");
  }
  state_has_action_ = true;
  while (!cursor.is_done() && cursor.next() != '[') {
    cursor.word();
  }
  read_rewards(cursor, action_rewards);
}

// Reads an optional list of rewards "[r1, r2, ...]" from the line, and stores it in the last
// reward_models_ entries of `rewards`. Those entries belong to the state that the file declared
// last.
void ModelLines::read_rewards(Cursor& cursor, Numbers& rewards) const {
  if (!cursor.take('[')) {
    return;
  }
  for (Index k = count(rewards) - reward_models_; k < count(rewards); ++k) {
    rewards[k] = cursor.number(",]");
    cursor.take(',');
  }
  if (!cursor.take(']')) {
    cursor.fail("the bracket that ends its " + std::to_string(reward_models_) + " rewards");
  }
}

void ModelLines::read_labels(Cursor& cursor, State state) {
  while (!cursor.is_done() && cursor.next() != '/') {
    add_label(cursor.word(), state);
  }
}

void ModelLines::add_label(std::string_view name, State state) {
  auto known = labels.find(name);
  if (known == labels.end()) {
    known = labels.emplace(name, States()).first;
    label_lines.emplace(name, line);
  }
  known->second.push_back(state);
}

void ModelLines::add_entry(State row, State column, double value) {
  const bool is_reward = layout_ == Layout::kStateRewards || layout_ == Layout::kTransitionRewards;
  if (value < 0 && !is_reward) {
    throw BadLine("the value is negative");
  }
  if (count(values) == most_entries_) {
    throw BadLine("the file has more transitions than the limit of " +
                  std::to_string(most_entries_));
  }
  rows.push_back(row);
  columns.push_back(column);
  values.push_back(value);
  entry_lines.push_back(line);
}

}  // namespace sstiep
