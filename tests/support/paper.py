"""The numbers that the paper prints. Its rounded weights are rescaled to sum to 1."""

import json
from pathlib import Path

import numpy as np

_DATA = json.loads((Path(__file__).parents[1] / "data" / "paper.json").read_text())
TABLE = _DATA["table1"]
EXAMPLES = {int(number): example for number, example in _DATA["examples"].items()}


def problem(entry):
    return np.array(entry["lam"]), np.array(entry["beta"]) / sum(entry["beta"])
