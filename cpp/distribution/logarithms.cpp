#include "distribution/logarithms.hpp"

#include <algorithm>

namespace sstiep {
namespace {

constexpr double kLogFlushed = -330;    // a product of two smaller factors would be subnormal
constexpr double kSureSum = 1e-120;     // a larger sum does not miss the flushed terms
constexpr double kLogNegligible = -45;  // thousands of such terms are still below rounding
constexpr Index kLinearAfter = 64;  // doublings beyond underflow; then only the slowest decay shows

Matrix log_of(const Matrix& values) {
  return values.unaryExpr([](double value) { return std::log(value); });
}

double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

// log(sum(exp(left + right))).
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

// Each column as exp(top) times ordinary numbers. It is 0 outside of [first, end).
struct Scaled {
  explicit Scaled(const Matrix& logs) : values(logs.rows(), logs.cols()), top(logs.cols()) {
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

// A matrix product, with logarithms in and out. Most entries come from an ordinary one.
Matrix log_product(const Matrix& left, const Matrix& right, Control& control) {
  const Matrix transposed = left.transpose();
  const Scaled rows(transposed);
  const Scaled columns(right);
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

// Takes the entries that an ordinary jump holds, as only that keeps the columns' totals right.
void agree(const Matrix& ordinary, double offset, Matrix& logs) {
  for (Index k = 0; k < logs.size(); ++k) {
    logs(k) = ordinary(k) > kUnderflowing ? std::log(ordinary(k)) - offset : logs(k);
  }
}

Matrix log_poisson(double log_mean, Index terms) {
  Matrix logs(terms, 1);
  logs(0) = -std::exp(log_mean);
  for (Index k = 1; k < terms; ++k) {
    logs(k) = logs(k - 1) + (log_mean - std::log(real(k)));
  }
  return logs;
}

// It goes on until the next term is negligible for every state.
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

// Column m is at exp(offsets(m) + states.col(m)).
struct LogWalks {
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

  void advance(Vector times, LogJump unit, const Squares& squares, Control& control) {
    for (Index level = 0; times.maxCoeff() > 0; ++level) {
      unit = level > 0 ? doubled(unit, control) : unit;
      if (level < squares.levels()) {
        agree(*squares[level].to, unit.offset, unit.to);
        agree(squares[level].absorbed, 0, unit.absorbed);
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
  for (Index k = kShortTerms - 1; k >= 0; --k) {  // Horner's rule
    for (double& entry : to.diagonal()) {
      entry = log_add(entry, poisson(k));
    }
    to = k > 0 ? log_product(to, unit_.to, control) : to;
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
    if (chain.continuous) {  // a product with the rate may have underflowed
      const double log_mean =
          units(m) < 1 ? std::log(x(m)) + std::log(chain.rate) : std::log(fraction);
      weights = log_poisson(log_mean, terms[0].rows());
    }
    const auto sum = [&](Index q) {
      return log_dot(weights.data(), &terms[q](0, m), weights.size());
    };
    LogValues found{walks.offsets(m), sum(0) + std::log(chain.rate),
                    log_add(walks.absorbed(m), walks.offsets(m) + sum(1)), sum(2)};
    found.offset *= x(m) > last ? x(m) / last : 1;  // so far out, it is linear
    if (!chain.continuous && x(m) < 1) {
      found = {0, std::log(chain.at_zero), -kInfinity, std::log(chain.initial.sum())};
    }
    found.point = chain.continuous || fraction == 0 ? found.point : -kInfinity;
    values.push_back(found);
  }
  return values;
}

}  // namespace sstiep
