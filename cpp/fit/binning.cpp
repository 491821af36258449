// The logarithm of a chain's density is smooth, so the samples in a narrow bin can stand in for
// each other. Each bin becomes two weighted points with the bin's first three moments, which is
// Gauss's quadrature rule. Observations with several times, such as an entry and an end, are binned
// by all of those times, and their two points keep each time's mean and variance.
#include <map>

#include "fit/sample.hpp"

namespace sstiep {
namespace {

// There are this many bins for each doubling of the time, plus this many for the whole weight.
constexpr double kBinsPerDoubling = 3;
constexpr double kBinsPerMass = 24;
// Up to this many distinct values are not binned. In discrete time, each value up to this number
// also gets a bin of its own.
constexpr double kUnbinnedUpTo = 200;
// Binned times are rounded to this many bits more than the sample's size can resolve, since each
// bit of a time costs a matrix product.
constexpr int kSpareTimeBits = 3;
// A smaller sample gets as many bins, and as many bits in its times, as a sample of this size.
constexpr double kLeastBinnedSize = 10'000;
// Unbinned times and the ends of intervals keep this many bits, as their rounding does not average
// out.
constexpr int kBitsOfFewTimes = 24;
// Observations with several times get up to this many bins times the square root of their number,
// but those of one kind never get more than the most.
constexpr double kCellsPerRoot = 12;
constexpr double kMostCells = 20'000;
// An interval narrower than this share of its upper end is fitted as an exact time at its middle.
constexpr double kNarrowInterval = 0x1p-12;
// A stage's mean time may lie this factor outside the sample's range. Beyond that, it has no
// effect.
constexpr double kSampleRateMargin = 1e6;

// One of the four times of an observation.
using TimeField = double Observation::*;
constexpr std::array<TimeField, 4> kTimeFields{&Observation::lower, &Observation::upper,
                                               &Observation::entry, &Observation::limit};

Vector column_of(const Observations& rows, TimeField field) {
  Vector values(count(rows));
  for (Index k = 0; k < count(rows); ++k) {
    values(k) = rows[k].*field;
  }
  return values;
}

Indices order_of_times(const Vector& values) {
  return std::is_sorted(values.begin(), values.end()) ? first_indices(values.size())
                                                      : ascending_order(values);
}

// Maps each time to the coordinate in which the bins are equally wide: a weighted sum of the time's
// logarithm and the empirical cdf. With `joins_ties`, equal times get equal coordinates.
Vector bin_coordinates(const Vector& values, const Vector& weights, const Indices& order,
                       bool joins_ties) {
  const double total = weights.sum();
  Vector coordinates(values.size());
  double mass = 0;
  for (const Index k : order) {
    mass += weights(k);
    coordinates(k) = kBinsPerDoubling * std::log2(values(k)) + kBinsPerMass * mass / total;
  }
  for (Index k = count(order) - 1; k > 0 && joins_ties; --k) {
    if (values(order[k - 1]) == values(order[k])) {
      coordinates(order[k - 1]) = coordinates(order[k]);
    }
  }
  return coordinates;
}

// Returns the index of each row's bin, for rows that differ in only one of their times.
Indices bins_by_one_time(const Vector& values, const Vector& weights, bool continuous,
                         double fineness) {
  const Indices order = order_of_times(values);
  const Vector coordinates =
      fineness * bin_coordinates(values, weights, order, /*joins_ties=*/false);
  Indices bins(values.size(), 0);
  for (Index k = 1; k < count(order); ++k) {
    const Index previous = order[k - 1];
    const bool starts_bin = std::floor(coordinates(order[k])) > std::floor(coordinates(previous)) ||
                            (!continuous && values(previous) <= kUnbinnedUpTo);
    bins[order[k]] = bins[previous] + (starts_bin ? 1 : 0);
  }
  return bins;
}

// Replaces each key by its rank among the distinct keys, and returns the number of those.
Index rank_keys(Indices& keys) {
  const Index range = *std::max_element(keys.begin(), keys.end()) + 1;
  if (range <= 4 * count(keys)) {
    Indices ranks(range + 1, 0);
    for (const Index key : keys) {
      ranks[key + 1] = 1;
    }
    std::partial_sum(ranks.begin(), ranks.end(), ranks.begin());
    keys = gathered(ranks, keys);
    return ranks.back();
  }
  Indices distinct = keys;
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  for (Index& key : keys) {
    key = std::lower_bound(distinct.begin(), distinct.end(), key) - distinct.begin();
  }
  return count(distinct);
}

// Returns the index of each row's bin, on a grid with at most `most` occupied cells. Each axis has
// a coordinate for each row. The grid starts fine, and is made coarser until few enough are
// occupied.
Indices bins_by_several_times(const std::vector<Vector>& axes, double most) {
  const double exponent = 1 / real(count(axes));
  double fineness = 4 * std::pow(most, exponent) / kBinsPerMass;
  while (true) {
    Indices bins(axes[0].size(), 0);
    Index occupied = 1;
    for (const Vector& axis : axes) {
      const double least = least_entry(axis);
      const auto cells = static_cast<Index>(fineness * (largest_entry(axis) - least)) + 1;
      for (Index k = 0; k < count(bins); ++k) {
        bins[k] = bins[k] * cells + static_cast<Index>(fineness * (axis(k) - least));
      }
      occupied = rank_keys(bins);
    }
    if (real(occupied - 1) < most) {
      return bins;
    }
    fineness *= 0.9 * std::pow(most / real(occupied), exponent);
  }
}

// Sets one time of the two `points` of each bin, so that they have the bin's mean and variance in
// that time. Sets their weights too. If `is_skewed`, the points also keep the third moment, and
// otherwise their weights are equal.
void set_gauss_points(const Observations& rows, const Indices& bins, TimeField field,
                      bool is_skewed, Observations& points) {
  const Index n = count(points) / 2;
  Vector totals = Vector::Zero(n);
  Vector means = Vector::Zero(n);
  for (Index k = 0; k < count(rows); ++k) {
    totals(bins[k]) += rows[k].weight;
  }
  for (Index k = 0; k < count(rows); ++k) {
    means(bins[k]) += rows[k].weight / totals(bins[k]) * rows[k].*field;
  }
  Vector variances = Vector::Zero(n);
  Vector thirds = Vector::Zero(n);
  double least = kInfinity;
  double largest = 0;
  for (Index k = 0; k < count(rows); ++k) {
    const double gap = rows[k].*field / means(bins[k]) - 1;
    const double square = rows[k].weight / totals(bins[k]) * gap * gap;
    variances(bins[k]) += square;
    thirds(bins[k]) += square * gap;
    least = std::min(least, rows[k].*field);
    largest = std::max(largest, rows[k].*field);
  }
  for (Index j = 0; j < n; ++j) {
    const double middle = is_skewed && variances(j) > 0 ? thirds(j) / (2 * variances(j)) : 0;
    const double radius = std::sqrt(middle * middle + variances(j));
    const double upper_share = (1 - (radius > 0 ? middle / radius : 0)) / 2;
    points[j].*field = std::fmin(std::fmax(means(j) * (1 + middle - radius), least), largest);
    points[n + j].*field = std::fmin(std::fmax(means(j) * (1 + middle + radius), least), largest);
    points[j].weight = totals(j) * (1 - upper_share);
    points[n + j].weight = totals(j) * upper_share;
  }
}

Observations two_rows_per_bin(const Observations& rows, const Indices& bins,
                              const std::vector<TimeField>& varying) {
  Observations points(2 * (*std::max_element(bins.begin(), bins.end()) + 1), rows[0]);
  for (const TimeField field : varying) {
    set_gauss_points(rows, bins, field, /*is_skewed=*/varying.size() == 1, points);
  }
  for (Observation& point : points) {
    point.upper = rows[0].is_exact() ? point.lower : std::max(point.lower, point.upper);
    point.entry = std::min(point.entry, point.lower);
    point.limit = std::max(point.limit, point.upper);
  }
  return points;
}

Indices bins_of(const Observations& rows, const std::vector<TimeField>& varying, bool continuous,
                double fineness, double most) {
  const Vector weights = column_of(rows, &Observation::weight);
  if (varying.size() == 1) {
    return bins_by_one_time(column_of(rows, varying[0]), weights, continuous, fineness);
  }
  std::vector<Vector> axes;
  for (const TimeField field : varying) {
    const Vector values = column_of(rows, field);
    axes.push_back(bin_coordinates(values, weights, order_of_times(values), /*joins_ties=*/true));
  }
  if (varying[0] == &Observation::lower && varying[1] == &Observation::upper) {
    // Both ends of the intervals vary, so their widths get an axis too.
    Vector& widths = axes.emplace_back(count(rows));
    for (Index k = 0; k < count(rows); ++k) {
      widths(k) = kBinsPerDoubling * std::log2(rows[k].upper - rows[k].lower);
    }
  }
  return bins_by_several_times(axes, most);
}

double rounded_to_bits(double value, int bits) {
  int exponent = 0;
  const double mantissa = std::frexp(value, &exponent);
  return std::isfinite(value)
             ? std::ldexp(std::nearbyint(std::ldexp(mantissa, bits)), exponent - bits)
             : value;
}

// Condenses rows of one kind into bins if they are many, and rounds their times to few bits. The
// rows must agree in which of their times are 0, positive, infinite, or equal to each other.
void add_binned(Observations rows, const Sample& sample, double fineness, Observations& binned) {
  std::vector<TimeField> varying;
  for (const TimeField field : kTimeFields) {
    const auto differs = [&](const Observation& row) { return row.*field != rows[0].*field; };
    const bool repeats_lower = field == &Observation::upper && rows[0].is_exact();
    if (!repeats_lower && std::any_of(rows.begin(), rows.end(), differs)) {
      varying.push_back(field);
    }
  }
  const double size = std::max(sample.size, kLeastBinnedSize);
  const double share = column_of(rows, &Observation::weight).sum() / sample.total_weight;
  const double most = std::max(
      std::min(kCellsPerRoot * std::sqrt(size * share), kMostCells) * fineness * fineness, 16.0);
  int bits = kBitsOfFewTimes;
  if (!varying.empty() && real(count(rows)) > (varying.size() == 1 ? kUnbinnedUpTo : 2 * most)) {
    rows =
        two_rows_per_bin(rows, bins_of(rows, varying, sample.continuous, fineness, most), varying);
    if (sample.is_plain) {
      bits = kSpareTimeBits + static_cast<int>(std::ceil(std::log2(size) / 2));
    }
  }
  for (Observation& row : rows) {
    for (const TimeField field : kTimeFields) {
      const double time = rounded_to_bits(row.*field, bits);
      row.*field = sample.continuous ? time : std::nearbyint(time);
    }
    if (row.weight > 0) {
      binned.push_back(row);
    }
  }
}

// Returns a code that is equal for rows that may share a bin. It says whether the row is exact, and
// then has a digit in base 3 for each time: 0 if the time is 0, 2 if it is infinite, and else 1.
int kind_of(const Observation& row) {
  int kind = row.is_exact() ? 1 : 0;
  for (const TimeField field : kTimeFields) {
    kind = 3 * kind + (row.*field != 0 ? 1 : 0) + (std::isinf(row.*field) ? 1 : 0);
  }
  return kind;
}

// A time at which the chain's law is evaluated, and whether its density is wanted there. An open
// end has an infinite time.
using ProbePlace = std::pair<double, bool>;

// Appends the places for the two ends of an interval. An exact or very narrow interval asks twice
// for the density at one time, or in discrete time for P(X = time + 1).
void add_ends(double lower, double upper, bool continuous, std::vector<ProbePlace>& ends) {
  if (upper > 0 && upper < kInfinity && upper - lower <= kNarrowInterval * upper) {
    const double middle = (lower + upper) / 2;
    ends.insert(ends.end(), 2, {continuous ? middle : std::max(std::ceil(middle) - 1, 0.0), true});
    return;
  }
  ends.emplace_back(upper == 0 ? kInfinity : lower, false);
  ends.emplace_back(upper, false);
}

}  // namespace

FitObjective binned_objective(const Sample& sample, double fineness) {
  std::map<int, Observations> kinds;
  for (const Observation& row : sample.rows) {
    kinds[kind_of(row)].push_back(row);
  }
  Observations rows;
  for (auto& [kind, members] : kinds) {
    add_binned(std::move(members), sample, fineness, rows);
  }

  std::vector<ProbePlace> ends;
  for (const Observation& row : rows) {
    add_ends(row.lower, row.upper, sample.continuous, ends);
  }
  for (Index k = 0; k < count(rows) && sample.is_truncated; ++k) {
    add_ends(rows[k].entry, rows[k].limit, sample.continuous, ends);
  }
  std::vector<ProbePlace> places;
  std::copy_if(ends.begin(), ends.end(), std::back_inserter(places),
               [](const ProbePlace& end) { return std::isfinite(end.first); });
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
  Vector times(count(places));
  std::vector<bool> is_density(places.size());
  for (Index k = 0; k < count(places); ++k) {
    times(k) = places[k].first;
    is_density[k] = places[k].second;
  }
  Probes probes(std::move(times), std::move(is_density), !sample.continuous);

  FitObjective objective;
  const auto probe_of = [&](const ProbePlace& end) -> Index {
    return std::isinf(end.first)
               ? kOpenEnd
               : std::lower_bound(places.begin(), places.end(), end) - places.begin();
  };
  for (Index k = 0; 2 * k < count(ends); ++k) {
    const Event event{probe_of(ends[2 * k]), probe_of(ends[2 * k + 1])};
    std::vector<Event>& list = k < count(rows) ? objective.events : objective.windows;
    list.push_back(event);
    probes.needs_cdf = probes.needs_cdf || (event.to != kOpenEnd && event.to != event.from);
  }
  objective.probes = std::move(probes);
  objective.wanted = column_of(rows, &Observation::weight);
  objective.wanted /= objective.wanted.sum();
  objective.has_atom = sample.has_atom;
  objective.slowest = 1 / kSampleRateMargin / sample.longest;
  objective.fastest =
      sample.continuous ? kSampleRateMargin / sample.shortest : sample.fastest_step();
  return objective;
}

}  // namespace sstiep
