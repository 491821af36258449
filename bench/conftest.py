from collections.abc import Callable
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--long", action="store_true", help="run the rows that take minutes too")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if not config.getoption("--long"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]


@pytest.fixture
def once(benchmark: Any) -> Callable[[Callable[[], Any]], Any]:
    """Run a measurement, which does its own timing by bench/timing.py, and return its result."""
    return lambda measurement: benchmark.pedantic(measurement, rounds=1)


@pytest.fixture
def row(benchmark: Any) -> Callable[[str, dict[str, Any]], None]:
    """Record a row of a table in the report."""
    rows = benchmark.extra_info.setdefault("rows", [])
    return lambda table, cells: rows.append((table, list(cells.items())))
