// A law with a structure, in the units in which it is solved.
//
// In both kinds of time the unknown is a subgenerator G, whose rows lack the exits. In continuous
// time G is (A - shift I) / unit. In discrete time it is A / unit - I, and its diagonal must be at
// least -1. Either way, the law is that of the transform F(s) = alpha (s I - G)^-1 exits.
#pragma once

#include "solver/law.hpp"
#include "structure/structure.hpp"

namespace sstiep {

struct ScaledLaw {
  // Throws Contradiction. The law must be resolved, and must outlive this object.
  ScaledLaw(const Law& law, const Structure& prescribed);

  Index size() const { return structure.size(); }
  Index order() const { return poles.size(); }

  // Returns F at these points.
  ComplexVector transform_at(const ComplexVector& points) const;

  const Law& law;
  double unit = 1;
  double shift = 0;
  Structure given;      // the user's structure, settled
  Structure structure;  // the same for G
  // The survival function is c exp(A t) b, where A is similar to a G of the law's order.
  Realization survival;
  ComplexVector poles;
  // The weights of the poles in the survival function. They are empty if a pole is not simple.
  ComplexVector weights;
};

// A chain as the matrix [G exits; alpha 0]. Its diagonal follows from the rest, and is not read.
using Mechanism = Matrix;

// The entries of a Mechanism that a structure leaves open. Where a row's total is prescribed, its
// unknowns are shares of what the fixed entries leave. That is so for alpha, for a row whose
// diagonal is fixed, and for any row in discrete time, in which the chance of staying is one of the
// unknowns.
class Unknowns {
 public:
  struct Row {
    Index first;    // the place of its first unknown
    Index end;      // the place after its last one
    double budget;  // what its unknowns must add up to, or kFree
  };

  // The structure must outlive this object.
  explicit Unknowns(const Structure& structure);

  Index size() const { return count(columns); }

  // Scales the unknowns of each row to its budget.
  void normalize(Vector& values) const;

  // Returns the mechanism for normalized values, with its diagonal.
  Mechanism mechanism(const Vector& values) const;

  // Returns the normalized values nearest to a mechanism, none of which is below `least`.
  Vector values_of(const Mechanism& mechanism, double least) const;

  std::vector<Row> rows;  // one for each state, and then one for alpha
  Indices columns;

 private:
  const Structure& structure_;
};

}  // namespace sstiep
