#include "forms/closed_forms.hpp"

#include <algorithm>

#include "forms/groupings.hpp"
#include "forms/paired_forms.hpp"

namespace sstiep {
namespace {

// Removes rounding errors from the Markov chain with the initial vector alpha, the transition
// matrix A and the left eigenvectors P, and returns visit(form, chain). Returns false without that
// call if alpha cannot be scaled to a probability vector.
bool visit_tidied(Form form, const Vector& alpha, Matrix A, Matrix P, const FormVisitor& visit) {
  std::optional<Chain> chain = tidied_chain(alpha, std::move(A), std::move(P));
  return chain && visit(form, *chain);
}

// Builds a Markov chain for the law P(X > k) = sum_i beta_i lam_i^k, with one block of states for
// each group of poles in `grouping`, and the blocks in series. Returns the result of `visit` on
// that chain, or false if the initial vector would have a clearly negative entry.
bool visit_chain_form(const Grouping& grouping, const Vector& lam, const Vector& beta,
                      const FormVisitor& visit) {
  auto [A, visits, P] = chain_form(grouping, lam);
  Vector alpha(lam.size());
  for (Index j = 0; j < lam.size(); ++j) {
    alpha(j) = beta.dot(P.col(j));
    // The initial probability alpha(j) may be negative only by a small fraction of the sum of
    // |beta(i) P(i, j)| over i. A fixed tolerance would accept a tiny but truly negative entry.
    if (!(alpha(j) >= -kNearBoundary * beta.cwiseProduct(P.col(j)).cwiseAbs().sum())) {
      return false;
    }
  }
  return visit_tidied(Form::kChain, alpha, std::move(A), std::move(P), visit);
}

}  // namespace

const char* name_of(Form form) {
  constexpr std::array kNames{"third-order form (bidiagonal)",
                              "third-order form (companion)",
                              "third-order form (series)",
                              "third-order form (path0)",
                              "third-order form (split)",
                              "third-order form (path)",
                              "third-order form (cycle)",
                              "diagonal form",
                              "chain form",

                              "hub form",
                              "feeding form"};
  return kNames.at(static_cast<std::size_t>(form));
}

bool any_paired_form(const Vector& lam, const Vector& beta, const FormVisitor& visit) {
  const Vector residues = beta.array() * (1 - lam.array());
  for (const Form form : {Form::kHub, Form::kFeeding}) {
    const auto x = form == Form::kHub ? hub_form(lam, residues) : feeding_form(lam, residues);
    std::optional<Chain> chain = x ? scale_to_chain(x->c, x->A, x->b, x->left) : std::nullopt;
    if (chain && visit(form, *chain)) {
      return true;
    }
  }
  return false;
}

bool any_closed_form(const Vector& lam, const Vector& beta, const FormVisitor& visit) {
  const Index n = lam.size();
  const bool is_mixture = lam.minCoeff() >= 0 && beta.minCoeff() > 0;
  if (is_mixture &&
      visit_tidied(Form::kDiagonal, beta, lam.asDiagonal(), Matrix::Identity(n, n), visit)) {
    return true;
  }
  if (n == 3 && any_third_order_form(lam, beta, kNearBoundary, visit)) {
    return true;
  }
  const auto as_chain_form = [&](const Grouping& grouping) {
    return visit_chain_form(grouping, lam, beta, visit);
  };
  if (any_grouping(lam.cast<std::complex<double>>(), as_chain_form)) {
    return true;
  }
  return any_paired_form(lam, beta, visit);
}

}  // namespace sstiep
