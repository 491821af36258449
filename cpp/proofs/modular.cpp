// The sequence c A^k b of a realization with N states obeys a linear recurrence of length N, so its
// Hankel matrix has rank at most N. A minor that is nonzero modulo a prime is nonzero. So for any
// prefix of the sequence, the length of the shortest recurrence modulo a prime is a lower bound on
// N. For all but a few primes, that length equals the Hankel rank once the prefix is twice as long
// as the rank.
//
// Reference: Massey, Shift-register synthesis and BCH decoding, 1969.
#include "proofs/modular.hpp"

namespace sstiep {
namespace {

// Returns a number below 2^32 that is congruent to a b modulo kPrime. Up to 2^32 such numbers can
// be added in 64 bits before the sum must be reduced.
std::uint64_t folded_product(Residue a, Residue b) {
  const std::uint64_t product = std::uint64_t{a} * b;
  return (product & kPrime) + (product >> kPrimeBits);
}

// The shortest linear recurrence modulo kPrime of a growing sequence, by the Berlekamp-Massey
// algorithm.
class Recurrence {
 public:
  Index length() const { return length_; }

  // Appends a term to the sequence, and corrects the recurrence if it does not predict that term.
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
  // The connection polynomial of Berlekamp-Massey: the coefficients of the shortest linear
  // recurrence that the terms so far obey.
  Residues current_{1};
  // The coefficients that the Berlekamp-Massey recurrence had just before its length last grew.
  Residues previous_{1};
  // The inverse modulo kPrime of the prediction error (Berlekamp-Massey's discrepancy) at the term
  // that last made the recurrence longer.
  Residue inverse_pivot_ = 1;
  Index length_ = 0;
  Index shift_ = 1;
};

}  // namespace

// A double is an integer times a power of 2, and
// the exponent can be reduced because 2^31 is 1 modulo kPrime.
Residue residue_of(double value) {
  constexpr int kDigits = std::numeric_limits<double>::digits;
  constexpr int kPeriod = kPrimeBits;
  int exponent = 0;
  const double whole = std::ldexp(std::abs(std::frexp(value, &exponent)), kDigits);
  const auto shift = static_cast<unsigned>(((exponent - kDigits) % kPeriod + kPeriod) % kPeriod);
  const Residue size = times(reduced(static_cast<std::uint64_t>(whole)), Residue{1} << shift);
  return value < 0 ? reduced(kPrime - size) : size;
}

Residue power(Residue base, std::int64_t exponent) {
  // By Fermat's little theorem, the powers of a nonzero residue repeat with this period.
  constexpr std::int64_t kPeriod = kPrime - 1;
  Residue result = 1;
  for (exponent = (exponent % kPeriod + kPeriod) % kPeriod; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) {
      result = times(result, base);
    }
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
