#include "passage/step_matrix.hpp"

#include <cstring>

namespace sstiep {
namespace {

// A row with at least this many transitions is stored apart from its neighbouring rows, so that
// they need not be padded to its length.
constexpr State kLongRow = 24;
// The costs, in plain sparse multiply-adds, of four entries in consecutive columns (a run), of four
// entries in arbitrary columns (a scatter), and of the overhead for four rows (a slice).
constexpr double kWorkPerRun = 1.5;
constexpr double kWorkPerScatter = 4;
constexpr double kWorkPerSlice = 4;
// The number of slots in the hash table through which equal groups of four transition probabilities
// share their storage.
constexpr std::uint64_t kRemembered = 4093;

}  // namespace

// Stores groups of four probabilities, and reuses a recently stored group that is equal.
class ChanceGroups {
 public:
  explicit ChanceGroups(std::vector<Quartet>& stored) : stored_(stored), recent_(kRemembered, 0) {
    stored.emplace_back(Quartet::Zero());
  }

  // Returns the index in `stored_` of four probabilities equal to `group`. Appends `group` to
  // `stored_` first, unless the hash table of recent groups finds it there.
  State place_of(const Quartet& group) {
    const double mixed = (group * Quartet(1, 1.618, 2.718, 3.141)).sum();
    std::uint64_t bits = 0;
    std::memcpy(&bits, &mixed, sizeof bits);
    State& place = recent_[bits % kRemembered];
    if ((stored_[place] != group).any()) {
      place = static_cast<State>(stored_.size());
      stored_.push_back(group);
    }
    return place;
  }

 private:
  std::vector<Quartet>& stored_;
  States recent_;
};

// Builds a StepMatrix four rows (one slice) at a time. Entries along one diagonal are stored
// together as a Run, and the remaining entries in fours as a Scatter.
class StepMatrix::Builder {
 public:
  explicit Builder(StepMatrix& matrix)
      : matrix_(matrix), groups_(matrix.chances_), place_(matrix.padded_size_ + kSlice, -1) {}

  // Adds the entry (i, j) to the four rows that are being built. Entries on the same diagonal j - i
  // are collected together, so that one vector load may serve them all.
  void add(State i, State j, double chance) {
    const auto lane = static_cast<State>(i % kSlice);
    State& own = place_[j - lane + kSlice];
    if (own < 0) {
      own = static_cast<State>(candidates_.size());
      candidates_.emplace_back(j - lane, Quartet::Zero());
    }
    candidates_[own].second(lane) = chance;
  }

  // Stores the transitions of state i, divided by `rate`, in the separate list of rows that have
  // many entries.
  void add_long_row(const Graph& graph, State i, double rate) {
    LongRow& row = matrix_.long_rows_.emplace_back(LongRow{i, {}});
    for (Index first = graph.begin[i]; first < graph.begin[i + 1]; first += kSlice) {
      Scatter scatter{{i, i, i, i}, 0};
      Quartet chances = Quartet::Zero();
      for (Index r = 0; r < std::min(kSlice, graph.begin[i + 1] - first); ++r) {
        scatter.targets[r] = graph.target[first + r];
        chances(r) = graph.rate[first + r] / rate;
      }
      scatter.chances = groups_.place_of(chances);
      row.scatters.push_back(scatter);
    }
    const Index terms = count(row.scatters);
    depth = std::max(depth, std::min(terms, kLongestSum) + terms / kLongestSum + 3);
    matrix_.work_ += kWorkPerScatter * real(terms) + kWorkPerSlice;
  }

  // Stores the entries that were added for the four rows from `first` on. A diagonal with at least
  // two entries, whose four columns are all in range, is stored as a Run. All other entries are
  // stored in fours as Scatters, with a column index for each.
  void end_slice(State first) {
    Index terms = 0;
    for (const auto& [target, chances] : candidates_) {
      place_[target + kSlice] = -1;
      const bool fits = target >= 0 && target + kSlice <= matrix_.padded_size_;
      if (fits && (chances > 0).count() > 1) {
        matrix_.runs_.push_back({target, groups_.place_of(chances)});
        matrix_.work_ += kWorkPerRun;
        ++terms;
        continue;
      }
      for (State r = 0; r < kSlice; ++r) {
        if (chances(r) > 0) {
          scattered_[r].emplace_back(target + r, chances(r));
        }
      }
    }
    candidates_.clear();
    for (; add_scatter(first); ++terms) {
      matrix_.work_ += kWorkPerScatter;
    }
    matrix_.work_ += kWorkPerSlice;
    matrix_.begin_.emplace_back(matrix_.runs_.size(), matrix_.scatters_.size());
    depth = std::max(depth, terms);
  }

  // The largest number of successive additions in any row's sum, which bounds the rounding error.
  Index depth = 0;

 private:
  // Takes one entry that is not yet stored from each of the four rows from `first` on, and stores
  // these together as a Scatter. Returns false if no entry remained.
  bool add_scatter(State first) {
    Scatter scatter{{first, first, first, first}, 0};
    Quartet chances = Quartet::Zero();
    for (Index r = 0; r < kSlice; ++r) {
      if (!scattered_[r].empty()) {
        std::tie(scatter.targets[r], chances(r)) = scattered_[r].back();
        scattered_[r].pop_back();
      }
    }
    scatter.chances = groups_.place_of(chances);
    if ((chances > 0).any()) {
      matrix_.scatters_.push_back(scatter);
    }
    return (chances > 0).any();
  }

  StepMatrix& matrix_;
  ChanceGroups groups_;
  // The diagonals that have entries in the four rows being built, as (column in the first row, the
  // four rows' probabilities).
  std::vector<std::pair<State, Quartet>> candidates_;
  // Entry c + kSlice is the index in `candidates_` of the diagonal that has column c in the first
  // of the four rows being built, or -1 if that diagonal has no entry.
  States place_;
  // For each of the four rows being built, the entries (column, probability) that cannot be stored
  // as part of a diagonal.
  std::array<std::vector<std::pair<State, double>>, kSlice> scattered_;
};

StepMatrix::StepMatrix(const SparseChain& chain, const Numbers& rates, Budget& budget)
    : padded_size_(rounded_up(chain.size(), kSlice)) {
  const Graph& graph = chain.transitions;
  Builder builder(*this);
  double excess = 0;
  for (State i = 0; i < chain.size(); ++i) {
    budget.spend(1 + graph.degree(i));
    const double leaving = chain.leaving(i) / rates[i];
    // A small probability of staying is taken as given, since 1 - leaving would lose its digits.
    const bool is_given = chain.is_discrete() && rates[i] == 1 && leaving > 0.5;
    const double stay = is_given ? chain.stay[i] : 1 - leaving;
    excess = std::max(excess, std::abs(1 - leaving - stay));
    builder.add(i, i, stay);
    if (graph.degree(i) >= kLongRow) {
      builder.add_long_row(graph, i, rates[i]);
    } else {
      graph.for_row(i, [&](State j, double rate) { builder.add(i, j, rate / rates[i]); });
    }
    if ((i + 1) % kSlice == 0 || i + 1 == chain.size()) {
      builder.end_slice(static_cast<State>(i - i % kSlice));
    }
  }
  rounding_ = excess + real(builder.depth + 4) * kEpsilon / 2;
}

double StepMatrix::bytes() const {
  const auto of = [](const auto& items) { return items.size() * sizeof(items[0]); };
  std::size_t total = of(begin_) + of(runs_) + of(scatters_) + of(chances_);
  for (const LongRow& row : long_rows_) {
    total += of(row.scatters);
  }
  return static_cast<double>(total + 4 * sizeof(double) * padded_size_);
}

}  // namespace sstiep
