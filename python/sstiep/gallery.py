"""Seeded test problems, for people who compare their own solver with this one.

Each problem is read off a random chain, so it has a solution. The project's benchmarks use the same
problems. With `lam` alone, each is also a problem for a spectrum.

Examples
--------
>>> import sstiep
>>> lam, beta, (alpha, A) = sstiep.gallery.planted("sparse", n=20)
>>> str(sstiep.solve(lam, beta).status)
'solved'
"""

from typing import NamedTuple

from ._base.doubles import AnyArray, Array
from ._base.errors import invalid
from ._base.options import as_count
from ._base.words import passing
from ._gallery import families as _families
from ._gallery.planting import planted_problem

__all__ = ["PlantedProblem", "families", "planted"]


class _Entry(NamedTuple):
    """A family, whether its poles are real, and the most states at which doubles hold its laws."""

    draw: _families.Family
    is_real: bool
    most_states: int = 1000


_ENTRIES = {
    entry.draw.__name__: entry
    for entry in (
        _Entry(_families.dense, is_real=True),
        _Entry(_families.hollow, is_real=True),
        _Entry(_families.sparse, is_real=True),
        _Entry(_families.no_self_loops, is_real=True),
        _Entry(_families.birth_death, is_real=True),
        _Entry(_families.acyclic, is_real=True),
        _Entry(_families.staged, is_real=True, most_states=300),
        _Entry(_families.boundary, is_real=True, most_states=8),
        _Entry(_families.first_passage, is_real=True, most_states=30),
        _Entry(_families.ratings, is_real=True, most_states=20),
        _Entry(_families.directed, is_real=False),
        _Entry(_families.cyclic, is_real=False),
        _Entry(_families.permutations, is_real=False),
        _Entry(_families.ring, is_real=False, most_states=200),
    )
}


class PlantedProblem(NamedTuple):
    """A problem, with the chain that it came from.

    Attributes
    ----------
    lam, beta : numpy.ndarray
        The poles and weights, as `solve` takes them.
    chain : tuple
        The pair `(alpha, A)`. Its two parts are also the attributes `alpha` and `A`.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.gallery.planted("acyclic", n=5).A.shape
    (5, 5)
    """

    lam: AnyArray
    beta: AnyArray
    chain: tuple[Array, Array]

    @property
    def alpha(self) -> Array:
        """The initial vector of the chain."""
        return self.chain[0]

    @property
    def A(self) -> Array:
        """The substochastic matrix of the chain."""
        return self.chain[1]


def families() -> list[str]:
    """List the families that `planted` can draw from.

    Returns
    -------
    list of str
        Their names. docs/how-to/paper.md describes each family.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.gallery.families()[:3]
    ['dense', 'hollow', 'sparse']
    """
    return list(_ENTRIES)


def planted(family: str, n: int = 100, seed: int = 0) -> PlantedProblem:
    """Draw a random chain, and read its poles and weights.

    A chain is drawn again until its eigenvalues are distinct and well conditioned, and no weight is
    below 1e-9 in size.

    Parameters
    ----------
    family : str
        One of the names from `families`.
    n : int, default 100
        The number of states, from 3 to 1000. Five families have a lower limit.
    seed : int, default 0
        Fixes the chain. The last digits of `lam` and `beta`, and their order, depend on NumPy's
        eigensolver.

    Returns
    -------
    PlantedProblem
        The tuple `(lam, beta, (alpha, A))`.

    Raises
    ------
    InputError
        If the family is unknown, `n` is out of its range, or `seed` is no integer of at least 0.

    Examples
    --------
    >>> import sstiep
    >>> lam, beta, _ = sstiep.gallery.planted("dense", n=100, seed=0)
    >>> len(lam), round(float(beta.sum()), 9)
    (100, 1.0)
    """
    if not isinstance(family, str) or family not in _ENTRIES:
        raise invalid("family", f"is {family!r:.40}", passing("one of " + ", ".join(_ENTRIES)))
    draw, is_real, most_states = _ENTRIES[family]
    states = as_count("n", n, 3)
    if states > most_states:
        fault = f"is {states}, but the family {family} has at most {most_states} states"
        raise invalid("n", fault, passing("a smaller n"))
    return PlantedProblem(*planted_problem(draw, states, as_count("seed", seed, 0), is_real))
