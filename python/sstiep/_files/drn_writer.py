"""Writing a chain as a .drn file, which the model checker Storm reads."""

from collections.abc import Iterator

import numpy as np

from .._base.errors import warn
from .._base.sparse import Triplets
from .._base.version import __version__
from .._chains.chain import Chain
from .._distributions.algebra import as_coxian


def _with_one_initial_state(chain: Chain) -> Chain:
    """Return a chain that starts in one state, and has the same law of the lifetimes above 0.

    A .drn model has an initial state, and cannot hold an initial vector. An acyclic chain is put
    in Coxian form. Any other chain gains a new initial state, which takes the chain's first step.
    In continuous time, that is the first step of the uniformized chain.
    """
    if np.count_nonzero(chain.alpha) > 1:
        chain = as_coxian(chain)
    if np.count_nonzero(chain.alpha) == 1:
        return chain
    n, rows, columns, rates = chain.transitions
    alpha, leaving = chain.alpha / chain.alpha.sum(), chain.leaving_rates
    if chain.continuous:
        self_loops, stay = leaving.max() - leaving, np.zeros(0)
    else:
        self_loops, stay = chain.compiled.stay, np.append(chain.compiled.stay, 0)
    first_step = np.bincount(columns, alpha[rows] * rates, n) + alpha * self_loops
    transitions = Triplets(
        n + 1,
        np.concatenate((rows, np.full(n, n))),
        np.concatenate((columns, np.arange(n))),
        np.concatenate((rates, first_step)),
    )
    exits = np.append(chain.exits, alpha @ chain.exits)
    start = np.zeros(n + 1)
    start[n] = 1.0
    return Chain.of_transitions(start, transitions, exits, errors=0 * exits, stay=stay, tolerance=0)


def _state_lines(chain: Chain) -> Iterator[str]:
    """Yield the body of a .drn file: each state with its transitions, then the absorbing state."""
    compiled, n, start = chain.compiled, len(chain), int(chain.alpha.argmax())
    begin, targets = compiled.begin.tolist(), compiled.target.tolist()
    rates, exits = compiled.rate.tolist(), compiled.exit.tolist()
    stays = [0.0] * n if chain.continuous else compiled.stay.tolist()
    for i, leaving_rate in enumerate(chain.leaving_rates.tolist()):
        rate_field = f" !{leaving_rate!r}" if chain.continuous else ""
        label = " init" if i == start else ""
        yield f"state {i}{rate_field}{label}\n\taction 0"
        row = slice(begin[i], begin[i + 1])
        entries = [*zip(targets[row], rates[row], strict=True), (i, stays[i]), (n, exits[i])]
        yield from (f"\t\t{j} : {value!r}" for j, value in sorted(entries) if value)
    rate_field = " !1" if chain.continuous else ""
    yield f"state {n}{rate_field} absorbed\n\taction 0\n\t\t{n} : 1"


def drn_text(chain: Chain) -> str:
    """Return a chain as the text of a .drn file.

    The initial state has the label `init`, and the absorbing state has the label `absorbed`.
    """
    comments = [f"// Written by sstiep {__version__}"]
    if chain.at_zero:
        warn(
            f"a model cannot hold the mass of {chain.at_zero:.6g} at 0, so the .drn file has the "
            "law of the lifetimes above 0"
        )
        comments.append(f"// With probability {chain.at_zero!r}, the lifetime is 0 instead.")
    chain = _with_one_initial_state(chain)
    size = str(len(chain) + 1)
    header = [f"@type: {'CTMC' if chain.continuous else 'DTMC'}", "@parameters", ""]
    header += ["@reward_models", "", "@nr_states", size, "@nr_choices", size, "@model"]
    return "\n".join([*comments, *header, *_state_lines(chain), ""])
