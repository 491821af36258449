// Rounding breaks relations such as 0.1 + 0.2 = 0.3, and so raises a law's degree. They hold again
// when each number is read as a short fraction of a common unit. An interval of relative width w
// holds a fraction p / q by chance with probability about p q w, and a decimal with the digits m
// with probability about m w. So a number is taken for the shorter of the two if that chance is
// small. Such a fraction is a convergent of the continued fraction, by Legendre's theorem.
#include "proofs/fractions.hpp"

namespace sstiep {
namespace {

constexpr double kLargestChance = 1e-3;  // a wrong reading is still within rounding, only less apt
constexpr Index kComparedUnits = 8;  // a model has few independent parameters, or else no pattern
constexpr Index kUnitsWithoutPattern = 64;  // after so many, ratios are no longer looked for
constexpr double kSharpUnit = 4;  // a unit's relative error is at most this times the least one

struct ShortNumber {
  Residue residue = 0;
  double length = kInfinity;  // p q, or m
};

Residue of_integer(double value) { return reduced(static_cast<std::uint64_t>(value)); }

Residue of_bits(double value) {
  constexpr int kDigits = std::numeric_limits<double>::digits;
  int exponent = 0;
  const double mantissa = std::ldexp(std::frexp(value, &exponent), kDigits);
  constexpr int kPeriod = kPrimeBits;  // as 2^31 is 1
  const auto shift = static_cast<unsigned>(((exponent - kDigits) % kPeriod + kPeriod) % kPeriod);
  return times(of_integer(mantissa), Residue{1} << shift);
}

ShortNumber as_fraction(double x, double width) {
  double p = std::floor(x);
  double q = 1;
  double p_before = 1;
  double q_before = 0;
  for (double rest = x - p; std::max(p, 1.0) * q * width <= kLargestChance;) {
    if (std::abs(std::fma(x, q, -p)) <= width * p) {
      return {times(of_integer(p), power(of_integer(q), -1)), p * q};
    }
    const double digit = std::floor(1 / rest);
    rest = 1 / rest - digit;
    p_before = std::exchange(p, digit * p + p_before);
    q_before = std::exchange(q, digit * q + q_before);
  }
  return {};
}

ShortNumber as_decimal(double x, double width) {
  double exponent = std::floor(std::log10(kLargestChance / width) - std::log10(x));
  const double scaled = x * std::pow(10.0, exponent);
  double digits = std::round(scaled);
  if (!(digits >= 1 && std::abs(scaled - digits) <= width * digits)) {
    return {};
  }
  for (; std::fmod(digits, 10) == 0; --exponent) {
    digits /= 10;
  }
  return {times(of_integer(digits), power(10, -static_cast<std::int64_t>(exponent))), digits};
}

// 0 if the number is no short multiple of the unit.
Residue as_multiple(const Estimate& number, const Estimate& unit) {
  const double ratio = number.value / unit.value;
  const double width = number.error / number.value + unit.error / unit.value;
  const ShortNumber fraction = as_fraction(ratio, width);
  const ShortNumber decimal = as_decimal(ratio, width);
  const Residue residue = fraction.length <= decimal.length ? fraction.residue : decimal.residue;
  return residue == 0 ? 0 : times(residue, of_bits(unit.value));
}

// `units` may hold some to begin with. Empty if more than `most` are needed.
Reading in_units(const std::vector<Estimate>& numbers, const States& order,
                 std::vector<Estimate> units, Index most, Budget& budget) {
  Residues residues(numbers.size(), 0);
  for (const State k : order) {
    const Index compared =
        count(units) > kUnitsWithoutPattern ? 0 : std::min(count(units), kComparedUnits);
    budget.spend(1 + compared);
    for (Index u = 0; u < compared && residues[k] == 0; ++u) {
      residues[k] = as_multiple(numbers[k], units[u]);
    }
    if (residues[k] == 0) {
      if (count(units) == most) {
        return {};
      }
      units.push_back(numbers[k]);
      residues[k] = of_bits(numbers[k].value);
    }
  }
  return {std::move(residues), count(units)};
}

}  // namespace

Reading read_exactly(const Numbers& values, const Numbers& errors, Index most_units,
                     Budget& budget) {
  std::vector<Estimate> numbers;
  States number_of;
  EqualRuns runs;
  double sharpest = kInfinity;
  for (Index k = 0; k < count(values); ++k) {
    const Estimate value{values[k], errors[k]};
    if (runs.starts_a_run(value)) {
      numbers.push_back(value);
    } else if (value.error < numbers.back().error) {
      numbers.back() = value;
    }
    number_of.push_back(static_cast<State>(numbers.size() - 1));
    sharpest = std::min(sharpest, value.error / value.value);
  }
  States order;
  for (const bool wanted : {true, false}) {
    for (State k = 0; k < count(numbers); ++k) {
      if ((numbers[k].error <= kSharpUnit * sharpest * numbers[k].value) == wanted) {
        order.push_back(k);
      }
    }
  }

  Reading reading = in_units(numbers, order, {{1, 0}}, 1, budget);
  if (reading.residues.empty()) {
    reading = in_units(numbers, order, {}, most_units, budget);
  }
  Reading of_values{{}, reading.units};
  if (!reading.residues.empty()) {
    for (const State k : number_of) {
      of_values.residues.push_back(reading.residues[k]);
    }
  }
  return of_values;
}

}  // namespace sstiep
