"""Oversized files are refused before they cost much time or memory."""

import gzip
import os
import zipfile

import numpy as np
import pytest

from tests.support.files import as_bytes, written
from tests.support.processes import run_python

pytestmark = [
    pytest.mark.exhaustive,  # the sanitizers reserve terabytes
    pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="caps memory as Linux does"),
]

# The caps make the process fail, so no clock is read. Unchecked, these took over 10 s or 1.3 GB.
CAPPED = """
import resource, sys
from sstiep._cli import main
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 400 * 10**6,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(resource.getrusage(0).ru_utime) + 6,) * 2)
sys.exit(main({arguments}))
"""


def inflating(name):
    def write(stream):
        with (
            zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
            archive.open(name, "w") as member,
        ):
            for _ in range(300):
                member.write(bytes(10**6))

    return written(write)


FILES = {
    "one line": lambda: "0.1," * 450_000,
    "long lines": lambda: "".join(f"{'a b,' * 2200}\n" for _ in range(200)),
    "empty rows": lambda: '{"alpha": [1], "A": [' + "[]," * 20_000_000 + "[]]}",
    "empty rows with comments": lambda: '{"alpha": [1], "A": [' + "[/**/]," * 8_000_000 + "]}",
    "one row": lambda: '{"alpha": [1], "A": [[' + "0," * 30_000_000 + "0]]}",
    "one row with a comment": lambda: '{"A": [[1]], # the start\n"alpha": [' + "0," * 30_000_000,
    "one row of text": lambda: '{"alpha": [1], "A": [[' + '"0",' * 15_000_000 + "0]]}",
    "an unfinished row": lambda: '{"alpha": [1], "A": [[' + "0," * 30_000_000,
    "a long start": lambda: '{"A": [[1]], "alpha": [' + "0," * 30_000_000 + "0]}",
    "a sparse list": lambda: '{"alpha": [1], "A": {"rows": [' + "0," * 51_000_000 + "0]}}",
    "a row of a table": lambda: "0," * 30_000_000,
    "empty lines": lambda: "\n" * 60_000_000,
    "a tall table": lambda: "0.125,0.125,0.25\n" * 3_000_000,
    "a compressed table": lambda: gzip.compress(b"0\n" * 10**6) * 5000,
    "a workbook": lambda: inflating("[Content_Types].xml"),
    "a header": lambda: "%%MatrixMarket matrix array real general\n90000 90000\n1\n",
    "a sparse shape": lambda: written(
        lambda f: np.savez(f, format=b"coo", shape=[10**10] * 2, data=[1.0], row=[0], col=[0])
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_an_oversized_file_is_refused_under_caps(name, tmp_path):
    path = tmp_path / "file"
    path.write_bytes(as_bytes(FILES[name]()))
    run = run_python(CAPPED.format(arguments=["solve", str(path)]))
    path.unlink()
    assert run.returncode == 2, run.stderr
    assert "limit of" in run.stderr or name == "long lines"
    assert "memory" not in run.stderr
