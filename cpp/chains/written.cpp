#include "chains/written.hpp"

namespace sstiep {

Matrix WrittenChain::dense() const {
  Matrix A = Matrix::Zero(size(), size());
  for (Index k = 0; k < count(values); ++k) {
    A(rows[k], columns[k]) = values[k];
  }
  return A;
}

WrittenChain written_out(const SparseChain& chain) {
  WrittenChain written{chain.initial, {}, {}, {}, chain.exit, !chain.is_discrete()};
  written.rows.reserve(chain.entries());
  written.columns.reserve(chain.entries());
  written.values.reserve(chain.entries());
  for_matrix_entries(chain, [&](State i, State j, double value) {
    if (i != j || value != 0) {
      written.rows.push_back(i);
      written.columns.push_back(j);
      written.values.push_back(value);
    }
  });
  return written;
}

WrittenChain written_from(const Chain& chain, bool continuous) {
  const DenseEntries entries(chain.A);
  const Entries A = entries.view();
  return {{chain.alpha.begin(), chain.alpha.end()}, {A.rows, A.rows + A.count},
          {A.columns, A.columns + A.count},         {A.values, A.values + A.count},
          {chain.exits.begin(), chain.exits.end()}, continuous};
}

WrittenChain written_with(const SparseChain& chain, const Entries& matrix) {
  return {chain.initial,
          {matrix.rows, matrix.rows + matrix.count},
          {matrix.columns, matrix.columns + matrix.count},
          {matrix.values, matrix.values + matrix.count},
          chain.exit,
          !chain.is_discrete()};
}

SparseChain read_back(const WrittenChain& written, double tolerance, Budget& budget) {
  const auto [size, rows, columns, values, entries] = written.entries();
  SparseChain chain{written.initial,
                    transitions_from(size, rows, columns, values, entries, budget),
                    written.exit,
                    Numbers(size, 0),
                    Numbers(written.continuous ? 0 : size, 0),
                    tolerance};
  for (Index k = 0; k < entries && !written.continuous; ++k) {
    if (rows[k] == columns[k]) {
      chain.stay[rows[k]] = staying(values[k]);
    }
  }
  return chain;
}

Numbers row_deficits(const Entries& A, bool continuous) {
  Numbers deficits(A.size);
  for (Index i = 0, k = 0; i < A.size; ++i) {
    Sum sum;
    for (; k < A.count && A.rows[k] == i; ++k) {
      sum += A.values[k];
    }
    sum += continuous ? 0 : -1;
    deficits[i] = -sum.value();
  }
  return deficits;
}

double row_sum_error(const Entries& A, const Numbers& exits, bool continuous) {
  const Numbers deficits = row_deficits(A, continuous);
  double error = 0;
  for (State i = 0; i < A.size; ++i) {
    if (exits[i] > 0) {
      error = std::max(error, std::abs(deficits[i] / exits[i] - 1));
    }
  }
  return error;
}

double exit_resolution(const SparseChain& chain) {
  double resolution = 0;
  for (State i = 0; i < chain.size(); ++i) {
    if (chain.exit[i] > 0) {
      resolution = std::max(resolution, chain.exit_error[i] / chain.exit[i]);
    }
  }
  return resolution;
}

bool has_rare_exits(const SparseChain& chain) {
  for (State i = 0; i < chain.size(); ++i) {
    if (chain.exit[i] > 0) {
      const double rounding = kEpsilon * (chain.is_discrete() ? 1 : chain.leaving(i));
      if (rounding > kLargestNoise * chain.exit[i] && chain.exit_error[i] < rounding) {
        return true;
      }
    }
  }
  return false;
}

SparseChain visited_part(const SparseChain& chain, Budget& budget) {
  States visited = breadth_first(chain.transitions, chain.initial, budget).first;
  std::sort(visited.begin(), visited.end());
  return restricted(chain, visited, budget);
}

SparseChain canonical_chain(const Vector& rates, const Vector& weights, const Vector& stays,
                            double tolerance) {
  const auto n = static_cast<State>(rates.size());
  SparseChain chain{Numbers(n), {}, Numbers(n), Numbers(n), Numbers(stays.size()), tolerance};
  chain.transitions.begin.reserve(n + 1);
  chain.transitions.target.reserve(n);
  chain.transitions.rate.reserve(n);
  for (State i = 0; i < n; ++i) {
    const Index stage = n - 1 - i;
    chain.initial[i] = weights(stage);
    if (stage > 0) {
      chain.transitions.add(i + 1, rates(stage));
    } else {
      chain.exit[i] = rates(stage);
    }
    chain.transitions.end_row();
    if (chain.is_discrete()) {
      chain.stay[i] = stays(stage);
    }
  }
  return chain;
}

}  // namespace sstiep
