#include "distribution/logarithms.hpp"

#include <algorithm>

namespace sstiep {
namespace {

// When logarithms are turned into ordinary numbers for a matrix product, an entry below exp(-330)
// times the largest of its row or column is set to 0. A product of two such entries would be nearly
// subnormal.
constexpr double kLogFlushed = -330;
// In a product of matrices whose rows and columns are scaled to a largest entry of 1, an entry of
// at least this size is accurate, although the factors' tiniest entries were set to 0.
constexpr double kSureSum = 1e-120;
// In a sum that is formed from logarithms, a term below exp(-45) times the largest is dropped.
// Thousands of such terms are still below rounding.
constexpr double kLogNegligible = -45;
// Once the transition matrix has underflowed to 0 and the time has doubled this many more times,
// only the slowest mode remains, so log P(X > t) is taken to be linear in t.
constexpr Index kLinearAfter = 64;

Matrix log_of(const Matrix& values) {
  return values.unaryExpr([](double value) { return std::log(value); });
}

double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

// Returns the logarithm of the sum of exp(left[k] + right[k]) over k < size.
double log_dot(const double* left, const double* right, Index size) {
  double largest = -kInfinity;
  for (Index k = 0; k < size; ++k) {
    largest = std::max(largest, left[k] + right[k]);
  }
  double total = 0;
  for (Index k = 0; k < size; ++k) {
    const double term = left[k] + right[k] - largest;
    total += term > kLogNegligible ? std::exp(term) : 0;
  }
  return largest + std::log(total);
}

// A matrix of logarithms, converted to ordinary numbers: column j stands for exp(top(j)) times
// values.col(j). All finite logarithms of column j lie in the rows from first[j] up to, but not
// including, end[j].
struct ScaledColumns {
  explicit ScaledColumns(const Matrix& logs) : values(logs.rows(), logs.cols()), top(logs.cols()) {
    for (Index j = 0; j < logs.cols(); ++j) {
      top(j) = finite_or_zero(logs.col(j).maxCoeff());
      first.push_back(logs.rows());
      end.push_back(0);
      for (Index i = 0; i < logs.rows(); ++i) {
        values(i, j) = logs(i, j) - top(j) > kLogFlushed ? std::exp(logs(i, j) - top(j)) : 0;
        if (logs(i, j) > -kInfinity) {
          first[j] = std::min(first[j], i);
          end[j] = i + 1;
        }
      }
    }
  }

  Matrix values;
  Vector top;
  Indices first;
  Indices end;
};

// Returns log(exp(left) exp(right)), where exp and log act on each entry and the product is a
// matrix product. Most entries come from an ordinary product of scaled matrices. Only the entries
// that are tiny in that product are summed in logarithms.
Matrix log_product(const Matrix& left, const Matrix& right, Control& control) {
  const Matrix transposed = left.transpose();
  const ScaledColumns rows(transposed);
  const ScaledColumns columns(right);
  Matrix logs = control.product(rows.values.transpose(), columns.values);
  for (Index j = 0; j < logs.cols(); ++j) {
    control.poll();
    for (Index i = 0; i < logs.rows(); ++i) {
      const Index first = std::max(rows.first[i], columns.first[j]);
      const Index size = std::min(rows.end[i], columns.end[j]) - first;
      if (logs(i, j) >= kSureSum) {
        logs(i, j) = std::log(logs(i, j)) + rows.top(i) + columns.top(j);
      } else {
        logs(i, j) = size > 0 ? log_dot(&transposed(first, i), &right(first, j), size) : -kInfinity;
      }
    }
  }
  return logs;
}

// Returns the logarithms of the transition and absorption probabilities over twice the span of time
// that `jump` covers.
LogJump doubled(const LogJump& jump, Control& control) {
  LogJump twice{log_product(jump.to, jump.to, control),
                log_product(jump.absorbed, jump.to, control), 2 * jump.offset};
  for (Index i = 0; i < twice.absorbed.size(); ++i) {
    twice.absorbed(i) = log_add(jump.absorbed(i), jump.offset + twice.absorbed(i));
  }
  const double top = finite_or_zero(twice.to.maxCoeff());
  twice.to.array() -= top;
  twice.offset += top;
  return twice;
}

// Overwrites each entry of `logs` with log(ordinary) - offset, unless the entry of `ordinary` is
// near underflow. Both hold the same probabilities from repeated squaring, but `ordinary` is more
// accurate, because its column sums were corrected after each squaring.
void overwrite_from_ordinary(const Matrix& ordinary, double offset, Matrix& logs) {
  for (Index k = 0; k < logs.size(); ++k) {
    logs(k) = ordinary(k) > kUnderflowing ? std::log(ordinary(k)) - offset : logs(k);
  }
}

// Returns a column with the logarithms of the Poisson probabilities of 0, ..., terms - 1, for the
// mean exp(log_mean).
Matrix log_poisson(double log_mean, Index terms) {
  Matrix logs(terms, 1);
  logs(0) = -std::exp(log_mean);
  for (Index k = 1; k < terms; ++k) {
    logs(k) = logs(k - 1) + (log_mean - std::log(real(k)));
  }
  return logs;
}

// Returns three matrices of logarithms for the uniformized chain, with a column for each starting
// state. Their rows k have the probabilities of absorption at step k + 1, of absorption within k
// steps, and of surviving k steps. Rows are added until a further one, divided by k!, would be
// negligible for every state.
std::array<Matrix, 3> log_series(const Uniformized& chain, Control& control) {
  const Index n = chain.size();
  const Matrix step = log_of(chain.step.to);
  const Matrix exits = log_of(chain.step.absorbed);
  std::vector<Indices> successors(n);
  for (Index k = 0; k < step.size(); ++k) {
    if (step(k) > -kInfinity) {
      successors[k / n].push_back(k % n);
    }
  }
  std::vector<Matrix> terms{Matrix(n, 3)};
  terms[0] << exits, Vector::Constant(n, -kInfinity), Vector::Zero(n);
  Matrix largest = terms[0];
  double log_weight = 0;
  while (count(terms) < n + kSpareSteps &&
         (count(terms) < kShortTerms || log_weight >= largest.minCoeff() + kLogNegligible)) {
    control.poll();
    Matrix term = Matrix::Constant(n, 3, -kInfinity);
    term.col(1) = exits;
    for (Index q = 0; q < 3; ++q) {
      for (Index i = 0; i < n; ++i) {
        for (const Index j : successors[i]) {
          term(i, q) = log_add(term(i, q), step(j, i) + terms.back()(j, q));
        }
      }
    }
    log_weight -= std::log(real(count(terms)));
    largest = largest.array().max(term.array() + log_weight);
    terms.push_back(std::move(term));
  }
  std::array<Matrix, 3> series;
  for (Index q = 0; q < 3; ++q) {
    series[q].resize(count(terms), n);
    for (Index k = 0; k < count(terms); ++k) {
      series[q].row(k) = terms[k].col(q);
    }
  }
  return series;
}

// State distributions at several times, in logarithms. At the m-th time the distribution is
// exp(offsets(m) + states.col(m)), and the chain has been absorbed with probability
// exp(absorbed(m)).
struct LogWalks {
  // Advances the state distributions whose indices are in `moving` by the transition matrix `jump`.
  void jump(const LogJump& jump, const Indices& moving, Control& control) {
    Matrix before(states.rows(), count(moving));
    for (Index k = 0; k < count(moving); ++k) {
      before.col(k) = states.col(moving[k]);
    }
    const Matrix gone = log_product(jump.absorbed, before, control);
    const Matrix after = log_product(jump.to, before, control);
    for (Index k = 0; k < count(moving); ++k) {
      const Index m = moving[k];
      const double top = finite_or_zero(after.col(k).maxCoeff());
      absorbed(m) = log_add(absorbed(m), offsets(m) + gone(k));
      states.col(m) = after.col(k).array() - top;
      offsets(m) += jump.offset + top;
    }
  }

  // Advances each state distribution m by the whole number times(m) of time units, one binary digit
  // at a time. `unit` has the logarithms of the transition probabilities over one time unit.
  void advance(Vector times, LogJump unit, const Squares& squares, Control& control) {
    for (Index level = 0; times.maxCoeff() > 0; ++level) {
      if (level > 0) {
        unit = doubled(unit, control);
      }
      if (level < squares.levels()) {
        overwrite_from_ordinary(*squares[level].to, unit.offset, unit.to);
        overwrite_from_ordinary(squares[level].absorbed, 0, unit.absorbed);
      }
      Indices odd;
      for (Index m = 0; m < times.size(); ++m) {
        if (std::fmod(times(m), 2) == 1) {
          odd.push_back(m);
        }
        times(m) = std::floor(times(m) / 2);
      }
      if (!odd.empty()) {
        jump(unit, odd, control);
      }
    }
  }

  Matrix states;
  Vector offsets;
  Vector absorbed;
};

}  // namespace

double log_add(double a, double b) {
  const double larger = std::max(a, b);
  return std::isinf(larger) ? larger : larger + std::log1p(std::exp(-std::abs(a - b)));
}

LogEvaluator::LogEvaluator(const Uniformized& chain, Control& control)
    : unit_{log_of(chain.step.to), log_of(chain.step.absorbed.transpose())} {
  if (!chain.continuous) {
    series_ = {unit_.absorbed, unit_.absorbed, log_of(chain.step.to.colwise().sum())};
    return;
  }
  series_ = log_series(chain, control);
  const Matrix poisson = log_poisson(-chain.halvings() * std::log(2.0), kShortTerms);
  Matrix to = Matrix::Constant(chain.size(), chain.size(), -kInfinity);
  // The transition matrix over a short time, a Poisson-weighted sum of powers of the uniformized
  // matrix, is summed by Horner's rule. It is then squared up to the time
  // 1 / (uniformization rate).
  for (Index k = kShortTerms - 1; k >= 0; --k) {
    for (double& entry : to.diagonal()) {
      entry = log_add(entry, poisson(k));
    }
    if (k > 0) {
      to = log_product(to, unit_.to, control);
    }
  }
  unit_ = {to, log_product(poisson.transpose(), series_[1].topRows(kShortTerms), control)};
  for (int k = 0; k < chain.halvings(); ++k) {
    unit_ = doubled(unit_, control);
  }
}

std::vector<LogValues> LogEvaluator::at(const Uniformized& chain, const Squares& squares,
                                        const Vector& x, Control& control) const {
  const Index size = x.size();
  const Index doublings = std::min(squares.levels() + kLinearAfter, kMostLevels);
  const double last =
      chain.continuous ? std::ldexp(1.0, static_cast<int>(doublings)) / chain.rate : kInfinity;
  const Vector units = x.cwiseMin(last) * chain.rate;
  LogWalks walks{log_of(chain.initial).replicate(1, size), Vector::Zero(size),
                 Vector::Constant(size, -kInfinity)};
  walks.advance((units.array().floor() - (chain.continuous ? 0 : 1)).max(0.0), unit_, squares,
                control);
  std::array<Matrix, 3> terms;
  for (Index q = 0; q < 3; ++q) {
    terms[q] = log_product(series_[q], walks.states, control);
  }
  std::vector<LogValues> values;
  for (Index m = 0; m < size; ++m) {
    const double fraction = units(m) - std::floor(units(m));
    Matrix weights = Matrix::Zero(1, 1);
    if (chain.continuous) {
      // `log_mean` is the logarithm of the Poisson mean, the fractional part of x * rate. Below 1
      // that product may have underflowed, so its logarithm is formed as a sum.
      const double log_mean =
          units(m) < 1 ? std::log(x(m)) + std::log(chain.rate) : std::log(fraction);
      weights = log_poisson(log_mean, terms[0].rows());
    }
    const auto sum = [&](Index q) {
      return log_dot(weights.data(), &terms[q](0, m), weights.size());
    };
    LogValues found{walks.offsets(m), sum(0) + std::log(chain.rate),
                    log_add(walks.absorbed(m), walks.offsets(m) + sum(1)), sum(2)};
    if (x(m) > last) {
      // Beyond the time `last`, the logarithm of the survival function is linear in time.
      found.offset *= x(m) / last;
    }
    if (!chain.continuous && x(m) < 1) {
      found = {0, std::log(chain.at_zero), -kInfinity, std::log(chain.initial.sum())};
    }
    if (!chain.continuous && fraction != 0) {
      found.point = -kInfinity;
    }
    values.push_back(found);
  }
  return values;
}

}  // namespace sstiep
