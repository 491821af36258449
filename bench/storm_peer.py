"""The model checker Storm, asked for a first passage in its quickest ways."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import stormpy

SOLVERS = "TOPOLOGICAL", "NATIVE", "GMMXX", "EIGEN", "ELIMINATION"


def _check(model: Any, text: str, **options: Any) -> Any:
    return stormpy.model_checking(model, stormpy.parse_property(text), **options)


def _reward(model: Any, name: str, values: Sequence[float]) -> None:
    model.add_reward_model(name, stormpy.models.SparseRewardModel[float](list(values)))


def mean(path: Path, solver: str) -> Callable[[], float]:
    """Reading the file is left to the preparation, as it is for us."""
    model, environment = stormpy.build_model_from_drn(path), stormpy.Environment()
    kind = getattr(stormpy.environments.EquationSolverType, solver)
    environment.solver().set_linear_equation_solver_type(kind)
    options = {"environment": environment, "only_initial_states": True}
    return lambda: _check(model, 'T=? [F "goal"]', **options).get_value(model.initial_states[0])


def curve(path: Path, times: Sequence[float]) -> Callable[[], list[float]]:
    """Each query goes on from the one before, so all the times cost as much as the last.

    The chances so far become rewards, and their expectation after the next interval is asked for.
    They are raised by 1, since Storm 2.0 runs the interval twice over if a reward is small.
    """
    model = stormpy.build_model_from_drn(path)
    start = model.initial_states[0]

    def run() -> list[float]:
        chances = _check(model, f'P=? [F<={times[0]} "goal"]').get_value_vector()
        found, rewards = [chances[start]], [1 + chance for chance in chances]
        for k in range(1, len(times)):
            _reward(model, f"r{k}", rewards)
            query = f'R{{"r{k}"}}=? [I={times[k] - times[k - 1]}]'
            rewards = _check(model, query).get_value_vector()
            found.append(rewards[start] - 1)
        return found

    return run
