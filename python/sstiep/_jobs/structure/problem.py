"""Joins a spectrum or a law with a structure, and validates that the two suit each other."""

from typing import Any

import numpy as np

from ..._base.doubles import MAX_ORDER
from ..._base.errors import InputError, invalid
from ..._base.native import core
from ..._base.options import unlimited
from ..._base.words import counted, passing, term
from ..._chains.law import Law
from ..._chains.reading.refusals import refusal_error
from ..._chains.reading.stored import Reading
from ..._chains.structure.structure import Structure
from ..._solver.analysis import AnalysedLaw
from ..._solver.proofs import Proofs
from ..spectrum.problem import Eigenvalues


def _as_structure(structure: Any) -> Structure:
    if isinstance(structure, Structure):
        return structure
    if structure is None:
        return Structure()
    raise invalid("structure", f"is {structure!r:.40}", passing("a sstiep.Structure"))


def structure_for_spectrum(spectrum: Eigenvalues, structure: Any) -> Structure:
    """Validate the argument `structure` for these eigenvalues, and return it with its size.

    None stands for a structure that prescribes nothing.
    """
    count = len(spectrum.lam)
    sized = _as_structure(structure)._with_size(count)
    if sized.starts is not None or sized.exits is not None:
        name = "exits" if sized.starts is None else "starts"
        remedy = "give the weights too, or leave it out"
        raise invalid(name, "is for a lifetime, which needs " + term("beta"), remedy)
    if (states := sized.n_states or 0) < count:
        fault = f"has {count} values, but the structure has only {counted(states, 'state')}"
        raise invalid("lam", fault, "give at most one value for each state")
    return sized


def as_law(reading: Reading) -> Law:
    """Return a reading as a Law, also if it is a valid chain."""
    if isinstance(reading, Law):
        return reading
    chain = reading.chain
    if chain is None:
        return reading.law
    if len(chain) > MAX_ORDER:
        fault = f"the chain has {len(chain)} states, and with a structure the limit is {MAX_ORDER}"
        raise InputError(fault, remedy="shrink it first, with " + term("sstiep.reduce"))
    compiled = core.pair_problem(chain.alpha, chain.entries.dense(), chain.continuous)
    return Law(reading.problem, compiled, reading.sentences)


def _order_of(law: Law) -> int:
    """Return the number of the law's modes that do not cancel."""
    try:
        record = core.Analysis(law.compiled, Proofs(law.problem, law.compiled, unlimited())).law()
    except core.LawRefused as refusal:
        raise refusal_error(refusal, law.problem.continuous) from None
    assert record is not None
    return AnalysedLaw.of(record).order


def structure_for_law(law: Law, structure: Any, size: int | None = None) -> Structure:
    """Validate the argument `structure` for this law, and return it with its size.

    If its size is open, it gets `size` states, or else one for each pole.
    """
    sized = _as_structure(structure)
    if sized.n_states is None:
        sized = sized._with_size(size or _order_of(law))
    if sized.stationary is not None:
        fault = "is for a spectrum alone, since an absorbing chain has none"
        raise invalid("stationary", fault, "leave it out")
    if sized.fixed is not None and law.compiled.units.is_damped:
        fixed_moves = np.argwhere((sized.fixed > 0) & ~np.eye(len(sized.fixed), dtype=bool))
        if len(fixed_moves):
            fault = ", but it depends on the states' units, and only a stable system settles those"
            raise sized._entry_error(fixed_moves[0, 0], fixed_moves[0, 1], fault, "leave it free")
    return sized
