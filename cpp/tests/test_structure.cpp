#include <boost/test/unit_test.hpp>

#include "structure/trees.hpp"
#include "tests/fixtures.hpp"

namespace sstiep::tests {

BOOST_AUTO_TEST_CASE(every_way_to_deal_out_a_law_gives_a_tree_with_that_law) {
  // The root has two leaves, and one branch of two states.
  const Tree tree{{0, 1, 2, 3, 4}, {-1, 0, 0, 0, 3}};
  const Exponentials density{vector_of({0.1, 0.5, 1, 3, 9}), vector_of({0.02, 0.1, 0.2, 0.6, 1.8})};
  for (const bool has_twins : {false, true}) {
    Dealing dealing(tree, has_twins);
    double ways = 0;
    do {
      const Matrix G = dealing.generator(density);
      const Vector exits = -G.rowwise().sum();
      BOOST_TEST(exits.tail(4).isZero(1e-13));
      for (const double s : {0.0, 0.3, 2.0, 20.0}) {
        const double wanted = (density.weights.array() / (density.rates.array() + s)).sum();
        const Vector transforms = solve_linear(s * Matrix::Identity(5, 5) - G, exits);
        BOOST_TEST(std::abs(transforms(0) - wanted) < 1e-13);
      }
      ++ways;
    } while (dealing.advance());
    BOOST_TEST(ways == (has_twins ? 6 : 12));
    BOOST_TEST(dealing.way_count() == ways);
  }
}

}  // namespace sstiep::tests
