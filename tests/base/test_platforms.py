"""Nothing may rest on what differs between platforms."""

import re
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest

import sstiep
from sstiep._chains.cdf import table_curve
from sstiep._proofs.samples import read_sample
from sstiep._proofs.sums import running_sum_error, running_sums
from sstiep._proofs.tables import empirical_table

CORE = Path(__file__).parents[2] / "cpp"
WIDE_TYPES = re.compile(r"long[ _]?(double|float)|float(96|128)|complex(192|256)|\d(e-?\d+)?L\b")


@pytest.mark.parametrize(
    ("folder", "pattern"),
    [(Path(sstiep.__file__).parent, "*.py"), (CORE, "*.?pp")],
    ids=["py", "cpp"],
)
def test_no_source_uses_a_type_wider_than_double(folder, pattern):
    """Such a type is only a double with MSVC and on Apple silicon."""
    if not folder.exists():
        pytest.skip("the tests of a wheel come without the core's source")
    sources = list(folder.rglob(pattern))
    assert len(sources) > 50
    assert [path.name for path in sources if WIDE_TYPES.search(path.read_text("utf-8"))] == []


def _largest_error(found, exact):
    return max(abs(Fraction(x) - y) for x, y in zip(found.tolist(), exact, strict=True))


def test_long_sums_are_right_to_one_rounding():
    chances = np.full(20_000, 1 / 20_001)
    exact = list(accumulate(map(Fraction, chances.tolist())))
    bound = running_sum_error(len(chances))
    assert _largest_error(np.cumsum(chances), exact) > 100 * bound
    assert _largest_error(running_sums(chances), exact) <= bound
    assert _largest_error(table_curve(chances).cdf, exact) <= bound


def test_the_checkers_kaplan_meier_estimate_is_within_its_slack():
    rng = np.random.default_rng(0)
    weights, censored = rng.integers(1, 9, 1500) / 10, rng.random(1500) < 0.3
    data = {"samples": np.arange(1500.0), "weights": weights, "censored": 1.0 * censored}
    table = empirical_table(read_sample(data | {"continuous": True}), True)
    survival, at_risk, exact = Fraction(1), sum(map(Fraction, weights.tolist())), []
    for weight, is_censored in zip(map(Fraction, weights.tolist()), censored, strict=True):
        survival *= 1 if is_censored else 1 - weight / at_risk
        at_risk -= weight
        exact.append(1 - survival)
    assert _largest_error(table.cdf, exact) <= table.slack < 1e-14
