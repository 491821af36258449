#include "structure/attempts.hpp"

namespace sstiep {
namespace {

// The proof that there is no answer is tried after this many operations, or this many starts.
constexpr double kWorkBeforeProof = 2e10;
constexpr Index kStartsBeforeProof = 24;
// Two answers are the same if their entries agree to this relative difference, or to the next share
// of the largest entry. The rates of a mechanism are often less accurate than its law.
constexpr double kSameEntry = 1e-5;
constexpr double kSameSmallEntry = 1e-9;

// Returns the numbers that describe a state whatever the other states are called.
Vector signature_of(const Matrix& A, Index i) {
  const Index n = A.rows();
  Vector numbers(A.cols() + n + 1);
  numbers << A(i, i), A.col(i), A.row(i).transpose();
  std::sort(numbers.begin() + 1, numbers.begin() + 1 + n);
  std::sort(numbers.begin() + 1 + n, numbers.begin() + 1 + 2 * n);
  return numbers;
}

}  // namespace

Attempts::Attempts(Monitor& monitor, double effort, std::function<bool()> refute)
    : monitor_(monitor),
      effort_(effort),
      refute_(std::move(refute)),
      control_(monitor.control(monitor.threads(), monitor.remaining(), {})),
      random_(monitor.seed()) {}

void Attempts::step(const char* stage, double objective) {
  monitor_.report(stage, ++steps_, objective);
  monitor_.check();
  if (work > kWorkBeforeProof && is_refuted()) {
    throw Stopped();
  }
}

bool Attempts::run(double most_work, Index most_starts, const std::function<bool(Index)>& attempt) {
  monitor_.host().expect_long_work();
  const double end_of_work = work + effort_ * most_work;
  try {
    for (Index number = 0; real(number) < effort_ * real(most_starts) && work < end_of_work;
         ++number) {
      monitor_.check();
      if ((starts_ >= kStartsBeforeProof || is_refuted_) && is_refuted()) {
        return false;
      }
      ++starts_;
      if (attempt(number)) {
        return true;
      }
    }
  } catch (const TimeUp&) {
    monitor_.stopped_by = StopCause::kTimeLimit;
  } catch (const Stopped&) {
    // The monitor knows the cause, unless the problem was refuted.
  }
  return false;
}

bool Attempts::is_refuted() {
  if (!is_refuted_) {
    is_refuted_ = refute_();
  }
  return *is_refuted_;
}

bool is_renaming(const Matrix& first, const Matrix& second) {
  const Index n = first.rows();
  const double least = kSameSmallEntry * largest_size(first);
  std::vector<Vector> unmatched;
  unmatched.reserve(n);
  for (Index i = 0; i < n; ++i) {
    unmatched.push_back(signature_of(second, i));
  }
  for (Index i = 0; i < n; ++i) {
    const Vector own = signature_of(first, i);
    const auto is_alike = [&](const Vector& other) {
      return ((own - other).array().abs() <= kSameEntry * own.array().abs() + least).all();
    };
    const auto found = std::find_if(unmatched.begin(), unmatched.end(), is_alike);
    if (found == unmatched.end()) {
      return false;
    }
    unmatched.erase(found);
  }
  return true;
}

}  // namespace sstiep
