"""The options that settle how a table is read, worded for Python and for the command line."""

import re

from .._base.words import Text, term

ROLES = "column", "censored", "event", "weights", "upper", "entry", "truncated_at"
"""The roles that a column of a sample can have. Each has an option of its name."""

SAMPLE_LAYOUTS = "counts", "cumulative", "intervals", "bands"
CHAIN_LAYOUTS = "matrix", "crosstab", "transitions"


def flag_of(option: str) -> str:
    """Return an option's flag on the command line, such as --truncated-at."""
    return "--" + option.replace("_", "-")


IN_PYTHON = {flag_of(name): f"`{name}`" for name in (*ROLES, "ignore")} | {
    f"--layout {layout}": f'layout="{layout}"' for layout in SAMPLE_LAYOUTS
}
"""What Python's messages say for each flag of `sstiep fit`."""

_FLAG = re.compile(f"({'|'.join(IN_PYTHON)})")


def with_options(sentence: str) -> Text:
    """Return a sentence that names flags, with each as a Term that Python words as an argument."""
    pieces = _FLAG.split(sentence)
    return Text(*(term(x, IN_PYTHON[x]) if k % 2 else x for k, x in enumerate(pieces)))
