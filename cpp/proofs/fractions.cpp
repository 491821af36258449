// Rounding breaks relations such as 0.1 + 0.2 = 0.3 among a chain's rates, and so raises the degree
// of its lifetime's rational transform. The relations hold again when each rate is read as a simple
// fraction or short decimal times a common base value, called a unit.
//
// An interval of relative width w contains a fraction p / q by coincidence with probability about
// p q w, and a decimal whose digits form the integer m with probability about m w. Call p q or m
// the length. A number is read as whichever of the fraction and the decimal is shorter, provided
// that the probability of a coincidence is small. By Legendre's theorem, a fraction that short is a
// convergent of the number's continued fraction.
#include "proofs/fractions.hpp"

namespace sstiep {
namespace {

// The largest accepted probability that a number matches a fraction or decimal by coincidence. A
// false match still lies within the number's rounding error, so it does little harm.
constexpr double kLargestChance = 1e-3;
// Each input number is tested for being a simple rational multiple of at most this many base values
// ("units"). A model either has few independent parameters, or has no simple ratios at all.
constexpr Index kComparedUnits = 8;
// An input number that is no simple rational multiple of an earlier base value becomes a base value
// ("unit") itself. With more units than this, all further numbers become units without a test.
constexpr Index kUnitsWithoutPattern = 64;
// Input numbers whose relative error is at most this factor times the smallest relative error are
// processed first. They then become the base values of which the others are read as multiples.
constexpr double kUnitErrorFactor = 4;

// A simple fraction or short decimal that equals a rounded number within its error, stored modulo
// kPrime. The default value means that none was found.
struct ShortNumber {
  Residue residue = 0;
  // How complicated the rational number is: the product p q for a fraction p / q, or the integer
  // that a decimal's digits form.
  double length = kInfinity;
};

Residue integer_residue(double value) { return reduced(static_cast<std::uint64_t>(value)); }

// Returns the exact value of a positive double modulo kPrime.
Residue exact_residue(double value) {
  constexpr int kDigits = std::numeric_limits<double>::digits;
  int exponent = 0;
  const double mantissa = std::ldexp(std::frexp(value, &exponent), kDigits);
  // Powers of 2 repeat with this period, because 2^31 is 1 modulo kPrime.
  constexpr int kPeriod = kPrimeBits;
  const auto shift = static_cast<unsigned>(((exponent - kDigits) % kPeriod + kPeriod) % kPeriod);
  return times(integer_residue(mantissa), Residue{1} << shift);
}

// Returns the first convergent p / q of x's continued fraction that is within the relative error
// `width` of x. Returns an empty ShortNumber if p q would be so large that the agreement could be a
// coincidence.
ShortNumber as_fraction(double x, double width) {
  double p = std::floor(x);
  double q = 1;
  double p_before = 1;
  double q_before = 0;
  for (double rest = x - p; std::max(p, 1.0) * q * width <= kLargestChance;) {
    if (std::abs(std::fma(x, q, -p)) <= width * p) {
      return {times(integer_residue(p), power(integer_residue(q), -1)), p * q};
    }
    const double digit = std::floor(1 / rest);
    rest = 1 / rest - digit;
    const double p_next = digit * p + p_before;
    const double q_next = digit * q + q_before;
    p_before = p;
    q_before = q;
    p = p_next;
    q = q_next;
  }
  return {};
}

// Returns a decimal that is within the relative error `width` of x, and has so few digits that the
// agreement is unlikely to be a coincidence. Returns an empty ShortNumber if there is none.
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
  return {times(integer_residue(digits), power(10, -static_cast<std::int64_t>(exponent))), digits};
}

// If number / unit equals a simple fraction or short decimal r within the errors of the two,
// returns the exact product r * unit.value modulo kPrime. Otherwise returns 0.
Residue as_multiple(const Estimate& number, const Estimate& unit) {
  const double ratio = number.value / unit.value;
  const double width = number.error / number.value + unit.error / unit.value;
  const ShortNumber fraction = as_fraction(ratio, width);
  const ShortNumber decimal = as_decimal(ratio, width);
  const Residue residue = fraction.length <= decimal.length ? fraction.residue : decimal.residue;
  return residue == 0 ? 0 : times(residue, exact_residue(unit.value));
}

// Returns an exact value modulo kPrime for each of the rounded `numbers`, which are processed in
// the given `order`. Each is taken as a simple rational multiple of one of the base values `units`,
// or else becomes a new base value. Returns an empty Reading if that needs over `most` base values.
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
      residues[k] = exact_residue(numbers[k].value);
    }
  }
  return {std::move(residues), count(units)};
}

}  // namespace

Reading read_exactly(const Numbers& values, const Numbers& errors, Index most_units,
                     Budget& budget) {
  // The distinct input values. Values that agree within their errors are listed once, by the most
  // accurate of them.
  std::vector<Estimate> numbers;
  States number_of;
  EqualRuns runs;
  double least_relative_error = kInfinity;
  for (Index k = 0; k < count(values); ++k) {
    const Estimate value{values[k], errors[k]};
    if (runs.starts_a_run(value)) {
      numbers.push_back(value);
    } else if (value.error < numbers.back().error) {
      numbers.back() = value;
    }
    number_of.push_back(static_cast<State>(numbers.size() - 1));
    least_relative_error = std::min(least_relative_error, value.error / value.value);
  }
  States order;
  States less_accurate;
  for (State k = 0; k < count(numbers); ++k) {
    if (numbers[k].error <= kUnitErrorFactor * least_relative_error * numbers[k].value) {
      order.push_back(k);
    } else {
      less_accurate.push_back(k);
    }
  }
  order.insert(order.end(), less_accurate.begin(), less_accurate.end());

  // First try to read every number as a simple fraction or short decimal. If that fails, read the
  // numbers as such multiples of base values that are chosen from among the numbers themselves.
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
