"""Writes a chain as a .drn file, which Storm reads."""

from collections.abc import Iterator

import numpy as np

from .._base.errors import warn
from .._base.sparse import Triplets
from .._base.version import __version__
from .._chains.chain import Chain
from .._distributions.algebra import as_coxian


def _from_one_state(chain: Chain) -> Chain:
    """A model has a start state, where a chain has a vector. An acyclic one has a Coxian form.

    Any other gains a state that takes the first step, of its uniformization in continuous time.
    """
    if np.count_nonzero(chain.alpha) > 1:
        chain = as_coxian(chain)
    if np.count_nonzero(chain.alpha) == 1:
        return chain
    n, rows, columns, rates = chain.transitions
    alpha, x, leaving = chain.alpha / chain.alpha.sum(), chain.compiled, chain.leaving_rates
    first = np.bincount(columns, alpha[rows] * rates, n)
    first = first + alpha * (leaving.max() - leaving if chain.continuous else x.stay)
    parts = (rows, np.full(n, n)), (columns, np.arange(n)), (rates, first)
    exits, stay = np.append(chain.exits, alpha @ chain.exits), np.append(x.stay, 0)
    start, steps = 1.0 * (np.arange(n + 1) == n), Triplets(n + 1, *map(np.concatenate, parts))
    return Chain.of_transitions(start, steps, exits, 0 * exits, stay[: len(x.stay) and n + 1], 0)


def _states(chain: Chain) -> Iterator[str]:
    x, n, start = chain.compiled, len(chain), int(chain.alpha.argmax())
    begin, targets, rates = x.begin.tolist(), x.target.tolist(), x.rate.tolist()
    stays = [0.0] * n if chain.continuous else x.stay.tolist()
    for i, (total, ending) in enumerate(
        zip(chain.leaving_rates.tolist(), x.exit.tolist(), strict=True)
    ):
        yield f"state {i}{f' !{total!r}' * chain.continuous}{' init' * (i == start)}\n\taction 0"
        own = slice(begin[i], begin[i + 1])
        entries = [*zip(targets[own], rates[own], strict=True), (i, stays[i]), (n, ending)]
        yield from (f"\t\t{j} : {value!r}" for j, value in sorted(entries) if value)
    yield f"state {n}{' !1' * chain.continuous} absorbed\n\taction 0\n\t\t{n} : 1"


def drn_text(chain: Chain) -> str:
    """It starts in the label `init`, and its lifetime ends in the label `absorbed`."""
    comments = [f"// Written by sstiep {__version__}"]
    if chain.at_zero:
        warn(
            f"a model cannot hold the mass of {chain.at_zero:.6g} at 0, so the .drn file has the "
            "law of the lifetimes above 0"
        )
        comments.append(f"// With probability {chain.at_zero!r}, the lifetime is 0 instead.")
    chain = _from_one_state(chain)
    size = str(len(chain) + 1)
    header = [f"@type: {'CTMC' if chain.continuous else 'DTMC'}", "@parameters", ""]
    header += ["@reward_models", "", "@nr_states", size, "@nr_choices", size, "@model"]
    return "\n".join([*comments, *header, *_states(chain), ""])
