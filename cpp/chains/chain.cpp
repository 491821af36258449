// A nonnegative realization has c A^(k-1) b = P(X = k). With d = (I - A)^-1 b and D = diag(d), the
// rows of D^-1 A D sum to 1 - b / d, so (c D, D^-1 A D) is a chain with the same law.
//
// A group is a set of poles with a real shift, and its polynomial has those poles as roots. The
// chain form of several groups is the matrix of multiplication by z in a basis of polynomials p_j.
// Each p_j is the previous one times z - shift, except that a group's last step completes that
// group's polynomial. For the law (c, A, b), entry j of the initial vector is proportional to
// c p_j(A) b. Scaling each p_j to be 1 at z = 1 gives D without a solve. With one pole in each
// group, the chain form is Cumani's first canonical form (1982).
#include "chains/chain.hpp"

#include <algorithm>

#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// Products below this size are set to 0, since they would soon become subnormal and slow.
constexpr double kNegligibleProduct = 1e-250;

// `group` is (poles, shift). In the variable y = (z - shift) / (1 - shift), the monic polynomial
// with those m poles as roots is y^m - sum_i returns_i y^i. Returns (returns, exit), where `exit`
// is the polynomial's value at y = 1. These are probabilities that sum to 1.
std::pair<std::vector<double>, double> companion_column(const Group& group) {
  const auto& [roots, shift] = group;
  std::vector<std::complex<double>> coefficients{1};
  std::complex<double> exit = 1;
  for (const std::complex<double> root : roots) {
    const std::complex<double> y = (root - shift) / (1 - shift);
    coefficients.insert(coefficients.begin(), 0);
    for (Index i = 0; i + 1 < count(coefficients); ++i) {
      coefficients[i] -= y * coefficients[i + 1];
    }
    exit *= 1.0 - y;
  }
  std::vector<double> returns(roots.size());
  for (Index i = 0; i < count(roots); ++i) {
    returns[i] = std::max(0.0, -coefficients[i].real());
  }
  return {returns, exit.real()};
}

// Multiplies each values(i) by p(lam(i)), where the polynomial p has the poles in `group` as its
// roots, and p(1) = 1.
void multiply_by_group(Vector& values, const Group& group, const Vector& lam) {
  for (const std::complex<double> root : group.first) {
    const auto gaps = lam.array() - root.real();
    if (root.imag() == 0) {
      values.array() *= gaps / (1 - root.real());
    } else if (root.imag() > 0) {
      values.array() *= (gaps.square() + root.imag() * root.imag()) / std::norm(1.0 - root);
    }
  }
  values = (values.array().abs() < kNegligibleProduct).select(0, values);
}

}  // namespace

Vector exits_of(const Matrix& A) { return (1 - A.rowwise().sum().array()).max(0.0); }

Chain chain_of(Vector alpha, Matrix A, std::optional<Matrix> P) {
  Vector exits = exits_of(A);
  return {std::move(alpha), std::move(A), std::move(exits), std::move(P)};
}

std::optional<Chain> tidied_chain(const Vector& alpha, Matrix A, std::optional<Matrix> P) {
  const double total = alpha.cwiseMax(0).sum();
  if (alpha.hasNaN() || !(total > 0 && total < kInfinity)) {
    return std::nullopt;
  }
  const Vector divisors = A.rowwise().sum().cwiseMax(1);
  for (Index i = 0; i < A.rows(); ++i) {
    if (divisors(i) != 1) {
      A.row(i) /= divisors(i);
    }
  }
  return chain_of(alpha.cwiseMax(0) / total, std::move(A), std::move(P));
}

std::optional<Chain> scale_to_chain(const Vector& c, const Matrix& A, const Vector& b,
                                    const std::optional<Matrix>& left) {
  Matrix chain = A.cwiseMax(0);
  const Vector d = solve_linear(Matrix::Identity(A.rows(), A.cols()) - chain, b.cwiseMax(0));
  const Vector alpha = c.cwiseMax(0).cwiseProduct(d);
  if (!d.allFinite() || !(d.minCoeff() > 0 && alpha.sum() > 0)) {
    return std::nullopt;
  }
  chain = chain * d.asDiagonal();
  const Vector divisors = chain.rowwise().sum().cwiseMax(d);
  chain.array().colwise() /= divisors.array();
  std::optional<Matrix> P;
  if (left) {
    P = (*left * d).cwiseInverse().asDiagonal() * *left * d.asDiagonal();
  }
  return chain_of(alpha / alpha.sum(), std::move(chain), std::move(P));
}

std::tuple<Matrix, Vector, Matrix> chain_form(const std::vector<Group>& groups, const Vector& lam) {
  Index n = 0;
  for (const Group& group : groups) {
    n += count(group.first);
  }
  Matrix A = Matrix::Zero(n, n);
  Vector visits(n);
  Matrix P(lam.size(), n);
  Vector before_group = 1 - lam.array();
  Index state = n - 1;
  for (const Group& group : groups) {
    const auto [returns, exit] = companion_column(group);
    const double shift = group.second;
    const Index entry = state + 1 - count(returns);
    Vector values = before_group;
    double outflow = exit;
    for (const double returning : returns) {
      const double flow = state == entry ? 1 : outflow + returning;
      A(state, state) += shift;
      A(state, entry) += (1 - shift) * returning / flow;
      if (state + 1 < n) {
        A(state, state + 1) += (1 - shift) * outflow / flow;
      }
      visits(state) = flow / (exit * (1 - shift));
      P.col(state) = visits(state) * values;
      if (state > entry) {
        values.array() *= (lam.array() - shift) / (1 - shift);
      }
      outflow = flow;
      --state;
    }
    multiply_by_group(before_group, group, lam);
  }
  return {std::move(A), std::move(visits), std::move(P)};
}

std::pair<Matrix, Vector> chain_form_of(const std::vector<Group>& groups, const Vector& c,
                                        const Matrix& A, const Vector& b) {
  auto [form, start, unused] = chain_form(groups, Vector());
  Index state = start.size();
  Vector before_group = b;
  const auto shifted = [&](const Vector& x, double shift) { return Vector(A * x - shift * x); };
  for (const auto& [roots, shift] : groups) {
    Vector column = before_group;
    for (Index k = 0; k < count(roots); ++k) {
      if (k > 0) {
        column = shifted(column, shift) / (1 - shift);
      }
      --state;
      start(state) *= c.dot(column);
    }
    for (const std::complex<double> root : roots) {
      if (root.imag() == 0) {
        before_group = shifted(before_group, root.real()) / (1 - root.real());
      } else if (root.imag() > 0) {
        before_group = (shifted(shifted(before_group, root.real()), root.real()) +
                        root.imag() * root.imag() * before_group) /
                       std::norm(1.0 - root);
      }
    }
  }
  return {std::move(form), std::move(start)};
}

}  // namespace sstiep
