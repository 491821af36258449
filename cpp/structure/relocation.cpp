// At the edge of a large sparse matrix's spectrum, each eigenvector lies on one or two states,
// whose rates of leaving are about its decay rate. Near a real point x, a set S of states acts as
//
//   M = x I - R[S, S]^-1,   R = (x I - G)^-1,
//
// where G is B less its row sum. The eigenvalues of two states u and v can only become a conjugate
// pair if M_uv M_vu is negative. Otherwise they repel each other, and a descent that wants them to
// merge, or just to lie close, is in a local minimum.
//
// A factor on a state's row of G is a factor on its row of M. So one inverse tells, for all states
// and all pairs of states, which factors put the diagonal of M at x, and what imaginary part
// results.
#include "structure/relocation.hpp"

#include "chains/realization.hpp"
#include "linalg/lu.hpp"
#include "newton/value_equations.hpp"

namespace sstiep {
namespace {

// A mode that has less of its weight on any one state is not tied to a place.
constexpr double kLeastHomeShare = 0.3;
// The other states damp the imaginary part, so M should have this multiple of the wanted one.
constexpr double kHeightReserve = 1.5;

// One or two states, and the factors on their rows.
struct Carriers {
  Indices states;
  std::vector<double> factors;
  double cost = kInfinity;
};

double distance_from_one(double ratio) { return std::abs(std::log(ratio)); }

class Relocation {
 public:
  Relocation(Matrix& B, const ScaledSpectrum& problem) : B_(B), problem_(problem) {
    const Structure& structure = problem.structure;
    for (Index i = 0; i < problem.size(); ++i) {
      if (structure.is_free(i, i) && structure.fixed_sum(i) == 0 && rate_of(i) > 0) {
        scalable_.push_back(i);
        usual_rate_ += rate_of(i);
      }
    }
    usual_rate_ /= real(std::max<Index>(count(scalable_), 1));
  }

  // Takes one mode, or two for a pair, away from the states on which `shares` is largest, and
  // builds `value` elsewhere. Returns false, and changes nothing, if it cannot.
  bool move(const Vector& shares, Complex value) {
    const Index width = value.imag() > 0 ? 2 : 1;
    if (count(scalable_) < 2 * width || largest_entry(shares) < real(width) * kLeastHomeShare) {
      return false;
    }
    const Matrix before = B_;
    Indices others = gathered(scalable_, ascending_order(-gathered(shares, scalable_)));
    for (Index k = 0; k < width; ++k) {
      scale(others[k], usual_rate_ / rate_of(others[k]));
    }
    others.erase(others.begin(), others.begin() + width);
    const Complex decay = value - problem_.total;
    const Matrix R = inverse_of(shifted(-B_, value.real()));
    const Carriers place =
        width == 1 ? place_for_value(R, others, decay.real()) : place_for_pair(R, others, decay);
    for (Index k = 0; k < count(place.states); ++k) {
      scale(place.states[k], place.factors[k]);
      scalable_.erase(std::find(scalable_.begin(), scalable_.end(), place.states[k]));
    }
    if (place.states.empty()) {
      B_ = before;
    }
    return !place.states.empty();
  }

 private:
  double rate_of(Index i) const { return problem_.total - B_(i, i); }

  void scale(Index i, double factor) {
    const double rate = factor * rate_of(i);
    B_.row(i) *= factor;
    B_(i, i) = problem_.total - rate;
  }

  // A good state has a usual rate, so it carries no other mode. Its new rate is about -x, so it
  // will carry this mode alone.
  double cost_of(Index i, double factor, double x) const {
    const double rate = factor * rate_of(i);
    if (!(rate > 0 && (problem_.structure.continuous || rate < problem_.total))) {
      return kInfinity;
    }
    return distance_from_one(rate_of(i) / usual_rate_) + distance_from_one(rate / -x);
  }

  Carriers place_for_value(const Matrix& R, const Indices& states, double x) const {
    Carriers best;
    for (const Index u : states) {
      const double factor = x / (x - 1 / R(u, u));
      if (const double cost = cost_of(u, factor, x); cost < best.cost) {
        best = {{u}, {factor}, cost};
      }
    }
    return best;
  }

  Carriers place_for_pair(const Matrix& R, const Indices& states, Complex pair) const {
    const double x = pair.real();
    Carriers best;
    for (const Index v : states) {
      for (const Index u : states) {
        const double coupling = R(u, v) * R(v, u);
        if (u >= v || !(coupling < 0)) {
          continue;
        }
        const double determinant = R(u, u) * R(v, v) - coupling;
        const double first = x / (x - R(v, v) / determinant);
        const double second = x / (x - R(u, u) / determinant);
        const double height = std::sqrt(-first * second * coupling) / std::abs(determinant);
        const double cost = cost_of(u, first, x) + cost_of(v, second, x) +
                            distance_from_one(height / (kHeightReserve * pair.imag()));
        if (cost < best.cost) {
          best = {{u, v}, {first, second}, cost};
        }
      }
    }
    return best;
  }

  Matrix& B_;
  const ScaledSpectrum& problem_;
  Indices scalable_;  // the states whose rows may be scaled
  double usual_rate_ = 0;
};

}  // namespace

Index relocate_stuck_modes(Matrix& B, const Decomposition& modes, const ComplexVector& wanted,
                           const ScaledSpectrum& problem) {
  // For a real mode, this is the diagonal of its projector.
  const auto shares_of = [&](Index k) {
    return Vector(modes.left.row(k).cwiseProduct(modes.right.row(k)));
  };
  Relocation relocation(B, problem);
  Index moved = 0;
  for (Index k = 0; k < wanted.size(); ++k) {
    if (wanted(k).imag() > 0 && modes.values(k).imag() == 0 &&
        relocation.move(shares_of(k) + shares_of(k + 1), wanted(k))) {
      ++moved;
    }
  }
  const Index worst = place_of_largest(value_residuals(modes.values, wanted).cwiseAbs());
  if (wanted(worst).imag() == 0 && modes.values(worst).imag() == 0 &&
      relocation.move(shares_of(worst), wanted(worst))) {
    ++moved;
  }
  return moved;
}

}  // namespace sstiep
