// A realization with N states makes its sequence obey a recurrence of length N, so its Hankel
// matrix has rank at most N. A minor that is nonzero modulo a prime is nonzero. So the shortest
// recurrence modulo a prime, of any first part of the sequence, is a lower bound on N. It equals
// the degree for all but a few primes, given twice that many terms.
//
// Reference: Massey, Shift-register synthesis and BCH decoding, 1969.
#include "proofs/modular.hpp"

namespace sstiep {
namespace {

// Congruent to a b, and below 2^32, so that 2^32 of them can be added.
std::uint64_t folded_product(Residue a, Residue b) {
  const std::uint64_t product = std::uint64_t{a} * b;
  return (product & kPrime) + (product >> kPrimeBits);
}

// A double is a whole number times a power of 2, and 2^31 is 1.
Residue residue_of(double value) {
  constexpr int kDigits = std::numeric_limits<double>::digits;
  constexpr int kPeriod = kPrimeBits;
  int exponent = 0;
  const double whole = std::ldexp(std::abs(std::frexp(value, &exponent)), kDigits);
  const auto shift = static_cast<unsigned>(((exponent - kDigits) % kPeriod + kPeriod) % kPeriod);
  const Residue size = times(reduced(static_cast<std::uint64_t>(whole)), Residue{1} << shift);
  return value < 0 ? reduced(kPrime - size) : size;
}

// Berlekamp and Massey's method.
class Recurrence {
 public:
  Index length() const { return length_; }

  void extend(Residue term) {
    terms_.push_back(term);
    const Index last = count(terms_) - 1;
    std::uint64_t total = 0;
    for (Index k = 0; k <= std::min(length_, count(current_) - 1); ++k) {
      total += folded_product(current_[k], terms_[last - k]);
    }
    if (const Residue discrepancy = reduced(total); discrepancy != 0) {
      Residues corrected = current_;
      corrected.resize(std::max(count(current_), count(previous_) + shift_), 0);
      const Residue factor = kPrime - times(discrepancy, inverse_pivot_);
      for (Index k = 0; k < count(previous_); ++k) {
        Residue& entry = corrected[k + shift_];
        entry = reduced(entry + folded_product(factor, previous_[k]));
      }
      if (2 * length_ <= last) {
        length_ = last + 1 - length_;
        previous_.swap(current_);
        inverse_pivot_ = power(discrepancy, -1);
        shift_ = 0;
      }
      current_.swap(corrected);
    }
    ++shift_;
  }

 private:
  Residues terms_;
  Residues current_{1};   // the connection polynomial
  Residues previous_{1};  // the one before the length last grew
  Residue inverse_pivot_ = 1;
  Index length_ = 0;
  Index shift_ = 1;
};

}  // namespace

Residue power(Residue base, std::int64_t exponent) {
  constexpr std::int64_t kPeriod = kPrime - 1;  // Fermat's little theorem
  Residue result = 1;
  for (exponent = (exponent % kPeriod + kPeriod) % kPeriod; exponent > 0; exponent /= 2) {
    result = exponent % 2 == 1 ? times(result, base) : result;
    base = times(base, base);
  }
  return result;
}

Index recurrence_length(const ModularSequence& sequence, Index terms, Budget& budget) {
  const auto& [left, begin, target, entries, diagonal, right] = sequence;
  Recurrence recurrence;
  Residues vector = right;
  Residues next(vector.size());
  for (Index k = 0; k < terms; ++k) {
    budget.spend(count(entries) + count(vector) + recurrence.length());
    std::uint64_t term = 0;
    for (Index i = 0; i < count(vector); ++i) {
      term += folded_product(left[i], vector[i]);
      std::uint64_t total = folded_product(diagonal[i], vector[i]);
      for (State entry = begin[i]; entry < begin[i + 1]; ++entry) {
        total += folded_product(entries[entry], vector[target[entry]]);
      }
      next[i] = reduced(total);
    }
    vector.swap(next);
    recurrence.extend(reduced(term));
  }
  return recurrence.length();
}

Index dense_degree(const Vector& c, const Matrix& A, const Vector& b, Index wanted,
                   Budget& budget) {
  ModularSequence sequence{{}, {0}, {}, {}, Residues(b.size()), {}};
  for (State i = 0; i < b.size(); ++i) {
    sequence.left.push_back(residue_of(c(i)));
    sequence.right.push_back(residue_of(b(i)));
    for (State j = 0; j < b.size(); ++j) {
      if (A(i, j) != 0) {
        sequence.target.push_back(j);
        sequence.entries.push_back(residue_of(A(i, j)));
      }
    }
    sequence.begin.push_back(static_cast<State>(sequence.target.size()));
  }
  return recurrence_length(sequence, 2 * wanted + 2, budget);
}

}  // namespace sstiep
