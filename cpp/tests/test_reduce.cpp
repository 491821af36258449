#include <boost/test/unit_test.hpp>
#include <map>
#include <numeric>

#include "proofs/fractions.hpp"
#include "reduce/canonical_form.hpp"
#include "reduce/lumping.hpp"
#include "tests/fixtures.hpp"
#include "verify/quotient.hpp"

namespace sstiep::tests {
namespace {

// Returns a random chain whose rates are all 1 or 2, so that many states can be lumped. Only the
// last state has an exit, and every other state has a transition to a later state.
SparseChain coarse_grained_chain(State size, unsigned seed) {
  std::mt19937 bits(seed);
  const auto below = [&](State limit) { return static_cast<State>(bits() % limit); };
  SparseChain chain;
  chain.tolerance = 1e-14;
  for (State i = 0; i < size; ++i) {
    if (i + 1 < size) {
      chain.transitions.add(i + 1 + below(size - i - 1), 1 + below(2));
    }
    if (i > 0 && below(6) == 0) {
      chain.transitions.add(below(i), 1);
    }
    chain.transitions.end_row();
    chain.initial.push_back(1.0 / size);
    chain.exit.push_back(i + 1 == size ? 1 : 0);
    chain.exit_error.push_back(0);
  }
  return chain;
}

// Returns the number of blocks in the coarsest forward lumping, by the naive method: split the
// states by their exit rate and their rates into all other blocks, until nothing changes.
Index coarsest_block_count(const SparseChain& chain) {
  States block_of(chain.size(), 0);
  for (Index blocks = 1;;) {
    std::map<std::pair<State, std::map<State, double>>, State> numbers;
    States next;
    for (State i = 0; i < chain.size(); ++i) {
      std::map<State, double> signature{{-1, chain.exit[i]}};
      chain.transitions.for_row(i, [&](State j, double rate) {
        if (block_of[j] != block_of[i]) {
          signature[block_of[j]] += rate;
        }
      });
      const auto number = static_cast<State>(numbers.size());
      next.push_back(numbers.try_emplace({block_of[i], signature}, number).first->second);
    }
    if (count(numbers) == blocks) {
      return blocks;
    }
    blocks = count(numbers);
    block_of = next;
  }
}

Residue quotient_of(Residue top, Residue bottom) { return sstiep::times(top, power(bottom, -1)); }

}  // namespace

BOOST_AUTO_TEST_CASE(lumping_is_the_coarsest_and_passes_its_check) {
  Control control = unlimited();
  Budget budget(control);
  int lumped = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    const SparseChain chain = coarse_grained_chain(40, seed);
    std::optional<Lumping> lumping = lump_forward(chain, budget);
    BOOST_TEST((lumping ? lumping->chain->size() : chain.size()) == coarsest_block_count(chain));
    if (lumping) {
      ++lumped;
      BOOST_TEST(forward_error(chain, *lumping->chain, lumping->block_of, budget) < 1e-15);
      lumping->chain->transitions.rate[0] *= 1 + 1e-9;
      BOOST_TEST(forward_error(chain, *lumping->chain, lumping->block_of, budget) > 9e-10);
    }
  }
  BOOST_TEST(lumped > 100);
}

BOOST_AUTO_TEST_CASE(a_backward_lumping_passes_its_check) {
  Control control = unlimited();
  Budget budget(control);
  int lumped = 0;
  for (unsigned seed = 0; seed < 50; ++seed) {
    const SparseChain chain = coarse_grained_chain(40, seed);
    if (std::optional<Lumping> lumping = lump_backward(chain, budget)) {
      auto& [coarse, block_of, share] = *lumping;
      ++lumped;
      BOOST_TEST(backward_error(chain, *coarse, block_of, share, budget) < 1e-14);
      coarse->transitions.rate[0] *= 1 + 1e-9;
      BOOST_TEST(backward_error(chain, *coarse, block_of, share, budget) > 9e-10);
    }
  }
  BOOST_TEST(lumped > 25);
}

BOOST_AUTO_TEST_CASE(the_canonical_form_ends_cleanly_wherever_its_budget_does) {
  Control control = unlimited();
  Budget ample(control);
  SparseChain chain = coarse_grained_chain(12, 0);
  chain.transitions = Graph();
  for (State i = 0; i < 12; ++i) {
    for (State j = i + 1; j < std::min(i + 4, 12); ++j) {
      chain.transitions.add(j, 1 + i);
    }
    chain.transitions.end_row();
  }
  const Acyclic acyclic = as_acyclic(chain, ample).value_or(Acyclic());
  const Numbers whole = canonical_form(chain, acyclic, ample).value_or(CanonicalForm()).weights;
  BOOST_TEST(std::abs(std::accumulate(whole.begin(), whole.end(), 0.0) - 1) < 1e-14);
  int cut_short = 0;
  for (int operations = 0; operations < 3000; ++operations) {
    Budget budget(control, operations);
    const std::optional<CanonicalForm> form = canonical_form(chain, acyclic, budget);
    cut_short += form ? 0 : 1;
    BOOST_TEST((!form || form->weights == whole));
  }
  BOOST_TEST((cut_short > 100 && cut_short < 3000));
}

BOOST_AUTO_TEST_CASE(numbers_are_read_as_short_fractions_of_a_unit) {
  Control control = unlimited();
  Budget budget(control);
  for (const double unit : {1.0, 1e-9, std::sqrt(2.0)}) {
    const Numbers values{0.1 * unit, 0.3 * unit, (0.1 + 0.2) * unit, 5.0 / 7 * unit};
    Numbers errors;
    for (const double value : values) {
      errors.push_back(8 * kEpsilon * value);
    }
    const auto [residues, units] = read_exactly(values, errors, 1, budget);
    BOOST_REQUIRE(units == 1);
    BOOST_TEST(quotient_of(residues[1], residues[0]) == 3);
    BOOST_TEST(residues[2] == residues[1]);
    BOOST_TEST(quotient_of(residues[3], residues[0]) == quotient_of(50, 7));
  }
  const Numbers unrelated{1, std::sqrt(2.0), std::exp(1.0)};
  BOOST_TEST(read_exactly(unrelated, Numbers(3, 1e-15), 2, budget).residues.empty());
  BOOST_TEST(read_exactly(unrelated, Numbers(3, 1e-15), 9, budget).units == 3);
}

}  // namespace sstiep::tests
