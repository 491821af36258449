// The fast paths for plain arrays that need no repair: complex spectra, and the parts of a
// structure. NumPy takes longer to validate a small one than the core takes to solve it. Each
// function returns None for anything else, and the general reader in Python then repairs it or
// words the error.
#include "bindings/plain.hpp"
#include "bindings/record.hpp"
#include "chains/rounding.hpp"

namespace sstiep::bindings {
namespace {

using py::arg;

// A pair is clear if its imaginary part exceeds this share of the largest value. Weights are
// conjugate but for rounding if they differ by at most the second share of the largest one.
constexpr double kClearPair = 1e-12;
constexpr double kConjugateWeights = 1e-13;
// The largest size of a plain value or weight, and the reciprocal of the least size of the largest.
constexpr double kLargestPlainValue = 1e100;

std::optional<ComplexVector> plain_values(py::handle source, Index longest) {
  ComplexVector values;
  if (is_array_of<Complex>(source, 1) &&
      py::reinterpret_borrow<py::array>(source).size() <= longest) {
    values = source.cast<ComplexVector>();
  } else if (const std::optional<Vector> reals = plain_vector(source, longest)) {
    values = *reals;
  }
  const double size = largest_size(magnitudes(values));
  const bool is_plain = size > 1 / kLargestPlainValue && size < kLargestPlainValue;
  return is_plain ? std::optional(std::move(values)) : std::nullopt;
}

// Returns the place of each value's exact conjugate, if each has one and no pair is nearly real.
std::optional<Indices> clear_partners(const ComplexVector& values) {
  const double least = kClearPair * largest_size(magnitudes(values));
  Indices partners = first_indices(values.size());
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() == 0 || partners[k] != k) {
      continue;
    }
    Index l = k + 1;
    while (l < values.size() && (partners[l] != l || values(l) != std::conj(values(k)))) {
      ++l;
    }
    if (l == values.size() || std::abs(values(k).imag()) < least) {
      return std::nullopt;
    }
    std::swap(partners[k], partners[l]);
  }
  return partners;
}

std::optional<ComplexVector> plain_eigenvalues(py::handle lam, Index longest) {
  std::optional<ComplexVector> values = plain_values(lam, longest);
  return values && clear_partners(*values) ? values : std::nullopt;
}

// Returns (lam, beta, the user's own beta or None if that is the same), for distinct poles among
// which are pairs. The weights must be conjugate and total 1, but for rounding.
py::object plain_complex_spectrum(py::handle lam, py::handle beta, Index longest, bool any_poles) {
  const std::optional<ComplexVector> poles = plain_values(lam, longest);
  const std::optional<ComplexVector> given = poles ? plain_values(beta, longest) : std::nullopt;
  const std::optional<Indices> partners = given ? clear_partners(*poles) : std::nullopt;
  if (!partners || given->size() != poles->size() || is_real(*poles)) {
    return py::none();
  }
  const Vector sizes = magnitudes(*given);
  const ComplexVector weights = (*given + gathered(*given, *partners).conjugate()) / 2;
  Sum total;
  for (Index k = 0; k < weights.size(); ++k) {
    total += weights(k).real();
    const bool is_valid_pole =
        magnitude((*poles)(k)) < 1 && (poles->head(k).array() != (*poles)(k)).all();
    if (weights(k) == 0.0 || !(any_poles || is_valid_pole) ||
        magnitude(weights(k) - (*given)(k)) > kConjugateWeights * largest_entry(sizes)) {
      return py::none();
    }
  }
  const double gap = std::abs(total.value() - 1);
  if (gap > kConjugateWeights) {
    return py::none();
  }
  const ComplexVector scaled = gap > 4 * kEpsilon * sizes.sum() ? weights / total.value() : weights;
  return py::make_tuple(*poles, Complexes(scaled.size(), scaled.data()),
                        scaled == *given ? py::object(py::none()) : py::cast(*given));
}

// Reads the parts of a structure one by one, as arrays of one size that cannot be written to.
class PlainParts {
 public:
  explicit PlainParts(Index longest) : longest_(longest) {}

  // Returns the entries of a copy of the part, or null if it is None or not plain.
  template <class Entry>
  const Entry* read(const char* name, py::handle source, Index axes) {
    if (source.is_none()) {
      return nullptr;
    }
    is_plain = is_plain && is_array_of<Entry>(source, axes);
    if (is_plain) {
      const auto array = py::reinterpret_borrow<py::array>(source);
      size = size == 0 ? array.shape(0) : size;
      is_plain =
          size > 0 && size <= longest_ && array.shape(0) == size && array.shape(axes - 1) == size;
    }
    if (!is_plain) {
      return nullptr;
    }
    const auto ordered = or_sleep_forever([&] { return ArrayOf<Entry>::ensure(source); });
    ArrayOf<Entry> copy(std::vector<py::ssize_t>(axes, size));
    std::copy_n(ordered.data(), ordered.size(), copy.mutable_data());
    // NOLINTNEXTLINE(bugprone-signed-bitwise): NumPy's flags are an int.
    py::detail::array_proxy(copy.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
    record.set(name, py::object(copy));
    return copy.data();
  }

  Record record;
  Index size = 0;
  bool is_plain = true;

 private:
  Index longest_;
};

// Returns a record with the parts that are not None, and with `n_states`.
py::object plain_structure(py::handle transitions, py::handle starts, py::handle exits,
                           py::handle fixed, py::handle stationary, Index longest) {
  PlainParts parts(longest);
  const bool* allowed = parts.read<bool>("transitions", transitions, 2);
  const bool* first = parts.read<bool>("starts", starts, 1);
  const bool* last = parts.read<bool>("exits", exits, 1);
  const double* values = parts.read<double>("fixed", fixed, 2);
  const double* weights = parts.read<double>("stationary", stationary, 1);
  const Index n = parts.size;
  bool is_valid = parts.is_plain && n > 0;
  for (const bool* mask : {first, last}) {
    is_valid = is_valid && (mask == nullptr || std::find(mask, mask + n, true) != mask + n);
  }
  for (Index k = 0; is_valid && values != nullptr && k < n * n; ++k) {
    const bool is_forbidden = values[k] < 0 || (values[k] > 0 && allowed != nullptr && !allowed[k]);
    is_valid = !std::isinf(values[k]) && (k % (n + 1) == 0 || !is_forbidden);
  }
  if (is_valid && weights != nullptr) {
    const Vector distribution = Vector::Map(weights, n);
    is_valid =
        least_entry(distribution) > 0 && std::abs(distribution.sum() - 1) <= 2 * real(n) * kEpsilon;
  }
  return is_valid ? py::object(parts.record.set("n_states", n)) : py::none();
}

}  // namespace

void bind_plain_inputs(py::module_& module) {
  module.def("plain_eigenvalues", &plain_eigenvalues, arg("lam"), arg("longest"));
  module.def("plain_complex_spectrum", &plain_complex_spectrum, arg("lam"), arg("beta"),
             arg("longest"), arg("any_poles"));
  module.def("plain_structure", &plain_structure, arg("transitions"), arg("starts"), arg("exits"),
             arg("fixed"), arg("stationary"), arg("longest"));
}

}  // namespace sstiep::bindings
