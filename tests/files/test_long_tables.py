"""The core's loops over cells and numbers give what Python's give, or decline."""

import json
import random

import numpy as np
import pytest
import scipy.sparse

from sstiep._base.native import core
from sstiep._files.long_tables import _columns_of
from sstiep._files.rows import DELIMITERS, lines_of, split
from sstiep._results.json_writer import dumps, to_json_value
from sstiep._tables.cells import parse_number

USUAL = ["1", "2.5", "-3e4", "7", "a b", "Café", '"12"', "", " 4 ", '" x "']
ODD = ["#", "# 1", "\xa0#2", "\xa0", "\x1c3", '"a,1"', '"1""2"', '"', ' "5"', '"5" ', "---", "\t"]


@pytest.mark.parametrize("delimiter", DELIMITERS)
def test_the_cells_are_those_of_the_csv_module(delimiter):
    rng, taken = random.Random(delimiter), 0
    for _ in range(3000):
        width, pool = rng.randint(1, 3), USUAL * 4 + ODD
        rows = [rng.choices(pool, k=width + rng.choice([0, 0, 0, -1, 1])) for _ in range(2)]
        text = "\n".join(["title", *map(delimiter.join, rows), *[""] * rng.randrange(2)])
        if (plain := core.plain_columns(text, 1, delimiter, width)) is not None:
            taken += 1
            body = split(list(lines_of(text))[1:], 2, delimiter)
            cells, lines = _columns_of(body, width, delimiter)
            strings = [column.strings(0, len(column)) for column in plain[0]]
            assert (strings, plain[1].tolist()) == (cells, lines.tolist()), text
            for column, expected in zip(plain[0], cells, strict=True):
                distinct, codes = column.factorized()
                assert distinct == list(dict.fromkeys(expected))
                assert [distinct[code] for code in codes] == expected
    assert taken > 200


def test_a_plain_number_is_the_one_that_any_other_reading_gives():
    rng, taken = random.Random(0), 0
    pieces = ["1", "07", "1234567890123456789", ".", "e", "E", "+", "-", "308", " ", "_", "x", ","]
    words = ["inf", "nan", "-infinity", "0x10", "", "1e-400", "4.9e-324", "\ud800"]
    for cell in [
        *words,
        *("".join(rng.choices(pieces, k=rng.randint(1, 5))) for _ in range(20_000)),
    ]:
        if (plain := core.TextCells([cell]).numbers()) is not None:
            taken += 1
            assert plain[0] == float(cell), cell
            assert parse_number(cell) in (plain[0], None), cell
            assert set(cell) <= set("0123456789+-.eE")
    assert taken > 1000


def test_an_error_in_a_long_table_names_its_line(run):
    lines = ["time,event", *(f"{k + 0.5},1" for k in range(5000))]
    lines[300:300], lines[4000] = [""], "1.5x,1"
    code, _, errors = run("fit", "-", "--continuous", stdin="\n".join(lines))
    assert code == 2
    assert "line 4001" in errors


def test_long_arrays_are_written_as_the_json_module_writes_them():
    rng = np.random.default_rng(0)
    bits = rng.integers(2**63, size=20_000).view(float)
    edges = np.array([0.0, 1e-4, 1e-5, 1e15, 1e16, 2.0**53 + 2, 1e22, 5e-324, 0.1, 100.0, 1.5])
    near = np.concatenate([edges, np.nextafter(edges, 0), np.nextafter(edges, 1e30)])
    record = {
        "any": bits[np.isfinite(bits)],
        "edges": np.append(near, -near),
        "usual": rng.lognormal(0, 15, (40, 50))[:, ::-1],
        "nested": {"steps": [{"blocks": rng.integers(-5, 2**31, 99, np.int32)}], "name": 'é"'},
        "sparse": scipy.sparse.csr_array(np.triu(rng.random((9, 9)))),
        "open": np.append(rng.random(40), np.inf),
        "complex": rng.random((7, 7)) * 1j,
        "flags": rng.random(50) < 0.5,
    }
    lines = (
        f"  {json.dumps(k)}: {json.dumps(x, default=to_json_value)}" for k, x in record.items()
    )
    assert dumps(record) == "{\n" + ",\n".join(lines) + "\n}\n"
    with pytest.raises(ValueError, match="JSON"):
        dumps({"lost": np.full(99, np.nan)})
