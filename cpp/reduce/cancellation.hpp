#pragma once

#include "reduce/series.hpp"

namespace sstiep {

// Removes stages whose poles cancel, as far as the weights stay nonnegative. Stage s stays at least
// needed[s] times, and at least `fewest` stages stay in all.
Series without_cancelling_stages(const Series& series, const std::vector<Stage>& stages,
                                 const States& needed, Index fewest, Budget& budget);

}  // namespace sstiep
