#include "forms/quick.hpp"

#include "forms/scan.hpp"

namespace sstiep {
namespace {

constexpr double kPlainWeights =
    1e6;  // a larger sum of |beta| is ill-conditioned, and a result says so

}  // namespace

std::optional<QuickAnswer> quick_answer(const Vector& lam, const Vector& beta, Control& control) {
  std::optional<QuickAnswer> answer;
  const FormVisitor take_if_verified = [&](Form form, Chain& chain) {
    auto& [alpha, A, P] = chain;
    if (!P) {
      return false;
    }
    const Report report = verify_spectral(lam, beta, alpha, A, *P, control);
    const Verdict verdict = verdict_of(report);
    if (verdict == Verdict::kPassed) {
      const Index checks = count(report.residuals);
      Vector record(2 * (lam.size() + checks));
      record << lam, beta, Vector::Map(report.residuals.data(), checks),
          Vector::Map(report.tolerances.data(), checks);
      Vector exits = (1 - A.rowwise().sum().array()).max(0.0);
      answer = {form,         std::move(record), std::move(alpha), std::move(exits),
                std::move(A), std::move(*P)};
    }
    return verdict != Verdict::kFailed;
  };
  if (!(beta.cwiseAbs().sum() <= kPlainWeights)) {
    return answer;
  }
  if (lam.size() == 3) {
    any_third_order_form(lam, beta, kRoundingSlack, take_if_verified);
  } else if (!is_suspect(lam, beta)) {
    any_closed_form(lam, beta, take_if_verified);
  }
  return answer;
}

void pack(const QuickAnswer& answer, std::vector<double>& numbers) {
  const auto append = [&](const auto& values) {
    numbers.insert(numbers.end(), values.data(), values.data() + values.size());
  };
  append(std::array{real(static_cast<Index>(answer.form)), real(answer.alpha.size()),
                    real(answer.record.size())});
  append(answer.record);
  append(answer.alpha);
  append(answer.exits);
  append(answer.A);
  append(answer.P);
}

QuickAnswer unpack(const std::vector<double>& numbers, Index& position) {
  const auto next = [&] {  // a form or a size, neither of which can exceed the count of numbers
    const double number = numbers.at(position++);
    if (!(number >= 0 && number <= real(count(numbers)))) {
      throw std::invalid_argument("the numbers are no packed answers");
    }
    return static_cast<Index>(number);
  };
  const auto fill = [&](auto& values) {
    std::generate_n(values.data(), values.size(), [&] { return numbers.at(position++); });
  };
  const auto form = static_cast<Form>(next());
  const Index n = next();
  QuickAnswer answer{form, Vector(next()), Vector(n), Vector(n), Matrix(n, n), Matrix(n, n)};
  fill(answer.record);
  fill(answer.alpha);
  fill(answer.exits);
  fill(answer.A);
  fill(answer.P);
  return answer;
}

}  // namespace sstiep
