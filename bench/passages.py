"""Large chains with cycles, built from counts as a modeller builds them."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp


def diagonals(values: Any, offsets: Any = 0, format: str | None = None) -> Any:
    """SciPy has diags_array from 1.12 on."""
    return sp.dia_array(sp.diags(values, offsets, dtype=float)).asformat(format)


class Model(NamedTuple):
    """The first three are the arguments of `first_passage`. Rates have no diagonal."""

    start: int
    matrix: Any
    target: np.ndarray
    continuous: bool = True


Event = tuple[Sequence[int], Any]
"""A change of the counts, and its rate in each state."""


def from_events(
    limits: Sequence[int],
    start: Sequence[int],
    events: Callable[..., Iterable[Event]],
    goal: Callable[..., np.ndarray],
) -> Model:
    """Each count runs from 0 to its limit. An event that would pass one does not happen."""
    shape = np.array(limits) + 1
    size = int(shape.prod())
    counts, parts = np.array(np.unravel_index(np.arange(size), shape)), []
    for change, rate in events(*counts):
        moved = counts + np.array(change)[:, None]
        happens = ((moved >= 0) & (moved < shape[:, None])).all(0) & (rate > 0) & ~goal(*counts)
        rates = (rate * np.ones(size))[happens]
        parts.append(
            (rates, np.flatnonzero(happens), np.ravel_multi_index(moved[:, happens], shape))
        )
    rates, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    matrix = sp.csr_array((rates, (rows, columns)), shape=(size, size))
    return Model(int(np.ravel_multi_index(start, shape)), matrix, np.flatnonzero(goal(*counts)))


def in_steps(model: Model) -> Model:
    """The rates are the chances of a step, and the rest stays."""
    stay = diagonals(np.maximum(1 - model.matrix.sum(1), 0))
    return model._replace(matrix=sp.csr_array(model.matrix + stay), continuous=False)


def call_centre(room: int) -> Model:
    """Callers who give up call again, until the queue and the orbit of retries are both long."""

    def events(queue: Any, orbit: Any) -> list[Event]:
        served, retries = np.minimum(queue, 20), 2 * orbit / room
        return [((1, 0), 20.0), ((-1, 0), served), ((-1, 1), 2 * queue / room), ((1, -1), retries)]

    return from_events((room, room), (0, 0), events, lambda q, o: np.minimum(q, o) >= 0.95 * room)


def predators(most: int) -> Model:
    """Prey and predators circle each other, until the predators die out."""

    def events(prey: Any, hunters: Any) -> list[Event]:
        births, eaten = 0.5 + prey * (1 - prey / most), 4 * prey * hunters / most
        return [((1, 0), births), ((-1, 1), eaten), ((0, -1), 1.5 * hunters)]

    return from_events((most, most // 2), (most // 2, most // 8), events, lambda _, h: h == 0)


def enzyme(molecules: int, binding: float) -> Model:
    """Binding is much faster than turnover, so the chain is stiff. The product decays again."""

    def events(bound: Any, product: Any) -> list[Event]:
        free = np.maximum(molecules - bound - product, 0) / molecules
        fast = [((1, 0), binding * (30 - bound) * free), ((-1, 0), binding * bound / 2)]
        return [*fast, ((-1, 1), 1.0 * bound), ((0, -1), 20 * product / molecules)]

    return from_events((30, molecules), (0, 0), events, lambda _, p: p >= 0.62 * molecules)


def storage(disks: int, spares: int) -> Model:
    """Three racks share one repair crew, until one has lost more disks than it can spare."""

    def events(*down: Any) -> Iterable[Event]:
        for rack, unit in enumerate(np.eye(3, dtype=int)):
            yield unit, (disks - down[rack]) * (1 + rack / 4) / (6 * disks)
            yield -unit, down[rack] / np.maximum(sum(down), 1)

    return from_events((spares,) * 3, (0, 0, 0), events, lambda *x: np.max(x, 0) == spares)


def line(machines: int, room: int, breakdowns: float = 0) -> Model:
    """A production line with rework, until its last buffer is full. Its factors fill in.

    With `breakdowns`, the first machine stops and starts at that rate, which makes it stiff too.
    """

    def events(*counts: Any) -> Iterable[Event]:
        unit = np.eye(len(counts), dtype=int)
        yield from ((unit[0], 0.7), (-unit[machines - 1], 1.0))
        for k in range(machines - 1):
            is_stopping = k == 0 and breakdowns > 0
            yield unit[k + 1] - unit[k], 3.0 * counts[-1] if is_stopping else 1.5
            yield unit[k] - unit[k + 1], 0.15
        if breakdowns:
            yield from ((unit[-1], breakdowns), (-unit[-1], breakdowns))

    limits = [room] * machines + [1] * (breakdowns > 0)
    return from_events(limits, [0] * len(limits), events, lambda *x: x[machines - 1] == room)


def search(side: int) -> Model:
    """A robot steps at random over a floor, until it finds the door in the far wall."""
    moves = [((1, 0), 0.2), ((-1, 0), 0.2), ((0, 1), 0.25), ((0, -1), 0.25)]

    def is_door(x: Any, y: Any) -> Any:
        return (x == side) & (np.abs(y - side / 2) <= side / 10)

    return in_steps(from_events((side, side), (0, 0), lambda *_: moves, is_door))


def gambler(stake: int) -> Model:
    """Two fortunes change by turns, until the first is made. Either may be lost before that."""

    def events(mine: Any, bank: Any) -> list[Event]:
        plays = (mine > 0) & (bank > 0)
        return [
            ((1, -1), 0.3 * plays),
            ((-1, 1), 0.3 * plays),
            ((0, 1), 0.1 * plays),
            ((0, -1), 0.1 * plays),
        ]

    start = stake // 4, 3 * stake // 4
    return in_steps(from_events((stake, stake), start, events, lambda mine, _: mine >= 0.8 * stake))


def write_drn(model: Model, path: Path) -> None:
    """With the labels init and goal, and the ten digits that Storm writes."""
    matrix, size = sp.csr_array(model.matrix), model.matrix.shape[0]
    matrix = matrix + diagonals(1.0 * (np.diff(matrix.indptr) == 0))
    matrix.sort_indices()
    begin, totals, goal = matrix.indptr.tolist(), matrix.sum(1).tolist(), set(model.target.tolist())
    entries = [
        f"\t\t{j} : {x:.10g}\n"
        for j, x in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
    ]
    with path.open("w") as stream:
        stream.write(f"@type: {'CTMC' if model.continuous else 'DTMC'}\n@parameters\n\n")
        stream.write(f"@reward_models\n\n@nr_states\n{size}\n@nr_choices\n{size}\n@model\n")
        for i in range(size):
            labels = " init" * (i == model.start) + " goal" * (i in goal)
            stream.write(
                f"state {i}{f' !{totals[i]:.10g}' * model.continuous}{labels}\n\taction 0\n"
            )
            stream.writelines(entries[begin[i] : begin[i + 1]])
