#include "forms/quick.hpp"

#include "forms/scan.hpp"

namespace sstiep {
namespace {

constexpr double kPlainWeights = 1e6;  // a larger sum of |beta| blurs the law, and a result says so

}  // namespace

std::optional<QuickAnswer> quick_answer(const Vector& lam, const Vector& beta, Control& control) {
  std::optional<QuickAnswer> answer;
  const FormVisitor take_if_verified = [&](Form form, Chain& chain) {
    auto& [alpha, A, P] = chain;
    if (!P) {
      return false;
    }
    Report report = verify_spectral(lam, beta, alpha, A, *P, control);
    const Verdict verdict = verdict_of(report);
    if (verdict == Verdict::kPassed) {
      answer = {form, std::move(report), std::move(alpha), std::move(A), std::move(*P)};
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
                    real(count(answer.report.residuals))});
  append(answer.report.residuals);
  append(answer.report.tolerances);
  append(answer.alpha);
  append(answer.A);
  append(answer.P);
}

QuickAnswer unpack(const std::vector<double>& numbers, Index& position) {
  const auto next = [&] { return static_cast<Index>(numbers.at(position++)); };
  const auto fill = [&](auto& values) {
    std::generate_n(values.data(), values.size(), [&] { return numbers.at(position++); });
  };
  const auto form = static_cast<Form>(next());
  const Index n = next();
  const std::vector<double> checks(next());
  QuickAnswer answer{form, {checks, checks}, Vector(n), Matrix(n, n), Matrix(n, n)};
  fill(answer.report.residuals);
  fill(answer.report.tolerances);
  fill(answer.alpha);
  fill(answer.A);
  fill(answer.P);
  return answer;
}

}  // namespace sstiep
