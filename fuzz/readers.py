"""An Atheris target for the readers: `python -m fuzz.readers [libFuzzer's arguments]`.

The first byte of an input chooses a command with its flags, and the rest is its file. Reading and
validating it must end in a problem or in an InputError.
"""

import contextlib
import io
import sys
import warnings

import atheris

with atheris.instrument_imports(include=["sstiep"]):
    import sstiep._tables.chains.reading  # noqa: F401
    from sstiep import InputError
    from sstiep._chains.reading.matrices import read_chain
    from sstiep._chains.reading.table import read_table
    from sstiep._cli.arguments import parse
    from sstiep._cli.inputs import source_of
    from sstiep._cli.progress import ProgressLine
    from sstiep._cli.understanding import understanding_of
    from sstiep._files.saved_results import from_record, parse_record
    from sstiep._files.text import decode

from .seeds import COMMANDS

OPTIONS = [(wanted, parse([name, "-", *flags])) for wanted, name, *flags in COMMANDS]


def read(data: bytes) -> None:
    wanted, options = OPTIONS[data[0] % len(OPTIONS)]
    if options.command == "verify":
        from_record(parse_record(decode(data[1:])))
        return
    sys.stdin = io.TextIOWrapper(io.BytesIO(data[1:]))
    source = source_of(options, wanted, ProgressLine(), lambda: None)
    understanding_of(source)
    if "target" in source.data:
        read_table(**{key: x for key, x in source.data.items() if key != "rewards"})
    elif options.command == "reduce" and source.has_matrix:
        read_chain(read_table(**source.data))
    else:
        source.as_law()


def test_one_input(data: bytes) -> None:
    with contextlib.suppress(InputError):
        read(data or b"\0")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, test_one_input)
    atheris.Fuzz()
