// A libFuzzer target for the parser of model checkers' files. The first byte chooses the layout and
// the number of rewards, and the second the size of the chunks.
#include "files/model_lines.hpp"

#include <cstdlib>

namespace {

using sstiep::Layout;
using sstiep::ModelLines;

constexpr sstiep::State kStates = 50;
constexpr sstiep::Index kMostEntries = 200;

// Feeds the text in chunks, and returns the parser's complaint, or "" if it has none.
std::string fed(ModelLines& lines, std::string_view text, std::size_t chunk) {
  try {
    for (std::size_t first = 0; first < text.size(); first += chunk) {
      lines.feed(text.substr(first, chunk));
    }
    lines.feed({});
  } catch (const sstiep::BadLine& fault) {
    return fault.what();
  }
  return "";
}

void require(bool holds) {
  if (!holds) {
    std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) {
    return 0;
  }
  constexpr int kLayouts = static_cast<int>(Layout::kTransitionRewards) + 1;
  const auto layout = static_cast<Layout>(data[0] % kLayouts);
  const int rewards = data[0] / kLayouts % 3;
  const std::string text(data + 2, data + size);
  ModelLines whole(layout, kStates, kMostEntries, rewards, 0);
  ModelLines pieces = whole;
  require(fed(whole, text, text.size()) == fed(pieces, text, data[1] + 1U));
  require(whole.line == pieces.line && whole.labels == pieces.labels);
  require(whole.rows == pieces.rows && whole.columns == pieces.columns);
  require(whole.values == pieces.values && whole.state_rewards == pieces.state_rewards);
  for (std::size_t k = 0; k < whole.values.size(); ++k) {
    require(whole.rows[k] >= 0 && whole.rows[k] < kStates && std::isfinite(whole.values[k]));
    require(whole.columns[k] >= 0 && whole.columns[k] < kStates);
  }
  return 0;
}
