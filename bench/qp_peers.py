"""The paper's subproblems for general QP solvers, raced so that the fastest accurate one counts."""

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass, replace

import clarabel
import numpy as np
import osqp
import piqp
import scipy.sparse as sp

from .isolated import capped
from .timing import warm_time

ACCURACY = 1e-7
"""Every solver, ours too, must be feasible and reach the optimal value to within this."""

CAP = 15.0
"""Seconds. If no peer finishes within it, it stands in for their time."""

_PADDING = 1e-30  # negligible, yet its products are not subnormal, which would slow the solvers
_SCREENING_MARGIN = 1.3, 0.03  # a factor and seconds, for a first call in a fresh process

Run = Callable[[], np.ndarray]


@dataclass(frozen=True)
class Program:
    """Minimize x H x / 2 + c x subject to E x = e, G x <= g and x >= floor."""

    H: sp.csc_matrix
    c: np.ndarray
    E: sp.csc_matrix
    e: np.ndarray
    G: sp.csc_matrix
    g: np.ndarray
    floor: np.ndarray

    def inequalities(self) -> tuple[sp.csc_matrix, np.ndarray]:
        bounded = np.flatnonzero(np.isfinite(self.floor))
        rows = -sp.identity(len(self.floor), format="csr")[bounded]
        return sp.vstack([self.G, rows], "csc"), np.append(self.g, -self.floor[bounded])


@dataclass(frozen=True)
class Subproblem:
    """Minimize |design x - target|^2 under the constraints of `linear`.

    Inside a run, `previous` is the last optimum and its multipliers.
    """

    n: int
    design: sp.csc_matrix
    target: np.ndarray
    linear: Program
    previous: tuple[np.ndarray, np.ndarray] | None = None

    def normal_form(self) -> Program:
        # With more entries in the coupling rows, the solvers' orderings factor block by block.
        G = self.linear.G.tocoo()
        decoys = [
            sp.coo_matrix((0 * G.data + _PADDING, ((G.row + k) % self.n, G.col)), G.shape)
            for k in (1, 2)
        ]
        H, c = (
            sp.triu(2 * self.design.T @ self.design, format="csc"),
            -2 * self.design.T @ self.target,
        )
        return replace(self.linear, H=H, c=c, G=sum(decoys, G).tocsc())

    def residual_form(self) -> Program:
        size, base = self.n**2, self.linear
        identity, nothing = sp.identity(size), sp.csc_matrix((size, size))
        return Program(
            sp.block_diag([nothing, 2 * identity], "csc"),
            np.zeros(2 * size),
            sp.bmat([[base.E, None], [self.design, -identity]], "csc"),
            np.append(base.e, self.target),
            sp.hstack([base.G, nothing[: self.n]], "csc"),
            base.g,
            np.append(base.floor, np.full(size, -np.inf)),
        )

    def value(self, x: np.ndarray) -> float:
        """The objective, or infinity at an infeasible point."""
        G, g = self.linear.inequalities()
        violations = np.append(np.abs(self.linear.E @ x - self.linear.e), G @ x - g)
        feasible = violations.max() <= ACCURACY
        return float(np.sum((self.design @ x - self.target) ** 2)) if feasible else np.inf


def _subproblem(blocks: list[np.ndarray], target: np.ndarray, *constraints: object) -> Subproblem:
    design = sp.block_diag([sp.csc_matrix(block) for block in blocks], "csc")
    return Subproblem(len(blocks), design, target, Program(None, None, *constraints))


def for_P(A: np.ndarray, lam: np.ndarray, beta: np.ndarray) -> Subproblem:
    """OP[A], with x = P.ravel()."""
    n = len(lam)
    E, G = sp.kron(sp.identity(n), np.ones(n), "csc"), sp.kron(-beta, sp.identity(n), "csc")
    blocks = [A.T - pole * np.eye(n) for pole in lam]
    return _subproblem(
        blocks, np.zeros(n * n), E, np.ones(n), G, np.zeros(n), np.full(n * n, -np.inf)
    )


def for_A(P: np.ndarray, lam: np.ndarray) -> Subproblem:
    """OP[P], with x = A.T.ravel(). A triangular factor of P halves the entries."""
    n = len(lam)
    Q, R = np.linalg.qr(P)
    E, G = sp.csc_matrix((0, n * n)), sp.kron(np.ones(n), sp.identity(n), "csc")
    return _subproblem(
        [R] * n, (P.T * lam @ Q).ravel(), E, np.zeros(0), G, np.ones(n), np.zeros(n * n)
    )


def _clarabel(qp: Program) -> Run:
    G, g = qp.inequalities()
    rows, limits = sp.vstack([qp.E, G], "csc"), np.append(qp.e, g)
    cones = [clarabel.ZeroConeT(len(qp.e)), clarabel.NonnegativeConeT(len(g))]
    options = clarabel.DefaultSettings()
    options.verbose, options.direct_solve_method, options.max_threads = False, "faer", 1
    return lambda: np.array(
        clarabel.DefaultSolver(qp.H, qp.c, rows, limits, cones, options).solve().x
    )


def _piqp(qp: Program) -> Run:
    def run() -> np.ndarray:
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = ACCURACY / 2
        solver.settings.max_iter = 50
        E, e = (qp.E, qp.e) if len(qp.e) else (None, None)
        solver.setup(qp.H, qp.c, E, e, qp.G, None, qp.g, qp.floor, None)
        solver.solve()
        return np.array(solver.result.x)

    return run


def _osqp(qp: Program, previous: tuple[np.ndarray, np.ndarray] | None = None) -> Run:
    G, g = qp.inequalities()
    rows = sp.vstack([qp.E, G], "csc")
    low, high = np.append(qp.e, np.full(len(g), -np.inf)), np.append(qp.e, g)

    def set_up() -> osqp.OSQP:
        solver = osqp.OSQP()
        accuracy = {"eps_abs": ACCURACY / 2, "eps_rel": 0, "max_iter": 10**6}
        solver.setup(qp.H, qp.c, rows, low, high, verbose=False, **accuracy)
        return solver

    if previous is None:
        return lambda: set_up().solve(raise_error=False).x
    kept = set_up()

    def run_warm() -> np.ndarray:
        kept.update(Px=qp.H.data, q=qp.c)
        kept.warm_start(*previous)
        return kept.solve(raise_error=False).x

    return run_warm


def _gurobi(qp: Program) -> Run:
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}))
    x = model.addMVar(len(qp.c), lb=qp.floor)
    model.setMObjective((qp.H + sp.triu(qp.H, 1).T) / 2, qp.c, 0, x, x, x)
    model.addMConstr(qp.E, x, "=", qp.e)
    model.addMConstr(qp.G, x, "<", qp.g)
    return lambda: model.optimize() or x.X


ENTRANTS = {
    "PIQP, lifted": lambda problem: _piqp(problem.residual_form()),
    "OSQP": lambda problem: _osqp(problem.normal_form(), problem.previous),
    "PIQP": lambda problem: _piqp(problem.normal_form()),
    "Clarabel": lambda problem: _clarabel(problem.normal_form()),
}
if importlib.util.find_spec("gurobipy"):  # it drops out where its licence refuses the size
    ENTRANTS["Gurobi"] = lambda problem: _gurobi(problem.normal_form())


def race(problem: Subproblem, ours: np.ndarray) -> tuple[str, float]:
    """Return the fastest accurate peer and its seconds, timed warm and in this process.

    Each first runs once in a child process, which is cut off when it has clearly lost.
    """
    optimum, firsts = problem.value(ours), {}
    assert np.isfinite(optimum), "our point is infeasible"
    factor, extra = _SCREENING_MARGIN
    limit = CAP
    for name, prepare in ENTRANTS.items():
        if outcome := capped(prepare, problem, seconds=limit):
            value = problem.value(outcome[0][: len(ours)].astype(float))
            assert optimum <= value + 10 * ACCURACY, f"{name} found a better point"
            if value <= optimum + ACCURACY:
                firsts[name], limit = outcome[1], min(limit, factor * outcome[1] + extra)
    finalists = [name for name, first in firsts.items() if first <= limit]
    times = {name: warm_time(ENTRANTS[name](problem))[1] for name in finalists}
    return min(times.items(), key=lambda entry: entry[1], default=("none within the cap", CAP))
