"""What every public call promises whatever its input, and the inputs that test that promise.

A call returns a result that passes `check()`, or it raises InputError. It raises and warns with
nothing else, and no message shows a NaN that the input did not have.

The tests run a short, fixed sample of inputs. A factor and a seed give a long run on fresh ones:

    SSTIEP_EXAMPLES=200 pytest tests/properties --hypothesis-seed=1
"""

import math
import os
import re
import warnings

import numpy as np
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

import sstiep
from sstiep._results.verdict import recheck

FACTOR = int(os.environ.get("SSTIEP_EXAMPLES", "1"))

_NAN = re.compile(r"\bnan\b", re.IGNORECASE)


def examples(count):
    """The settings of a test that draws so many inputs in the short run.

    A long run reports a failing input as it is, since shrinking it can take many minutes.
    """
    return settings(
        max_examples=count * FACTOR,
        derandomize=FACTOR == 1,
        phases=[Phase.explicit, Phase.generate] if FACTOR > 1 else list(Phase),
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def holds_nan(value):
    """Whether an argument holds a NaN, or a None that NumPy would read as one."""
    if isinstance(value, dict):
        return holds_nan(list(value.values()))
    if isinstance(value, list | tuple):
        return any(item is None or holds_nan(item) for item in value)
    if isinstance(value, np.ndarray):
        return holds_nan(value.tolist())
    return bool(_NAN.search(repr(value)))


def outcome(function, *arguments, **options):
    """Call a public function, assert the contract, and return its value or its InputError."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            value = function(*arguments, **options)
        except sstiep.InputError as error:
            value = error
    foreign = [str(x.message) for x in caught if x.category is not sstiep.InputWarning]
    assert foreign == []

    texts = [str(x.message) for x in caught]
    if isinstance(value, sstiep.InputError | sstiep.Result):
        texts.append(str(value))
    if not any(map(holds_nan, (*arguments, *options.values()))):
        assert [text for text in texts if _NAN.search(text)] == []

    if isinstance(value, sstiep.Result) and value.status != "undecided":
        assert value.check(), f"{recheck(value).report}\n{value}"
    return value


def is_refused(value):
    return isinstance(value, sstiep.InputError)


_NEAR_ONE = [1.0, -1.0, 1 - 2**-53, 1 + 2**-52]
_TINY = [0.0, -0.0, 5e-324, 1e-320, 1e-300, -1e-300, 1e-160, 1e-17]
_HUGE = [1e17, 1e160, 1e300, -1e300, 1.7e308]

EXTREMES = st.sampled_from(_NEAR_ONE + _TINY + _HUGE)
NOT_FINITE = st.sampled_from([math.inf, -math.inf, math.nan])
SHORT_DECIMALS = st.integers(-20, 20).map(lambda tenths: tenths / 10)
MAGNITUDES = st.floats(-12, 12).map(lambda exponent: 10.0**exponent)

FINITE = st.one_of(SHORT_DECIMALS, st.floats(-2, 2), MAGNITUDES, EXTREMES)
"""Numbers that people type, numbers of any size, and the edges of the doubles."""

NUMBERS = st.one_of(FINITE, FINITE, FINITE, NOT_FINITE)

_WRONG_TYPES = [None, True, "text", "", b"1", {}, {"a": 1}, [None], 1j, 10**400, range(3), object]
_WRONG_SHAPES = [[], [[]], (), [[1], [1, 2]], np.zeros((1, 1, 1)), np.zeros((0, 0)), np.array(1.0)]

JUNK = st.sampled_from(_WRONG_TYPES + _WRONG_SHAPES)
"""Values of the wrong type or shape."""


def vectors(entries=NUMBERS, least=0, most=5):
    return st.lists(entries, min_size=least, max_size=most)


def matrices(size, entries=NUMBERS):
    return vectors(vectors(entries, size, size), size, size)


@st.composite
def spoiled(draw, arguments):
    """A tuple of valid arguments in which one argument, or one number of it, has been replaced."""
    arguments = list(draw(arguments))
    place = draw(st.integers(0, len(arguments) - 1))
    is_array = isinstance(arguments[place], list | np.ndarray) and np.size(arguments[place]) > 0
    if is_array and draw(st.integers(0, 3)):
        array = np.array(arguments[place], complex if np.iscomplexobj(arguments[place]) else float)
        array.flat[draw(st.integers(0, array.size - 1))] = draw(NUMBERS)
        arguments[place] = array
    else:
        arguments[place] = draw(st.one_of(JUNK, NUMBERS, vectors()))
    return tuple(arguments)
