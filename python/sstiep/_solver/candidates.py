"""Puts the candidates of a route through the fast test, and keeps the best one that passes."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.options import StoppedError
from .._chains.chain import Chain
from .._chains.law import Law
from .._chains.realization import spectral_radius
from .._chains.verification import Verification, combined
from .._proofs.claims import TRANSFER_TOLERANCE
from .analysis import Analysis
from .construct.closed_forms import Candidate, to_chain
from .fast_test.absolute import verify_chain, with_eigenvectors, within_checkers_tolerance
from .fast_test.transfer import (
    CLEAR_MATCH,
    Model,
    TransferTest,
    model_of,
    transfer_error,
    verify_transfer,
)

_ACCURATE = 1e-9  # a candidate with no larger error ends the comparison
_MOST_PASSED = 3  # candidates to compare when ill-conditioned input lets inaccurate ones pass
_NOISE_LEVELS = 1e-15, 1e-14, 1e-12, 1e-10  # closed forms leave less noise than the search does


class Found(NamedTuple):
    """A chain that has passed the fast test.

    Attributes:
        law: the analysis's own law, or a faster uniformization of it.
        chain: in the normalized units of that law.
        transfer: for a system, the test of its transfer function.
    """

    law: Law
    method: str
    chain: Chain
    report: Verification
    transfer: TransferTest | None = None

    @property
    def states(self) -> int:
        return len(self.chain)

    @property
    def user_chain(self) -> Chain:
        """The chain in the user's units."""
        return self.law.normalization.denormalized(self.chain)

    @property
    def error(self) -> float:
        return self.report.residuals.get("survival", 0.0)


def _with_noise_removed(chain: Chain) -> Iterator[Chain]:
    """Yield the chain, and then copies in which ever larger entries are taken for 0.

    At a fast time scale, a transfer function can be far smaller than the noise that a construction
    has left in place of a 0. What a row loses in this way goes to its diagonal.
    """
    yield chain
    is_transition = ~np.eye(len(chain), dtype=bool)
    for level in _NOISE_LEVELS:
        alpha, exits = (np.where(x > level, x, 0) for x in (chain.alpha, chain.exits))
        A = np.where(is_transition & (level >= chain.A), 0, chain.A)
        lost = (chain.A - A).sum(1) + chain.exits - exits
        A[~is_transition] += np.where(lost > _NOISE_LEVELS[0], lost, 0)
        yield Chain(alpha / alpha.sum(), A, exits, P=chain.P)


def _model(law: Law, chain: Chain) -> Model:
    units = law.normalization
    assert units.gain is not None
    return model_of(units.denormalized(chain), units.gain, law)


def _with_dominant_pole(law: Law, chain: Chain) -> Chain | None:
    """Scale the chain's matrix so that its largest eigenvalue is the law's largest pole.

    A search matches the damped response, in which a faint dominant mode hardly shows. So it finds
    that pole less accurately than the slowest time scales of the transfer function require.
    """
    assert law.input_poles is not None
    units = law.normalization
    wanted = units.normalized(np.ones(1), np.array([[law.input_poles.real.max()]]))[1].item()
    radius = spectral_radius(chain.A)
    if not abs(wanted - radius) < TRANSFER_TOLERANCE * radius:
        return None
    return to_chain(chain.alpha, wanted / radius * chain.A, chain.exits, None)


def _tested_as_system(analysis: Analysis, law: Law, method: str, chain: Chain) -> Found | None:
    """Test a chain that has the damped response for the system's whole transfer function."""
    trials = []
    for cleaned in _with_noise_removed(chain):
        report = _report(analysis, law, cleaned)
        if report.ok:
            error = transfer_error(law, _model(law, cleaned), analysis.watch)
            trials.append((error, cleaned, report))
            if error <= CLEAR_MATCH:
                break
    if not trials:
        return None
    error, chain, report = min(trials, key=lambda trial: trial[0])
    test = verify_transfer(law, _model(law, chain), error, analysis.exact_deadline(len(chain)))
    report = combined([report, test.report])
    return Found(law, method, chain, report, test) if report.ok else None


def _as_system(analysis: Analysis, law: Law, method: str, chain: Chain) -> Found | None:
    """Test the chain as it is, and if it fails, with its dominant pole corrected."""
    passed = _tested_as_system(analysis, law, method, chain)
    if passed is None and (corrected := _with_dominant_pole(law, chain)) is not None:
        return _tested_as_system(analysis, law, method, corrected)
    return passed


def _report(analysis: Analysis, law: Law, chain: Chain) -> Verification:
    report = verify_chain(law, chain)
    if report.ok and not law.is_spectral and analysis.reduction is None:
        return within_checkers_tolerance(law, report)
    return report


def _passing(analysis: Analysis, law: Law, candidates: Iterable[Candidate]) -> Iterator[Found]:
    for method, candidate in candidates:
        chain = None if candidate is None else with_eigenvectors(law, candidate)
        if chain is None or not (report := _report(analysis, law, chain)).ok:
            continue
        if not law.is_system:
            yield Found(law, method, chain, report)
        elif (system := _as_system(analysis, law, method, chain)) is not None:
            yield system


def first_verified(analysis: Analysis, law: Law, candidates: Iterable[Candidate]) -> Found | None:
    """Return the first accurate candidate, or the best of a few inaccurate ones."""
    if not law.is_resolved:
        return None
    kept = []
    with contextlib.suppress(StoppedError):
        for passed in _passing(analysis, law, candidates):
            kept.append(passed)
            # Ill-conditioned input widens the tolerance, which a later candidate may not need.
            if passed.error <= _ACCURATE or len(kept) == _MOST_PASSED:
                break
    return min(kept, key=lambda passed: passed.error, default=None)
