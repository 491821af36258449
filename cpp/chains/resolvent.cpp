#include "chains/resolvent.hpp"

#include <array>

#include "runtime/pages.hpp"

namespace sstiep {
namespace {

// The blocked LU factorization eliminates at most this many states at once. Such a block is a
// panel.
constexpr Index kPanel = 48;
// For a matrix product whose inner dimension is below this, plain loops are faster than the blocked
// kernel.
constexpr Index kThinPanel = 4;
// A product with fewer entries than this is too small to gain from threads or tiling.
constexpr Index kSharedProduct = 20'000;
// A pivot counts as small if dividing by it can magnify errors by more than this factor.
constexpr double kLargestGrowth = 16;

// Adds left * right to `sum`, by the kernel that is fastest for the size.
template <class Left, class Right, class Total>
void add_product_to(const Left& left, const Right& right, Total sum, Budget& budget) {
  budget.spend(sum.size() * left.cols() / kThinPanel);
  if constexpr (std::is_same_v<typename Total::Scalar, double>) {
    if (sum.size() >= kSharedProduct) {
      budget.control().multiply(left, right, sum, Control::Keep::kSum);
      return;
    }
    if (left.cols() >= kThinPanel) {
      add_product(left, right, sum);
      return;
    }
  }
  for (Index j = 0; j < sum.cols(); ++j) {
    for (Index k = 0; k < left.cols(); ++k) {
      sum.col(j) += left.col(k) * right(k, j);
    }
  }
}

// The dense blocks of the LU factors are stored in strips of kStrip rows, each strip column by
// column. A product with a vector then keeps its sums in registers and reads memory in order. The
// last strip is padded with zeros to a multiple of kLastStrip rows.
constexpr Index kStrip = 8;
constexpr Index kLastStrip = 4;

// Returns the number of entries that a matrix takes when its rows are padded to a multiple of
// kLastStrip, as store_in_strips pads them.
Index stored_size(Index rows, Index columns) { return rounded_up(rows, kLastStrip) * columns; }

// Writes the matrix to `stored` in strips of kStrip rows, each strip column by column, and returns
// the position after the last entry written.
template <class Dense, class Number>
Number* store_in_strips(Dense& matrix, Number* stored) {
  for (Index first = 0; first < matrix.rows(); first += kStrip) {
    const Index rows = std::min(kStrip, matrix.rows() - first);
    const Index height = rounded_up(rows, kLastStrip);
    if (rows == kStrip) {
      for (Index j = 0; j < matrix.cols(); ++j, stored += height) {
        std::copy_n(&matrix.coeffRef(first, j), kStrip, stored);
      }
      continue;
    }
    std::fill_n(stored, height * matrix.cols(), Number(0));
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < matrix.cols(); ++j) {
        stored[j * height + i] = matrix(first + i, j);
      }
    }
    stored += height * matrix.cols();
  }
  return stored;
}

// Writes strip * x to `result`, where `strip` is a column-major matrix with kHeight rows.
template <Index kHeight, class Number>
void strip_times(const Number* strip, Index columns, const Number* x, Number* result) {
  using Strip = Eigen::Array<Number, kHeight, 1>;
  Strip even = Strip::Zero();
  Strip odd = Strip::Zero();
  Index j = 0;
  for (; j + 1 < columns; j += 2) {
    even += x[j] * Strip::Map(strip + j * kHeight);
    odd += x[j + 1] * Strip::Map(strip + (j + 1) * kHeight);
  }
  if (j < columns) {
    even += x[j] * Strip::Map(strip + j * kHeight);
  }
  Strip::Map(result) = even + odd;
}

// Writes the product of a matrix, as store_in_strips wrote it to `stored`, with the vector x to
// `result`. `result` must have room for `rows` rounded up to a multiple of kLastStrip.
template <class Number>
void stored_times(const Number* stored, Index rows, Index columns, const Number* x,
                  Number* result) {
  Index first = 0;
  for (; first + kLastStrip < rows; first += kStrip) {
    strip_times<kStrip>(stored + first * columns, columns, x, result + first);
  }
  if (first < rows) {
    strip_times<kLastStrip>(stored + first * columns, columns, x, result + first);
  }
}

// Returns the number of entries, with padding, that this frontal matrix adds to the upper LU
// factor.
Index upper_size(const Elimination::Front& front) {
  Index size = 0;
  for (Index done = 0; done < front.pivots; done += kPanel) {
    const Index width = std::min(kPanel, front.pivots - done);
    size += stored_size(width, front.pivots + front.height - done - width);
  }
  return size;
}

// Adds the Schur complement `update` of a child frontal matrix into its parent `front`. Row i of
// `update` belongs to the state later[i], and to row local[later[i]] of `front`. These rows mostly
// fall into a few consecutive runs, and each run is added as a vector.
template <class Dense, class Front>
void add_update(const Dense& update, const State* later, const States& local, Front& front) {
  for (Index first = 0, last = 1; first < update.rows(); first = last++) {
    const Index row = local[later[first]];
    while (last < update.rows() && local[later[last]] == row + last - first) {
      ++last;
    }
    const auto* __restrict from = update.data() + first;
    for (Index j = 0; j < update.cols(); ++j, from += update.rows()) {
      auto* __restrict to = &front(row, local[later[j]]);
      for (Index i = 0; i < last - first; ++i) {
        to[i] += from[i];
      }
    }
  }
}

// Returns whether the frontal matrix is 1 by 1, so that its state is a strongly connected component
// on its own.
bool is_single_state(const Elimination::Front& front) { return front.pivots + front.height == 1; }

}  // namespace

template <class Number>
Resolvent<Number>::Resolvent(std::shared_ptr<const Elimination> plan, Number shift, Budget& budget)
    : plan_(std::move(plan)) {
  const auto& fronts = plan_->fronts;
  Index lower_entries = 0;
  Index upper_entries = 0;
  for (const auto& front : fronts) {
    largest_front_ = std::max<Index>(largest_front_, front.pivots + front.height);
    for (Index done = 0; done < front.pivots; done += kPanel) {
      const Index width = std::min(kPanel, front.pivots - done);
      const Index rows = front.pivots + front.height - done;
      lower_entries += is_single_state(front) ? 1 : stored_size(rows, width);
    }
    upper_entries += upper_size(front);
  }
  lower_.resize(lower_entries);
  upper_.resize(upper_entries);
  prefer_large_pages(lower_.data(), lower_.size());
  prefer_large_pages(upper_.data(), upper_.size());
  Workspace workspace{lower_.data(), upper_.data() + upper_.size(), Column(kPanel * largest_front_),
                      Column(kPanel), Column(kPanel)};
  std::vector<Number> exits(plan_->exit.begin(), plan_->exit.end());
  // The Schur complements that frontal matrices pass to their parents, each with the index in
  // plan_->later at which its states are listed. `last_child` and `previous_sibling` link those
  // that have the same parent.
  std::vector<std::pair<Index, Dense>> updates;
  States last_child(fronts.size(), -1);
  States previous_sibling;
  States local(plan_->size());
  States places;
  Column space(largest_front_ * largest_front_);
  Column own_exits(largest_front_);
  for (Index f = 0; f < count(fronts); ++f) {
    const auto [first, pivots, rows, height, parent] = fronts[f];
    budget.spend(1);
    if (is_single_state(fronts[f])) {
      *workspace.lower++ = exits[first] + shift;
      continue;
    }
    const Index size = pivots + height;
    places.resize(pivots);
    std::iota(places.begin(), places.end(), first);
    places.insert(places.end(), plan_->later.begin() + rows, plan_->later.begin() + rows + height);
    for (State k = 0; k < size; ++k) {
      local[places[k]] = k;
      own_exits(k) = exits[places[k]] + (k < pivots ? shift : Number(0));
    }
    Eigen::Map<Dense> front(space.data(), size, size);
    front.setZero();
    for (State k = 0; k < pivots; ++k) {
      plan_->onward.for_row(first + k, [&](State j, double rate) { front(k, local[j]) = rate; });
      plan_->inward.for_row(first + k, [&](State i, double rate) { front(local[i], k) = rate; });
    }
    for (State child = last_child[f]; child >= 0; child = previous_sibling[child]) {
      const Dense update = std::move(updates[child].second);
      const State* later = &plan_->later[updates[child].first];
      add_update(update, later, local, front);
    }
    for (Index done = 0; done < pivots; done += kPanel) {
      eliminate(front.bottomRightCorner(size - done, size - done),
                own_exits.segment(done, size - done), std::min(kPanel, pivots - done), workspace,
                budget);
    }
    for (Index k = pivots; k < size; ++k) {
      exits[places[k]] = own_exits(k);
    }
    if (parent >= 0) {
      previous_sibling.push_back(last_child[parent]);
      last_child[parent] = static_cast<State>(updates.size());
      updates.emplace_back(rows, front.bottomRightCorner(height, height));
    }
  }
}

// `panel` has the transition rates within a block of states. Overwrites it with the block's
// fundamental matrix, by Gauss-Jordan elimination. For each state of the block, `onward` has the
// total rate to the states that are eliminated later, and `exits` has the exit rate plus the shift.
// Both vectors are overwritten.
template <class Number>
void Resolvent<Number>::invert(Eigen::Ref<Dense> panel, Column& onward, Column& exits) {
  const Index width = panel.rows();
  for (Index k = 0; k < width; ++k) {
    Number pivot = exits(k) + onward(k);
    double size = std::abs(onward(k));
    for (Index j = k + 1; j < width; ++j) {
      pivot += panel(k, j);
      size += std::abs(panel(k, j));
    }
    all_positive_ = all_positive_ && std::imag(pivot) == 0 && std::real(pivot) > 0;
    has_small_pivot_ = has_small_pivot_ || size > kLargestGrowth * std::abs(pivot);
    panel(k, k) = 1;
    panel.col(k) /= pivot;
    for (Index j = 0; j < width; ++j) {
      if (j != k && panel(k, j) != Number(0)) {
        const Number rate = std::exchange(panel(k, j), Number(0));
        panel.col(j) += rate * panel.col(k);
      }
    }
    for (Index i = k + 1; i < width; ++i) {
      onward(i) += panel(i, k) * onward(k);
      exits(i) += panel(i, k) * exits(k);
    }
  }
}

// Eliminates the first `width` states of the dense frontal matrix `front` as one block. Writes that
// block's parts of the LU factors, and updates the transition rates and the exit rates `exits` of
// the remaining states.
template <class Number>
void Resolvent<Number>::eliminate(Eigen::Ref<Dense> front, Eigen::Ref<Column> exits, Index width,
                                  Workspace& workspace, Budget& budget) {
  const Index rest = front.rows() - width;
  const auto leaving = front.topRightCorner(width, rest);
  Eigen::Map<Dense> into(workspace.space.data(), front.rows(), width);
  auto fundamental = front.topLeftCorner(width, width);
  workspace.onward.head(width).setZero();
  for (Index j = 0; j < rest; ++j) {
    workspace.onward.head(width) += leaving.col(j);
  }
  workspace.ending.head(width) = exits.head(width);
  invert(fundamental, workspace.onward, workspace.ending);
  into.setZero();
  into.topRows(width) = fundamental;
  add_product_to(front.bottomLeftCorner(rest, width), fundamental, into.bottomRows(rest), budget);
  add_product_to(into.bottomRows(rest), leaving, front.bottomRightCorner(rest, rest), budget);
  for (Index k = 0; k < width; ++k) {
    exits.tail(rest) += into.col(k).tail(rest) * exits(k);
  }
  workspace.lower = store_in_strips(into, workspace.lower);
  Eigen::Map<Dense> out_of(workspace.space.data(), width, rest);
  out_of.setZero();
  add_product_to(fundamental, leaving, out_of, budget);
  workspace.upper -= stored_size(width, rest);
  store_in_strips(out_of, workspace.upper);
}

// Does the forward substitution on x for the pivots of one frontal matrix. `stored` points to that
// matrix's part of the lower LU factor. Returns the position just after that part.
template <class Number>
const Number* Resolvent<Number>::forward(const Elimination::Front& front, const Number* stored,
                                         Number* x, Number* scratch) const {
  const State* later = plan_->later.data() + front.rows;
  for (Index done = 0; done < front.pivots; done += kPanel) {
    const Index own = front.pivots - done;
    const Index width = std::min(kPanel, own);
    Number* head = x + front.first + done;
    stored_times(stored, own + front.height, width, head, scratch);
    for (Index i = 0; i < own; ++i) {
      head[i] = i < width ? scratch[i] : head[i] + scratch[i];
    }
    for (Index i = 0; i < front.height; ++i) {
      x[later[i]] += scratch[own + i];
    }
    stored += stored_size(own + front.height, width);
  }
  return stored;
}

// Does the back substitution on x for the pivots of one frontal matrix. `stored` points to that
// matrix's part of the upper LU factor. Returns the position just after that part.
template <class Number>
const Number* Resolvent<Number>::backward(const Elimination::Front& front, const Number* stored,
                                          Number* x, Number* scratch) const {
  const State* later = plan_->later.data() + front.rows;
  for (Index i = 0; i < front.height; ++i) {
    scratch[front.pivots + i] = x[later[i]];
  }
  std::array<Number, kPanel> gained;
  for (Index done = (front.pivots - 1) / kPanel * kPanel; done >= 0; done -= kPanel) {
    const Index width = std::min(kPanel, front.pivots - done);
    const Index rest = front.pivots + front.height - done - width;
    stored_times(stored, width, rest, scratch + done + width, gained.data());
    for (Index j = 0; j < width; ++j) {
      Number& solved = x[front.first + done + j];
      solved += gained[j];
      scratch[done + j] = solved;
    }
    stored += stored_size(width, rest);
  }
  return stored;
}

template <class Number>
void Resolvent<Number>::apply(Number* column, Budget& budget) const {
  const auto& fronts = plan_->fronts;
  Column x(plan_->size());
  Column scratch(largest_front_ + kLastStrip);
  for (State k = 0; k < x.size(); ++k) {
    x(k) = column[plan_->order[k]];
  }
  const Number* stored = lower_.data();
  const Number* upper = upper_.data() + upper_.size();
  const bool has_outward = !plan_->outward.target.empty();
  for (Index f = 0, component_begin = 0; f < count(fronts); ++f) {
    const auto& front = fronts[f];
    budget.spend(Index{front.pivots} * (front.pivots + 2 * front.height));
    for (State k = front.first; has_outward && k < front.first + front.pivots; ++k) {
      plan_->outward.for_row(k, [&](State j, double rate) { x(k) += rate * x(j); });
    }
    if (is_single_state(front)) {
      x(front.first) /= *stored++;
      component_begin = f + 1;
      continue;
    }
    stored = forward(front, stored, x.data(), scratch.data());
    upper -= upper_size(front);
    // A frontal matrix without a parent is the last of its strongly connected component. The
    // component's back substitution is done at once, since later components need its solution.
    if (front.parent < 0) {
      const Number* next = upper;
      for (Index back = f; back >= component_begin; --back) {
        next = backward(fronts[back], next, x.data(), scratch.data());
      }
      component_begin = f + 1;
    }
  }
  for (State k = 0; k < x.size(); ++k) {
    column[plan_->order[k]] = x(k);
  }
}

template class Resolvent<double>;
template class Resolvent<std::complex<double>>;

std::shared_ptr<const Elimination> elimination_of(const SparseChain& chain, Budget& budget) {
  auto plan = std::make_shared<const Elimination>(chain, strong_components(chain, budget),
                                                  kMostFactorEntries, budget);
  if (plan->entries > kMostFactorEntries) {
    throw TooMuchWork("its factors would fill in beyond 3 GB");
  }
  return plan;
}

}  // namespace sstiep
