// Estimates a weighted sum of the inverses of matrices K = M M^T, one for each shift lam, where M
// is the Hessenberg matrix H - lam I without its first row. With K = R R^T and a vector w of random
// signs, the sample R^-T w has the covariance K^-1. A few samples are drawn for every shift, and
// more for the shifts with the largest terms in the sum. The sum of the samples' outer products is
// then near the wanted sum, however ill-conditioned that is (Woodruff, Sketching as a tool for
// numerical linear algebra, 2014).
//
// For a shift near an eigenvalue of H, one direction dominates K^-1. So the first w is that
// direction, and the random vectors are made orthogonal to it. The shifts with the very largest
// terms use all the unit vectors as w, which makes their terms exact.
//
// A conjugate pair contributes the real part of its K^-1, so the real and imaginary parts of its
// samples both count as samples.
//
// The seeds are fixed, so results are reproducible. The estimate only preconditions an iteration
// that corrects its error, so the samples are drawn in single precision. Their sum is too
// ill-conditioned for that, and is formed in double precision.
#include "subproblems/sketch.hpp"

#include <random>

namespace sstiep {
namespace {

using SketchLanes = LanesOf<float>;
using SketchPanel = PanelOf<float>;
using SketchGroup = ShiftGroup<float>;
constexpr Index kSketchLanes = kLanesOf<float>;

// The number of sample vectors that each SIMD lane draws to estimate the inverse of its Hessian.
// More would cost as much as the conjugate gradient steps that a better estimate saves.
constexpr Index kSamplesPerLane = 4;
constexpr Index kSamplesPerJob = kSamplesPerLane * kSketchLanes;
// The sample vectors of this many SketchJobs are collected, and their outer products are then
// summed in one matrix product.
constexpr Index kJobsPerBatch = 4;

// One unit of work in estimating a sum of inverse Hessians. For the shift lam in each SIMD lane, it
// factors the Hessian built from H - lam I, and draws sample vectors scaled by the lane's weight.
struct SketchJob {
  using Doubles = Eigen::Array<double, kSketchLanes, 1>;

  Doubles shifts;
  Doubles weights;
  bool is_complex = false;
  // If the job computes exact columns of an inverse triangular factor, the index of its first
  // column. It is -1 if the job draws random samples.
  Index first_unit = -1;

  // Returns the number of shifts that fit in the job's SIMD lanes. A complex shift takes two lanes.
  Index width() const { return is_complex ? LaneField<true, float>::kNumbers : kSketchLanes; }

  Index weighted_lanes() const { return (weights != 0).count(); }

  // Sets the shifts from position `first` on to `pole`. Of these, the positions before
  // `weighted_end` get `weight`, and the others get the weight 0.
  void fill(Index first, std::complex<double> pole, double weight, Index weighted_end) {
    for (Index k = first; k < width(); ++k) {
      shifts(k) = pole.real();
      weights(k) = k < weighted_end ? weight : 0;
      if (is_complex) {
        shifts(k + width()) = pole.imag();
        weights(k + width()) = weights(k);
      }
    }
  }
};

// Returns the jobs that estimate sum weights_i^2 K_i^-1, where K_i is the Hessian of order `size`
// for shift i, and exp(log_sizes(i)) is the typical size of K_i^-1. Each shift with a nonzero
// weight gets one SIMD lane of random samples, and about as many lanes again are shared out in
// proportion to the sizes of the sum's terms. A term that would get `size` samples is computed
// exactly instead, unless those samples would not fill one job.
std::vector<SketchJob> plan_sketch(const Poles& shifts, const Vector& weights,
                                   const Vector& log_sizes, Index size) {
  const Index modes = shifts.size() - shifts.pairs();
  Vector terms = weights.head(modes).cwiseAbs2();
  const double largest = log_sizes.maxCoeff();
  for (Index i = 0; i < modes; ++i) {
    terms(i) *= std::exp(log_sizes(i) - largest);
  }
  const double mean = terms.sum() / real(shifts.size());
  terms.tail(shifts.pairs()) /= 2;
  std::vector<SketchJob> exact_jobs;
  std::vector<SketchJob> sampled;
  for (Index i = 0, lane = 0; i < modes; ++i) {
    SketchJob job{SketchJob::Doubles::Zero(), SketchJob::Doubles::Zero(), i >= shifts.singles()};
    const Index copies = mean > 0 && terms(i) > mean ? std::lround(terms(i) / mean) : 1;
    if (i == shifts.singles()) {
      lane = 0;  // real and complex shifts cannot share a job's SIMD lanes, so start a new job
    }
    if (copies * kSamplesPerLane >= std::max(size, kSamplesPerJob)) {
      job.fill(0, shifts.at(i), weights(i), kSketchLanes);
      for (job.first_unit = 0; job.first_unit < size;
           job.first_unit += kSamplesPerLane * job.width()) {
        exact_jobs.push_back(job);
      }
      continue;
    }
    if (weights(i) == 0) {
      continue;
    }
    for (Index copy = 0; copy < copies; ++copy) {
      if (lane == 0) {
        sampled.push_back(job);
      }
      sampled.back().fill(lane, shifts.at(i), weights(i) / std::sqrt(real(copies)), lane + 1);
      lane = (lane + 1) % job.width();
    }
  }
  sampled.insert(sampled.end(), exact_jobs.begin(), exact_jobs.end());
  return sampled;
}

// Fills the first `size` entries in every lane of x with random signs, and the padding with zeros.
void fill_with_signs(SketchPanel& x, Index size, std::mt19937_64& bits) {
  std::array<Eigen::Array4f, 16> patterns;
  for (unsigned p = 0; p < patterns.size(); ++p) {
    const auto sign = [&](unsigned bit) { return (p & bit) != 0 ? 1.0F : -1.0F; };
    patterns[p] = Eigen::Array4f(sign(1), sign(2), sign(4), sign(8));
  }
  for (Index k = 0; k < size; ++k) {
    auto word = bits();
    for (Index lane = 0; lane < kSketchLanes; lane += 4, word /= patterns.size()) {
      x[k].segment<4>(lane) = patterns[word % patterns.size()];
    }
  }
  std::fill(x.begin() + size, x.end(), SketchLanes::Zero());
}

void normalize_lanes(const SketchGroup& group, SketchPanel& x) {
  const SketchLanes factors = group.squared_norms(x).sqrt().inverse();
  for (SketchLanes& entry : x) {
    entry *= factors;
  }
}

// Copies the vector in each SIMD lane of x that has a weight, times that weight, to a column of
// `samples`. Each of the job's kSamplesPerLane rounds has its own columns.
void copy_samples(const SketchPanel& x, const SketchJob& job, Index round,
                  Eigen::Ref<Matrix> samples) {
  Index column = round * job.weighted_lanes();
  for (Index lane = 0; lane < kSketchLanes; ++lane) {
    const double weight = job.weights(lane);
    if (weight != 0) {
      for (Index k = 0; k < samples.rows(); ++k) {
        samples(k, column) = weight * x[k](lane);
      }
      ++column;
    }
  }
}

// Writes to `samples` consecutive columns of R^-H, from column job.first_unit on, times the job's
// weight. R is the triangular factor in `group`, whose lanes all hold the same shift.
void take_unit_vectors(const SketchGroup& group, const SketchJob& job, SketchPanel& x,
                       SketchPanel& work, Eigen::Ref<Matrix>& samples) {
  for (Index round = 0; round < kSamplesPerLane; ++round) {
    std::fill(x.begin(), x.end(), SketchLanes::Zero());
    const Index unit = job.first_unit + round * job.width();
    for (Index lane = 0; lane < std::min(job.width(), samples.rows() - unit); ++lane) {
      x[unit + lane](lane) = 1;
    }
    group.forward(x, work);
    copy_samples(x, job, round, samples);
  }
}

// Writes to `samples` kSamplesPerLane vectors R^-H w for the triangular factor R in each SIMD lane
// of `group`, times the lane's weight. The first w is the direction that R^-H stretches most, found
// by inverse iteration. The others are random signs, projected off that direction.
template <class Field>
void take_samples(const SketchGroup& group, const SketchJob& job, Index seed, SketchPanel& x,
                  SketchPanel& work, Eigen::Ref<Matrix>& samples) {
  std::mt19937_64 bits(seed);
  SketchPanel dominant(x.size());
  fill_with_signs(dominant, samples.rows(), bits);
  group.backward(dominant, work);
  group.forward(dominant, work);
  normalize_lanes(group, dominant);
  group.backward(dominant, work);
  normalize_lanes(group, dominant);
  for (Index sample = 0; sample < kSamplesPerLane; ++sample) {
    if (sample == 0) {
      x = dominant;
    } else {
      fill_with_signs(x, samples.rows(), bits);
      SketchLanes along = SketchLanes::Zero();
      for (Index k = 0; k < count(x); ++k) {
        along += Field::adjoint_times(dominant[k], x[k]);
      }
      constexpr Index kRandomParts = (kSamplesPerLane - 1) * kSketchLanes / Field::kNumbers;
      const float scale = 1 / std::sqrt(static_cast<float>(kRandomParts));
      for (Index k = 0; k < count(x); ++k) {
        x[k] = (x[k] - Field::times(along, dominant[k])) * scale;
      }
    }
    group.forward(x, work);
    copy_samples(x, job, sample, samples);
  }
}

// Adds samples * samples^T to the lower triangle of `sum`, in strips of rows. Some entries above
// the diagonal change too. The longest strips are started first, to balance the threads.
void add_lower_square(const Eigen::Ref<const Matrix>& samples, Matrix& sum, Control& control) {
  const Index strips = rounded_up(sum.rows(), kLanes) / kLanes;
  const double flops = real(samples.size() * sum.rows()) / 2;
  control.for_ranges(strips, flops, [&](Index, Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      const Index first = (strips - 1 - k) * kLanes;
      const Index height = std::min(kLanes, sum.rows() - first);
      add_product(samples.middleRows(first, height), samples.topRows(first + height).transpose(),
                  sum.block(first, 0, height, first + height));
    }
  });
}

}  // namespace

void add_sketch(const BandedRows<float>& rows, const Poles& shifts, const Vector& weights,
                const Vector& log_sizes, Matrix& sum, Control& control) {
  const std::vector<SketchJob> jobs =
      plan_sketch(shifts, weights / rows.unit(), log_sizes, sum.rows());
  Matrix samples(sum.rows(), kJobsPerBatch * kSamplesPerJob);
  for (Index first = 0; first < count(jobs); first += kJobsPerBatch) {
    const Index batch = std::min(kJobsPerBatch, count(jobs) - first);
    Indices offsets{0};  // the first column of `samples` for each job of the batch
    for (Index k = 0; k < batch; ++k) {
      offsets.push_back(offsets[k] + kSamplesPerLane * jobs[first + k].weighted_lanes());
    }
    const double flops = real(batch * kSamplesPerJob * sum.size()) / 2;
    control.for_ranges(batch, flops, [&](Index, Index begin, Index end) {
      SketchGroup group;
      SketchPanel x(rows.size());
      SketchPanel work;
      for (Index k = begin; k < end; ++k) {
        const SketchJob& job = jobs[first + k];
        Eigen::Ref<Matrix> taken = samples.middleCols(offsets[k], offsets[k + 1] - offsets[k]);
        group.factor(rows, (job.shifts / rows.unit()).cast<float>(), job.is_complex, work);
        if (job.first_unit < 0) {
          const auto take = job.is_complex ? take_samples<LaneField<true, float>>
                                           : take_samples<LaneField<false, float>>;
          take(group, job, first + k, x, work, taken);
        } else {
          take_unit_vectors(group, job, x, work, taken);
        }
      }
    });
    add_lower_square(samples.leftCols(offsets.back()), sum, control);
  }
  sum.triangularView<Eigen::StrictlyUpper>() = sum.transpose();
}

}  // namespace sstiep
