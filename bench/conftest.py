from collections.abc import Callable
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--long", action="store_true", help="run the rows that take minutes too")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if not config.getoption("--long"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture
def timed(benchmark: Any) -> Callable[..., tuple[Any, float]]:
    """Run a call a fixed number of times; return its result and its least time."""

    def measure(call: Callable[[], Any], rounds: int = 5) -> tuple[Any, float]:
        return benchmark.pedantic(call, rounds=rounds), benchmark.stats.stats.min

    return measure


@pytest.fixture
def row(benchmark: Any) -> Callable[[str, dict[str, Any]], None]:
    """Record a row of a table in the report."""
    rows = benchmark.extra_info.setdefault("rows", [])
    return lambda table, cells: rows.append((table, list(cells.items())))
