"""Ways to run some of the solver's routes without the others, or on a misread input."""

import numpy as np

from sstiep._base.native import core
from sstiep._base.options import unlimited
from sstiep._chains.reading.poles import read_spectral
from sstiep._proofs.claims import MARGIN, Refutation
from sstiep._solver.analysis import Analysis


def refutation_of(lam, beta):
    """Return the Refutation that the scan finds and the kernel proves, or None."""
    found = Analysis(read_spectral(lam, beta).problem).compiled.refutation(MARGIN)
    if found is None:
        return None
    kind, indices, every_order, reason = found
    return Refutation(kind, indices, len(lam), every_order, reason)


class _NoProofs:
    def refutation(self, *_):
        return None

    size_bound = refutation


def is_solved_without_proofs(lam, beta):
    """Return whether a chain is found when no refutation ends the routes early."""
    return core.solve_law(
        read_spectral(lam, beta).compiled,
        unlimited(),
        _NoProofs(),
        False,
        core.Preferences(False, 1),
    ).is_solved


def read_chains_loosely(monkeypatch, tolerance):
    """Make the solver take a user's rates for equal if they agree to this relative tolerance."""
    honest = core.ChainProblem

    def loosened(x, *matrices):
        rows = np.repeat(np.arange(len(x)), np.diff(x.begin))
        parts = x.initial, rows, x.target, x.rate, x.exit, x.exit_error, x.stay
        return honest(core.SparseChain(*parts, tolerance), *matrices)

    monkeypatch.setattr(core, "plain_chain", lambda *_: None)
    monkeypatch.setattr(core, "ChainProblem", loosened)
