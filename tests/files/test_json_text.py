"""Comments and trailing commas never change what a JSON text says."""

import json
import random

from sstiep._files.json_text import parse_json

GAPS = ["", "", " ", "\n", ' // "a,] \n', '/* " ,} \n é*/', '# [ "\n']
PIECES = ["a", "#", "//", "/*", "*/", ",]", ",}", '"', "\\", "é", " "]


def random_value(rng, depth=0):
    def text():
        return "".join(rng.choices(PIECES, k=rng.randrange(4)))

    kind, size = rng.randrange(4 if depth < 3 else 2), rng.randrange(4)
    if kind < 2:
        return text() if kind else 1.5
    items = [random_value(rng, depth + 1) for _ in range(size)]
    return items if kind == 2 else {text(): item for item in items}


def loosely_written(value, rng):
    if isinstance(value, list):
        ends, items = "[]", [loosely_written(item, rng) for item in value]
    elif isinstance(value, dict):
        ends, items = "{}", [":".join(loosely_written(x, rng) for x in p) for p in value.items()]
    else:
        return rng.choice(GAPS) + json.dumps(value, ensure_ascii=False) + rng.choice(GAPS)
    last = rng.choice(["", ","]) if items else ""
    return ends[0] + ",".join(items) + last + rng.choice(GAPS) + ends[1]


def test_comments_and_trailing_commas_are_told_from_the_same_marks_in_strings():
    rng = random.Random(0)
    for _ in range(1000):
        value = [random_value(rng), random_value(rng)]
        assert parse_json(loosely_written(value, rng)) == value
