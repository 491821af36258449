// If the eigenvalues of P are distinct, X has the same eigenvectors, and takes one logarithm or one
// root of each eigenvalue. Few of those can be eigenvalues of a valid X. With n states, they lie in
// the sector |Im z| <= (total - Re z) cot(pi / n) (Dmitriev and Dynkin, 1946). For a generator,
// n tr(X^2) >= tr(X)^2 also bounds the sum of the squares of their imaginary parts.
//
// On the plane of a double real eigenvalue, X may also rotate or reflect, in any basis. The basis
// taken here is orthonormal for the stationary weights. That is the right one if X is reversible or
// circulant, and otherwise it gives a start for the descent.
#include "roots/branches.hpp"

#include "linalg/factorizations.hpp"
#include "linalg/lu.hpp"

namespace sstiep {
namespace {

// An eigenvalue of at most this size counts as 0. Its logarithm is taken at the second number.
constexpr double kZeroEigenvalue = 1e-13;
constexpr double kNearlyZeroEigenvalue = 1e-14;
// The bounds on a branch are widened by this factor, which is for rounding and for good starts.
constexpr double kBranchSlack = 1.02;
// An eigenvalue is offered at most this many branches, divided by the number of states.
constexpr Index kMostBranchesTimesStates = 8000;

// Returns the matrix that multiplies by z on the real and the imaginary part of an eigenvector.
Matrix rotation_by(Complex z) {
  Matrix block(2, 2);
  block << z.real(), z.imag(), -z.imag(), z.real();
  return block;
}

class BranchList {
 public:
  BranchList(const RootProblem& problem, const ComplexVector& values)
      : p_(problem.p),
        n_(problem.size()),
        cotangent_(1 / std::tan(kPi / real(std::max<Index>(n_, 2)))) {
    const Vector decays = magnitudes(values).cwiseMax(kNearlyZeroEigenvalue).array().log();
    most_turning_ = std::sqrt((decays.array() - decays.mean()).square().sum() / 2);
  }

  // Returns the images of z that a valid X can have, with the principal one first in any case.
  std::vector<Complex> images_of(Complex z) {
    const double size = magnitude(z);
    if (size <= kZeroEigenvalue) {
      return {p_ == 0 ? std::log(kNearlyZeroEigenvalue) : 0};
    }
    std::vector<Complex> images;
    const Index all = p_ > 0 ? p_ : static_cast<Index>(kBranchSlack * most_turning_ / kPi) + 3;
    const Index branches = std::min(all, kMostBranchesTimesStates / n_);
    is_cut |= branches < all;
    for (Index k = 0; k < branches; ++k) {
      const Index turns = k % 2 == 0 ? k / 2 : -(k + 1) / 2;
      const Complex logarithm(std::log(size), std::arg(z) + 2 * kPi * real(turns));
      const Complex image = p_ == 0 ? logarithm : std::exp(logarithm / real(p_));
      if (k == 0 || is_possible(image)) {
        images.push_back(image);
      }
    }
    return images;
  }

  // Returns the real images of a real value. If it has none, the nearest real number stands in.
  std::vector<double> real_images_of(double x) const {
    const double size =
        p_ == 0 ? std::log(std::max(std::abs(x), kNearlyZeroEigenvalue))
                : (std::abs(x) > kZeroEigenvalue ? std::pow(std::abs(x), 1 / real(p_)) : 0);
    const bool is_even = p_ > 0 && p_ % 2 == 0;
    if (x < 0 && p_ > 0) {
      return {is_even ? 0 : -size};
    }
    return is_even && size > 0 ? std::vector{size, -size} : std::vector{size};
  }

  bool is_cut = false;

 private:
  bool is_possible(Complex image) const {
    const double height = std::abs(image.imag()) / kBranchSlack - kExactEntry;
    return height <= ((p_ == 0 ? 0 : 1) - image.real()) * cotangent_ &&
           (p_ > 0 || height <= most_turning_);
  }

  Index p_;
  Index n_;
  double cotangent_;
  double most_turning_;
};

// Returns the columns of the eigenvectors, in sets whose eigenvalues are close or conjugate.
std::vector<Indices> clusters_of(const ComplexVector& values, double closeness) {
  const auto are_close = [&](Complex a, Complex b) {
    const double distance =
        magnitude({a.real() - b.real(), std::abs(a.imag()) - std::abs(b.imag())});
    return distance <= closeness * magnitude(a) + 2 * kZeroEigenvalue;
  };
  std::vector<Indices> clusters;
  for (Index k = 0; k < values.size(); ++k) {
    const auto found = std::find_if(clusters.begin(), clusters.end(), [&](const Indices& cluster) {
      return are_close(values(cluster[0]), values(k));
    });
    (found == clusters.end() ? clusters.emplace_back() : *found).push_back(k);
  }
  return clusters;
}

// Returns weights that are about the stationary distribution, with the same mass in each class.
Vector weights_of(const ComplexVector& values, const Matrix& left) {
  const Index n = values.size();
  Vector weights = Vector::Constant(n, 1e-9 / real(n));
  for (Index k = 0; k < n; ++k) {
    if (magnitude(values(k) - 1.0) < kExactEntry) {
      weights += left.row(k).cwiseAbs() / left.row(k).cwiseAbs().sum();
    }
  }
  return weights;
}

// Gives a group of two real eigenvalues near x the choices that mix their eigenvectors.
void add_mixed_choices(BranchGroup& group, double x, const Vector& weights, BranchList& list,
                       Index p) {
  const Matrix gram =
      product_of(View(group.right).transposed(), Matrix(weights.asDiagonal() * group.right));
  const double first = std::sqrt(gram(0, 0));
  const double overlap = gram(0, 1) / first;
  Matrix triangle(2, 2);
  triangle << first, overlap, 0, std::sqrt(gram(1, 1) - overlap * overlap);
  const Matrix inverse = inverse_of(triangle);
  std::vector<Matrix> blocks;
  for (const Complex image : list.images_of(x)) {
    if (std::abs(image.imag()) > kExactEntry) {
      blocks.push_back(rotation_by(image));
    }
  }
  if (const std::vector<double> images = list.real_images_of(x); p > 0 && images.size() == 2) {
    for (const double image : images) {
      blocks.emplace_back(Vector(Eigen::Vector2d(image, -image)).asDiagonal());
      blocks.emplace_back(image * (Matrix::Ones(2, 2) - Matrix::Identity(2, 2)));
    }
  }
  if (x < 0 && !blocks.empty() && p % 2 == 0) {
    group.choices.clear();  // A negative value has no real image of its own.
  }
  for (const Matrix& block : blocks) {
    group.choices.push_back(product_of(product_of(inverse, block), triangle));
  }
}

// Returns a choice for each branch, which all of these eigenvalues take alike.
std::vector<Matrix> common_choices(const ComplexVector& values, bool is_real_cluster,
                                   BranchList& list, Index p) {
  const Index width = values.size();
  const Complex centre = is_real_cluster ? values.real().mean() : values(0);
  std::vector<Complex> images;
  if (is_real_cluster) {
    const std::vector<double> real_images = list.real_images_of(centre.real());
    images.assign(real_images.begin(), real_images.end());
  } else {
    images = list.images_of(centre);
  }
  std::vector<Matrix> choices;
  for (const Complex image : images) {
    Matrix& choice = choices.emplace_back(Matrix::Zero(width, width));
    for (Index k = 0; k < width; k += values(k).imag() > 0 ? 2 : 1) {
      // Each value follows the centre's branch from there.
      const Complex step =
          magnitude(centre) > 4 * kZeroEigenvalue ? std::log(values(k) / centre) : 0;
      const Complex own = p == 0 ? image + step : image * std::exp(step / real(p));
      if (values(k).imag() > 0) {
        choice.block(k, k, 2, 2) = rotation_by(own);
      } else {
        choice(k, k) = own.real();
      }
    }
  }
  return choices;
}

}  // namespace

Branches branches_of(const RootProblem& problem, double closeness, Control& control) {
  const Index n = problem.size();
  const auto [values, vectors] = eigensystem(problem.P, control);
  const Matrix left = inverse_of(vectors);
  if (!left.allFinite()) {
    throw FactorizationFailed();
  }
  const Matrix right_rows = vectors.transpose();
  const Index absorbing = count(indices_where(n, [&](Index i) { return problem.is_absorbing(i); }));
  BranchList list(problem, values);
  Branches branches{Matrix::Zero(n, n), {}};
  std::vector<BranchGroup> groups;
  for (const Indices& cluster : clusters_of(values, closeness)) {
    control.poll();
    const ComplexVector own = gathered(values, cluster);
    const double size = magnitude(own(0));
    const bool is_real_cluster = own(0).imag() <= closeness * size + kZeroEigenvalue;
    // X has the eigenvalue 1, or 0, for its row sums and for each absorbing state.
    const bool is_forced =
        magnitude(own(0) - 1.0) < kExactEntry && count(cluster) <= std::max<Index>(absorbing, 1);
    BranchGroup group{gathered_rows(right_rows, cluster).transpose(), gathered_rows(left, cluster),
                      common_choices(own, is_real_cluster, list, problem.p)};
    if (is_forced) {
      group.choices.resize(1);
    } else if (is_real_cluster && count(cluster) == 2) {
      add_mixed_choices(group, own(0).real(), weights_of(values, left), list, problem.p);
    }
    const auto is_broken = [](const Matrix& choice) { return !choice.allFinite(); };
    group.choices.erase(std::remove_if(group.choices.begin(), group.choices.end(), is_broken),
                        group.choices.end());
    if (group.choices.empty()) {
      throw FactorizationFailed();
    }
    branches.is_degenerate |=
        size <= kZeroEigenvalue || (!is_forced && count(cluster) > (is_real_cluster ? 1 : 2));
    const double slope =
        problem.is_generator() ? 1 / size : std::pow(size, 1 / real(problem.p) - 1);
    if (size > kZeroEigenvalue) {
      branches.noise += kEpsilon * real(n) * slope * largest_size(group.left);
    }
    if (group.choices.size() == 1) {
      branches.base += group.term(0);
    } else {
      groups.push_back(std::move(group));
    }
  }
  Vector sizes(count(groups));
  for (Index g = 0; g < count(groups); ++g) {
    sizes(g) = (groups[g].term(1) - groups[g].term(0)).norm();
  }
  for (const Index g : ascending_order(-sizes)) {
    branches.groups.push_back(std::move(groups[g]));
  }
  branches.is_cut = list.is_cut;
  return branches;
}

}  // namespace sstiep
