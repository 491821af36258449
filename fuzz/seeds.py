"""`python -m fuzz.seeds FOLDER` writes each target's first inputs, from the tests' fixtures."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

COMMANDS = [
    ("law", "solve"),
    ("poles", "bounds"),
    ("matrix", "reduce", "--start", "well"),
    ("matrix", "reduce", "--start", "0", "--continuous"),
    ("matrix", "passage", "--start", "1", "--target", "2"),
    ("matrix", "passage", "--target", "failed", "--rewards", "cost"),
    ("matrix", "reduce", "--by-columns", "--layout", "crosstab", "--start", "1,2"),
    ("samples", "fit"),
    ("samples", "fit", "--column", "1", "--weights", "2", "--layout", "cumulative"),
    ("law", "verify"),
]
"""What the readers' target does with a file: the kind of input, the command and its flags."""


def _for_commands(numbers: Iterable[int], contents: Iterable[bytes]) -> Iterator[bytes]:
    return (bytes([number]) + content for content in contents for number in numbers)


def corpora() -> dict[str, list[bytes]]:
    """Return the first inputs by the name of their run."""
    from tests.files.test_fuzz import SEEDS
    from tests.passage.test_model_files import COMBINED, MODELS
    from tests.support.files import as_bytes
    from tests.tables.test_readings import TABLES

    # MATLAB's and Matrix Market's files are parsed by SciPy, in a child process.
    law, matrix, samples = (
        [x for x in map(as_bytes, SEEDS[kind] + TABLES) if not x.startswith((b"MATLAB", b"%%"))]
        for kind in ("law", "matrix", "samples")
    )
    models = [text.encode() for files in MODELS for text in files.values()] + [COMBINED.encode()]
    stored = (Path(__file__).parents[1] / "tests" / "data").glob("format_*/*.json")
    saved = [path.read_bytes() for path in stored if path.stat().st_size < 4000]
    files = [
        *_for_commands([0, 1], law),
        *_for_commands([2, 3, 4, 6], matrix),
        *_for_commands([7, 8], samples),
    ]
    bodies = [text.partition(b"@model\n")[2] or text.partition(b"\n")[2] for text in models]
    return {
        "tables": [x for x in files if x[1:2] not in b"[{"],
        "json": [x for x in files if x[1:2] in b"[{"] + list(_for_commands([0, 9], saved)),
        "models": list(_for_commands([4, 5], models)),
        "model_lines": list(_for_commands(range(18), [b"\7" + body for body in bodies])),
        "plain_rows": list(
            _for_commands(range(5, 20), [b"\1" + x for x in samples[:12] + law[:6]])
        ),
    }


if __name__ == "__main__":
    for name, inputs in corpora().items():
        folder = Path(sys.argv[1]) / name
        folder.mkdir(parents=True, exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / f"seed{number}").write_bytes(data)
