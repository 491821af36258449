// The product of a StepMatrix with two vectors, which is the inner loop of uniformization.
#include "passage/step_matrix.hpp"

namespace sstiep {
namespace {

// Adding and then subtracting this number rounds to 0 any value that would soon be subnormal.
constexpr double kFlushingTerm = 1e-284;
// One sparse multiply-add counts as this many floating-point operations when the number of threads
// for a product is chosen.
constexpr double kFlopsPerWork = 40;

// Returns (x0, x0, x1, x1, x2, x2, x3, x3), so that four probabilities can multiply two interleaved
// vectors at once.
Octet twice(const Quartet& x) {
#if defined(EIGEN_VECTORIZE_AVX512)
  Octet both;
  _mm512_store_pd(both.data(),
                  _mm512_permutexvar_pd(_mm512_set_epi64(3, 3, 2, 2, 1, 1, 0, 0),
                                        _mm512_castpd256_pd512(_mm256_load_pd(x.data()))));
  return both;
#else
  return {x(0), x(0), x(1), x(1), x(2), x(2), x(3), x(3)};
#endif
}

// Returns x[2 s] and x[2 s + 1] for each of the four `states` s. x holds two interleaved vectors.
Octet gathered_pairs(const double* x, const std::array<State, 4>& states) {
  Octet pairs;
#if defined(EIGEN_VECTORIZE_AVX)
  const auto half = [&](Index k) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_load_pd(x + 2 * Index{states[k]})),
                                _mm_load_pd(x + 2 * Index{states[k + 1]}), 1);
  };
#if defined(EIGEN_VECTORIZE_AVX512)
  _mm512_store_pd(pairs.data(), _mm512_insertf64x4(_mm512_castpd256_pd512(half(0)), half(2), 1));
#else
  _mm256_store_pd(pairs.data(), half(0));
  _mm256_store_pd(pairs.data() + 4, half(2));
#endif
#else
  for (Index r = 0; r < kSlice; ++r) {
    pairs.segment<2>(2 * r) = Eigen::Array2d::Map(x + 2 * Index{states[r]});
  }
#endif
  return pairs;
}

}  // namespace

void StepMatrix::apply_to_slices(const double* x, double* product, Index first, Index last) const {
  const Run* runs = runs_.data();
  const Scatter* scatters = scatters_.data();
  const Quartet* chances = chances_.data();
  const std::pair<State, State>* begin = begin_.data();
  const auto term = [&](const Scatter& scatter) -> Octet {
    return twice(chances[scatter.chances]) * gathered_pairs(x, scatter.targets);
  };
  for (Index slice = first; slice < last; ++slice) {
    Octet sum = Octet::Zero();
    for (Index k = begin[slice].first; k < begin[slice + 1].first; ++k) {
      sum += twice(chances[runs[k].chances]) * Octet::Map(x + 2 * Index{runs[k].target});
    }
    for (Index k = begin[slice].second; k < begin[slice + 1].second; ++k) {
      sum += term(scatters[k]);
    }
    Octet::Map(product + 2 * kSlice * slice) = (sum + kFlushingTerm) - kFlushingTerm;
  }
  auto row = std::partition_point(long_rows_.begin(), long_rows_.end(),
                                  [&](const LongRow& own) { return own.row < kSlice * first; });
  for (; row != long_rows_.end() && row->row < kSlice * last; ++row) {
    Octet sum = Octet::Zero();
    for (Index done = 0; done < count(row->scatters); done += kLongestSum) {
      Octet part = Octet::Zero();
      for (Index k = done; k < std::min(done + kLongestSum, count(row->scatters)); ++k) {
        part += term(row->scatters[k]);
      }
      sum += part;
    }
    const Quartet halves = (sum.head<4>() + sum.tail<4>() + kFlushingTerm) - kFlushingTerm;
    Eigen::Array2d::Map(product + 2 * Index{row->row}) += halves.head<2>() + halves.tail<2>();
  }
}

void StepMatrix::apply(const Pairs& x, Pairs& product, Budget& budget) const {
  budget.control().for_ranges(count(begin_) - 1, kFlopsPerWork * work_,
                              [&](Index, Index first, Index last) {
                                apply_to_slices(x.data(), product.data(), first, last);
                              });
}

}  // namespace sstiep
