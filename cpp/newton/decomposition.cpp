#include "newton/decomposition.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// Following a matrix is given up if an eigenvector must turn by more than this toward another one,
// or after this many steps.
constexpr double kLongestTurn = 0.5;
constexpr int kMostFollowingSteps = 5;
// After a step with no larger turn, the errors are of the size of its square, and so of rounding.
constexpr double kLastTurn = 3e-8;

// Returns the inner products of the complex vectors in `rows` with a real vector.
ComplexVector products_with(const ComplexVector& values, const Matrix& rows, const Vector& x) {
  return Eigensystem{values, {}}.right_products(times(rows, x));
}

// Returns the left eigenvectors for these right ones, or the right ones for these left ones.
Matrix dual_rows(const ComplexVector& values, const Matrix& rows) {
  Matrix dual = inverse_of(rows.transpose());
  if (!(largest_size(dual) < kInfinity)) {
    throw FactorizationFailed();
  }
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() > 0) {
      dual.row(k) *= 0.5;
      dual.row(k + 1) *= -0.5;
    }
  }
  return dual;
}

// A spectrum as the roots of real linear and quadratic factors. The linear ones ascend.
struct Factors {
  Indices linear;
  std::vector<std::pair<Index, Index>> quadratic;
};

Factors factors_of(const ComplexVector& values) {
  Factors factors;
  for (const Index k : ascending_order(values.real())) {
    if (values(k).imag() == 0) {
      factors.linear.push_back(k);
    } else if (values(k).imag() > 0) {
      factors.quadratic.emplace_back(k, k + 1);
    }
  }
  return factors;
}

// Returns, for each linear factor but the first, the least sum of the squared distances from it and
// the one before it to a pair of the other spectrum.
Vector joining_costs(const ComplexVector& values, const Factors& factors,
                     const ComplexVector& others) {
  Vector costs = Vector::Constant(count(factors.linear), kInfinity);
  for (const Complex pair : others) {
    for (Index a = 1; a < costs.size() && pair.imag() > 0; ++a) {
      costs(a) = std::min(costs(a), std::norm(values(factors.linear[a - 1]) - pair) +
                                        std::norm(values(factors.linear[a]) - pair));
    }
  }
  return costs;
}

// Turns the linear factor at this place and the one before it into a quadratic factor.
void join(Factors& factors, Index place) {
  factors.quadratic.emplace_back(factors.linear[place - 1], factors.linear[place]);
  factors.linear.erase(factors.linear.begin() + place - 1, factors.linear.begin() + place + 1);
}

// Joins neighbouring linear factors in either spectrum, until both have equally many left. As in
// the alignment of two sequences, dynamic programming picks the joins that leave the least way to
// move.
void align(const ComplexVector& found, Factors& own, const ComplexVector& wanted, Factors& goal) {
  if (own.quadratic.empty() && goal.quadratic.empty()) {
    return;
  }
  const Vector own_joins = joining_costs(found, own, wanted);
  const Vector goal_joins = joining_costs(wanted, goal, found);
  // least(a, b) is the least sum of squared distances for the first a and b linear factors.
  Matrix least = Matrix::Constant(own_joins.size() + 1, goal_joins.size() + 1, kInfinity);
  const auto by_own_join = [&](Index a, Index b) {
    return a >= 2 ? least(a - 2, b) + own_joins(a - 1) : kInfinity;
  };
  const auto by_goal_join = [&](Index a, Index b) {
    return b >= 2 ? least(a, b - 2) + goal_joins(b - 1) : kInfinity;
  };
  for (Index b = 0; b < least.cols(); ++b) {
    for (Index a = b % 2; a < least.rows(); a += 2) {
      double by_match = a + b == 0 ? 0 : kInfinity;
      if (a > 0 && b > 0) {
        by_match =
            least(a - 1, b - 1) + std::norm(found(own.linear[a - 1]) - wanted(goal.linear[b - 1]));
      }
      least(a, b) = std::min({by_match, by_own_join(a, b), by_goal_join(a, b)});
    }
  }
  Index a = own_joins.size();
  Index b = goal_joins.size();
  if (!(least(a, b) < kInfinity)) {
    throw FactorizationFailed();
  }
  while (a + b > 0) {
    if (least(a, b) == by_own_join(a, b)) {
      join(own, a - 1);
      a -= 2;
    } else if (least(a, b) == by_goal_join(a, b)) {
      join(goal, b - 1);
      b -= 2;
    } else {
      --a;
      --b;
    }
  }
}

// Returns each quadratic factor as the point whose real part is its centre, and whose imaginary
// part is its height.
ComplexVector points_of(const ComplexVector& values, const Factors& factors) {
  ComplexVector points(count(factors.quadratic));
  ComplexVector roots(2);
  for (Index k = 0; k < points.size(); ++k) {
    roots << values(factors.quadratic[k].first), values(factors.quadratic[k].second);
    points(k) = {(roots(0) + roots(1)).real() / 2, height_of(roots, 0)};
  }
  return points;
}

}  // namespace

ComplexVector Decomposition::outputs(const Vector& c) const {
  return products_with(values, right, c);
}

ComplexVector Decomposition::inputs(const Vector& b) const {
  return products_with(values, left, b);
}

Vector Decomposition::sum_of(const ComplexVector& weights, const Matrix& rows) const {
  Vector shares = weights.real();
  for (Index k = 0; k < values.size(); ++k) {
    if (values(k).imag() > 0) {
      shares.segment(k, 2) << 2 * weights(k).real(), -2 * weights(k).imag();
    }
  }
  return row_times(shares, rows);
}

Matrix Decomposition::move_values(const ComplexVector& others, Control& control) {
  for (Index k = 0; k < values.size(); ++k) {
    if ((values(k).imag() > 0) == (others(k).imag() > 0)) {
      continue;
    }
    // Two real eigenvectors of equal length become the real and the imaginary part of a complex
    // one.
    const bool joins = others(k).imag() > 0;
    const double ratio = joins ? right.row(k).norm() / right.row(k + 1).norm() : 1;
    right.row(k + 1) *= ratio;
    left.row(k) *= joins ? 0.5 : 2;
    left.row(k + 1) *= (joins ? -0.5 : -2) / ratio;
  }
  values = others;
  // A pair adds 2 Re(x lam y), which is 2 (Re x Re(lam y) - Im x Im(lam y)).
  Matrix scaled(left.rows(), left.cols());
  for (Index j = 0; j < left.cols(); ++j) {
    for (Index k = 0; k < left.rows(); ++k) {
      if (others(k).imag() == 0) {
        scaled(k, j) = others(k).real() * left(k, j);
      } else {
        const Complex product = 2.0 * others(k) * Complex(left(k, j), left(k + 1, j));
        scaled(k, j) = product.real();
        scaled(++k, j) = -product.imag();
      }
    }
  }
  return control.product(right.transpose(), scaled);
}

// In the present eigenvectors, A is a nearly diagonal matrix E. Its eigenvalues are then E_kk but
// for terms of second order, and x_k gains E_lk / (E_kk - E_ll) times x_l.
bool Decomposition::follow(const Matrix& A, Control& control) {
  const Index n = values.size();
  Vector signs(n);
  Indices real_rows(n);
  for (Index k = 0; k < n; ++k) {
    signs(k) = values(k).imag() == 0 ? 0 : std::copysign(1.0, values(k).imag());
    real_rows[k] = signs(k) < 0 ? k - 1 : k;
  }
  for (int step = 0; step < kMostFollowingSteps; ++step) {
    const Matrix parts = control.product(control.product(left, A), right.transpose());
    const auto entry = [&](Index l, Index k) {
      const Index i = real_rows[l];
      const Index j = real_rows[k];
      const Index next_i = signs(l) != 0 ? i + 1 : i;
      const Index next_j = signs(k) != 0 ? j + 1 : j;
      return Complex(parts(i, j) - signs(l) * signs(k) * parts(next_i, next_j),
                     signs(l) * parts(next_i, j) + signs(k) * parts(i, next_j));
    };
    for (Index k = 0; k < n; ++k) {
      values(k) = entry(k, k);
      if (signs(k) != 0 && !(signs(k) * values(k).imag() > 0)) {
        return false;
      }
    }
    double longest = 0;
    const auto turn = [&](Index k, Index l) {
      const Complex gap = values(k) - values(l);
      const Complex share = k == l ? 0 : entry(l, k) * std::conj(gap) / std::norm(gap);
      longest = std::norm(share) <= longest ? longest : std::fmin(std::norm(share), kInfinity);
      return share;
    };
    right += combined_rows(values, turn, right, control);
    if (longest > kLongestTurn * kLongestTurn) {
      return false;
    }
    try {
      left = dual_rows(values, right);
    } catch (const FactorizationFailed&) {
      return false;
    }
    if (longest <= kLastTurn * kLastTurn) {
      return true;
    }
  }
  return false;
}

void Decomposition::reorder(const Indices& order) {
  if (!std::is_sorted(order.begin(), order.end())) {
    *this = {gathered(values, order), gathered_rows(left, order), gathered_rows(right, order)};
  }
}

Vector Decomposition::conditions() const {
  Vector left_squares = Vector::Zero(values.size());
  Vector right_squares = left_squares;
  for (Index j = 0; j < left.cols(); ++j) {
    left_squares += left.col(j).cwiseAbs2();
    right_squares += right.col(j).cwiseAbs2();
  }
  Vector products(values.size());
  for (Index k = 0, width = 0; k < values.size(); k += width) {
    width = values(k).imag() > 0 ? 2 : 1;
    const double product = std::sqrt(left_squares.segment(k, width).sum()) *
                           std::sqrt(right_squares.segment(k, width).sum());
    products.segment(k, width).setConstant(std::isnan(product) ? kInfinity
                                                               : std::max(product, 1.0));
  }
  return products;
}

Decomposition decomposed(const Matrix& A, bool is_symmetric, Control& control) {
  Eigensystem system = is_symmetric ? symmetric_eigensystem(A, control) : eigensystem(A, control);
  Matrix right = system.vectors.transpose();
  Matrix left = is_symmetric ? right : dual_rows(system.values, right);
  return {std::move(system.values), std::move(left), std::move(right)};
}

Decomposition from_left_eigenvectors(const ComplexVector& values, const SplitMatrix& P) {
  const Index n = values.size();
  const Indices order = paired_order(values);
  Decomposition modes{gathered(values, order), gathered_rows(P.real, order), {}};
  for (Index k = 0; k < n; ++k) {
    if (modes.values(k).imag() < 0) {
      modes.left.row(k) = P.imag.row(order[k - 1]);
    }
  }
  // Rows of one size make the choice of the pivots fair.
  Vector sizes = Vector::Zero(n);
  for (Index j = 0; j < n; ++j) {
    sizes = sizes.cwiseMax(modes.left.col(j).cwiseAbs());
  }
  for (Index k = 0; k < n; ++k) {
    if (modes.values(k).imag() > 0) {
      sizes.segment(k, 2).setConstant(std::max(sizes(k), sizes(k + 1)));
    }
  }
  modes.left = sizes.cwiseInverse().asDiagonal() * modes.left;
  modes.right = dual_rows(modes.values, modes.left);
  return modes;
}

Indices paired_order(const ComplexVector& values) {
  const ConjugatePairs pairs(values);
  Indices order = gathered(pairs.singles, ascending_order(gathered(values, pairs.singles).real()));
  for (Index k = 0; k < count(pairs.above); ++k) {
    order.insert(order.end(), {pairs.above[k], pairs.below[k]});
  }
  return order;
}

double height_of(const ComplexVector& values, Index k) {
  return values(k).imag() > 0 ? values(k).imag() : (values(k) - values(k + 1)).real() / 2;
}

void match(Decomposition& found, const ComplexVector& wanted) {
  Factors own = factors_of(found.values);
  Factors goal = factors_of(wanted);
  align(found.values, own, wanted, goal);
  Indices order(wanted.size());
  for (Index k = 0; k < count(goal.linear); ++k) {
    order[goal.linear[k]] = own.linear[k];
  }
  const Indices nearest = nearest_order(points_of(found.values, own), points_of(wanted, goal));
  for (Index k = 0; k < count(goal.quadratic); ++k) {
    std::tie(order[goal.quadratic[k].first], order[goal.quadratic[k].second]) =
        own.quadratic[nearest[k]];
  }
  found.reorder(order);
}

bool has_same_pairs(const ComplexVector& first, const ComplexVector& second) {
  return ((first.imag().array() > 0) == (second.imag().array() > 0)).all();
}

}  // namespace sstiep
