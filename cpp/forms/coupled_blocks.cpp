// A block has the leader l and the negative poles f_1, ..., f_m, whose sizes add up to at most l.
// For a distribution p on its states 0, ..., m, it is
//
//   l 1 p + sum_i f_i (e_i - p_i 1) (e_i - e_0)^T,
//
// which is nonnegative if p_i (l + |f_i|) >= |f_i|, and these products add up to at most l
// (Perfect, 1953). The two factors of each term are its eigenvectors, so they are well conditioned.
//
// Give the block the inputs b, with p b = 1, and outputs c that sum to R, with c_i = (1 - t) p_i R.
// Its residues are then R at l, and r_i = t p_i R (b_0 - b_i) at f_i. So b >= 0 can have any r_i,
// if t R is at least the block's need, max(0, max_i r_i / p_i) - sum_i r_i.
//
// Where the leader's own residue is less than that, the block takes the rest from a block with a
// larger leader l'. Moves from all its states into that block's steady state, with the total u,
// shift the residue R u / (l' - l) from l to l', and leave all other residues alone. This is a
// transport problem on a line. It is solvable if the surpluses, summed from the largest leader
// down, stay positive. No block both gives and takes, so no path is long, and the eigenvectors stay
// apart.
#include "forms/coupled_blocks.hpp"

#include "linalg/arrays.hpp"

namespace sstiep {
namespace {

// A leader may fall short of its negative poles by this much, which rounding explains.
constexpr double kRoomSlack = 1e-14;
// This share of what a leader has to spare goes to the poles with a positive residue, whose need it
// lowers. The rest is spread evenly, which keeps every entry positive.
constexpr double kShareForPositiveResidues = 0.8;
// This share of the surplus goes to the blocks beyond their needs. That keeps the moves between
// blocks small beside the gaps between the leaders.
constexpr double kSpreadSurplus = 0.5;

// `room` is the leader less the sizes of the other poles.
LeaderBlock block_of(Indices places, double room, const Vector& lam, const Vector& residues) {
  const Index size = count(places);
  const Vector poles = gathered(lam, places);
  Vector gains = gathered(residues, places).cwiseMax(0);
  gains(0) = 0;
  if (gains.sum() > 0) {
    gains *= kShareForPositiveResidues / gains.sum();
  }
  const Vector spare = room * (gains.array() + (1 - gains.sum()) / real(size));
  LeaderBlock block{std::move(places), Matrix(size, size), Vector::Zero(size)};
  block.A.col(0).setConstant(spare(0));
  for (Index i = 1; i < size; ++i) {
    block.A.col(i).setConstant(spare(i) - poles(i));
    block.A(i, i) = spare(i);
    block.A(i, 0) -= poles(i);
    block.steady(i) = (spare(i) - poles(i)) / (poles(0) - poles(i));
  }
  block.steady(0) = 1 - block.steady.sum();
  return block;
}

double need_of(const LeaderBlock& block, const Vector& residues) {
  double largest = 0;
  double sum = 0;
  for (Index i = 1; i < count(block.places); ++i) {
    largest = std::max(largest, residues(block.places[i]) / block.steady(i));
    sum += residues(block.places[i]);
  }
  return largest - sum;
}

// Returns the least residue that each leader should have before the moves between the blocks, or
// nullopt if even the needs cannot be met.
std::optional<Vector> least_residues(const Vector& needs, const Vector& own) {
  const Index size = needs.size();
  const Vector deficits = (needs - own).cwiseMax(0);
  if (deficits.sum() == 0) {
    return own;
  }
  const Vector shares = (needs + deficits).array() / (needs + deficits).sum() + 1 / real(size);
  // levels(k) is the surplus of the first k + 1 blocks, for each unit of their shares.
  Vector levels(size);
  double surplus = 0;
  double share = 0;
  for (Index k = 0; k < size; ++k) {
    surplus += own(k) - needs(k);
    share += shares(k);
    levels(k) = surplus / share;
  }
  for (Index k = size - 2; k >= 0; --k) {
    levels(k) = std::min(levels(k), levels(k + 1));
  }
  if (!(levels(0) > 0)) {
    return std::nullopt;
  }
  return needs + kSpreadSurplus * levels.cwiseProduct(shares);
}

struct Transfer {
  Index taker;
  Index giver;
  double residue;
};

// Raises each residue to its least value, at the cost of the earlier one that has most to spare.
std::vector<Transfer> transfers_to_reach(const Vector& least, Vector& residues) {
  std::vector<Transfer> transfers;
  for (Index taker = 1; taker < least.size(); ++taker) {
    for (Index turn = 0; turn < taker && residues(taker) < least(taker); ++turn) {
      const Index giver = place_of_largest((residues - least).head(taker));
      const double wanted = least(taker) - residues(taker);
      const double given = std::min(wanted, residues(giver) - least(giver));
      transfers.push_back({taker, giver, given});
      residues(giver) -= given;
      residues(taker) = given < wanted ? residues(taker) + given : least(taker);
    }
  }
  return transfers;
}

}  // namespace

std::vector<LeaderBlock> leader_blocks(const Vector& lam, const Vector& residues) {
  const Indices order = ascending_order(lam);
  std::vector<Indices> groups;
  std::vector<double> rooms;
  for (auto k = order.rbegin(); k != order.rend() && lam(*k) >= 0; ++k) {
    groups.push_back({*k});
    rooms.push_back(lam(*k));
  }
  // Each negative pole goes to the largest leader that is still alone, or else where most room is.
  Index next = 0;
  for (auto k = order.begin(); k != order.end() && lam(*k) < 0 && !rooms.empty(); ++k) {
    const bool fits_next = next < count(rooms) && rooms[next] + lam(*k) >= -kRoomSlack;
    const Index chosen =
        fits_next ? next++ : std::max_element(rooms.begin(), rooms.end()) - rooms.begin();
    rooms[chosen] += lam(*k);
    if (rooms[chosen] < -kRoomSlack) {
      return {};
    }
    groups[chosen].push_back(*k);
  }
  std::vector<LeaderBlock> blocks;
  blocks.reserve(groups.size());
  for (Index k = 0; k < count(groups); ++k) {
    blocks.push_back(block_of(std::move(groups[k]), std::max(rooms[k], 0.0), lam, residues));
  }
  return blocks;
}

std::optional<Chain> coupled_blocks(const Vector& lam, const Vector& beta) {
  const Index n = lam.size();
  const Vector residues = beta.array() * (1 - lam.array());
  const std::vector<LeaderBlock> blocks = leader_blocks(lam, residues);
  Vector needs(count(blocks));
  Vector totals(count(blocks));
  for (Index k = 0; k < count(blocks); ++k) {
    needs(k) = need_of(blocks[k], residues);
    totals(k) = residues(blocks[k].places[0]);
  }
  const std::optional<Vector> least = least_residues(needs, totals);
  if (blocks.empty() || !least) {
    return std::nullopt;
  }
  const std::vector<Transfer> transfers = transfers_to_reach(*least, totals);

  Matrix A = Matrix::Zero(n, n);
  Matrix left = Matrix::Zero(n, n);
  Vector b(n);
  Vector c(n);
  // The largest leader's block comes last, so that A is block upper triangular.
  Indices firsts;
  for (Index k = 0, first = n; k < count(blocks); ++k) {
    const auto& [places, moves, steady] = blocks[k];
    const Index size = count(places);
    first -= size;
    firsts.push_back(first);
    A.block(first, first, size, size) = moves;
    left.row(places[0]).segment(first, size) = steady;
    // With this t, the inputs and the outputs are equally far from being negative.
    const double t = std::sqrt(needs(k) / totals(k));
    c.segment(first, size) = (1 - t) * totals(k) * steady;
    c(first) += t * totals(k);
    b(first) = 0;
    for (Index i = 1; i < size; ++i) {
      left(places[i], first + i) = 1;
      left(places[i], first) = -1;
      b(first + i) = -residues(places[i]) / (t * steady(i) * totals(k));
    }
    b.segment(first, size).array() += 1 - steady.dot(b.segment(first, size));
  }
  for (const auto& [taker, giver, residue] : transfers) {
    const Index leader = blocks[taker].places[0];
    const double gap = lam(blocks[giver].places[0]) - lam(leader);
    for (Index j = 0; j < count(blocks[giver].places); ++j) {
      const double share = residue / totals(taker) * blocks[giver].steady(j);
      left(leader, firsts[giver] + j) -= share;
      A.col(firsts[giver] + j).segment(firsts[taker], count(blocks[taker].places)).array() +=
          gap * share;
    }
  }
  return scale_to_chain(c, A, b, left);
}

}  // namespace sstiep
