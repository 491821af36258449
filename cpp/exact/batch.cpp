#include "exact/batch.hpp"

#include "forms/closed_forms.hpp"
#include "verify/spectral.hpp"

namespace sstiep {
namespace {

// The solver has come to a step that takes more than microseconds.
struct Declined : std::exception {};

// A host and a prover that decline every problem that would need either of them.
class Decliner : public Host, public Prover {
 public:
  explicit Decliner(Host& host) : host_(host) {}

  void check_interrupt() override { host_.check_interrupt(); }
  const Lapack* lapack() const override { return host_.lapack(); }
  void expect_long_work() override { throw Declined(); }
  std::optional<Refutation> refutation(const Place& /*place*/, Index /*order*/, double /*rate*/,
                                       double /*margin*/) override {
    throw Declined();
  }
  std::optional<Bound> size_bound(std::string_view /*kind*/, double /*rate*/,
                                  double /*margin*/) override {
    throw Declined();
  }

 private:
  Host& host_;
};

// Appends a result whose answer is a closed form with its eigenvectors, and returns true. Returns
// false for any other result.
bool pack(const ExactResult& result, std::vector<double>& numbers) {
  if (!result.answer || !result.answer->P || !result.spectrum) {
    return false;
  }
  const auto append = [&](const auto& values) {
    numbers.insert(numbers.end(), values.data(), values.data() + values.size());
  };
  const ExactAnswer& answer = *result.answer;
  Index form = 0;
  while (form < kFormCount && result.method != name_of(static_cast<Form>(form))) {
    ++form;
  }
  append(std::array{real(form), real(result.order), real(count(answer.report.residuals)),
                    result.resolution});
  for (const Residual& residual : answer.report.residuals) {
    append(std::array{residual.value, residual.tolerance});
  }
  append(Vector(result.spectrum->poles.real()));
  append(Vector(result.spectrum->weights.real()));
  append(answer.chain.alpha);
  append(answer.chain.exits);
  append(answer.chain.A);
  append(answer.P->real);
  return true;
}

class Unpacker {
 public:
  explicit Unpacker(const std::vector<double>& numbers) : numbers_(numbers) {}

  bool is_done() const { return position_ == count(numbers_); }

  ExactResult next_result() {
    ExactResult result;
    result.method = name_of(static_cast<Form>(next_count(kFormCount - 1)));
    const Index n = next_count(kMaxOrder);
    const Index residuals = next_count(count(kSpectralResiduals));
    result.resolution = *take(1);
    result.input_order = n;
    result.order = n;
    result.law_degree = n;
    result.degree = {"distinct_poles", n};
    result.bound = result.degree;
    ExactAnswer& answer = result.answer.emplace();
    for (Index k = 0; k < residuals; ++k) {
      const double* pair = take(2);
      answer.report.residuals.push_back({kSpectralResiduals[k], pair[0], pair[1]});
    }
    const auto next_vector = [&] { return Vector(Vector::Map(take(n), n)); };
    const auto next_matrix = [&] { return Matrix(Matrix::Map(take(n * n), n, n)); };
    result.spectrum = {next_vector(), next_vector()};
    answer.chain.alpha = next_vector();
    answer.chain.exits = next_vector();
    answer.chain.A = next_matrix();
    answer.outputs = answer.chain.alpha;
    answer.P = {next_matrix()};
    return result;
  }

 private:
  const double* take(Index size) {
    if (size > count(numbers_) - position_) {
      throw std::invalid_argument("the packed results end too early");
    }
    position_ += size;
    return numbers_.data() + position_ - size;
  }

  Index next_count(Index most) {
    const double number = *take(1);
    if (!(number >= 0 && number <= real(most))) {
      throw std::invalid_argument("the numbers are no packed results");
    }
    return static_cast<Index>(number);
  }

  const std::vector<double>& numbers_;
  Index position_ = 0;
};

}  // namespace

BatchResult solve_batch(const Indices& orders, const Vector& numbers, Host& host) {
  Decliner decliner(host);
  Monitor monitor({}, decliner);
  BatchResult batch;
  for (Index k = 0, first = 0; k < count(orders); first += 2 * orders[k++]) {
    monitor.may_go_on();
    const Index n = orders[k];
    try {
      LawProblem problem =
          spectral_problem(numbers.segment(first, n), numbers.segment(first + n, n));
      if (!pack(solve_exact(std::move(problem), {{monitor, decliner}}), batch.packed)) {
        batch.declined.push_back(k);
      }
    } catch (const Declined&) {
      batch.declined.push_back(k);
    }
  }
  return batch;
}

std::vector<ExactResult> unpacked(const std::vector<double>& packed) {
  std::vector<ExactResult> results;
  for (Unpacker unpacker(packed); !unpacker.is_done();) {
    results.push_back(unpacker.next_result());
  }
  return results;
}

}  // namespace sstiep
