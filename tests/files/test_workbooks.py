"""What spreadsheets, MATLAB and Matrix Market do to a chain or a sample."""

import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from openpyxl.worksheet.formula import ArrayFormula

import sstiep
from sstiep import InputError
from tests.support.files import read, said, workbook, written

NAMES = ["well", "ill", "dead"]
WARD = np.array([[0.5, 0.2, 0.3], [0.1, 0.7, 0.2], [0, 0, 1]])  # it lasts 50 / 13 from "well"
RATES = WARD[:2, :2] - np.eye(2)
MOVES = [("well", "ill", 0.2), ("well", "dead", 0.3), ("ill", "dead", 0.1)]


@pytest.fixture
def mean(run, tmp_path):
    def call(content, *flags):
        code, _, errors = run("reduce", "-", "-o", "out.json", *flags, stdin=content)
        assert code == 0, errors
        return sstiep.load(tmp_path / "out.json").distribution.mean()

    return call


def edited(book, edit):
    new = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(new, "w", 8, True, 1) as copy:
        for name in old.namelist():
            text = old.read(name).decode()
            copy.writestr(name, edit(text) if name.endswith("sheet1.xml") else text)
    return new.getvalue()


def as_excel_saves(rows, *stored):
    """Each formula has its stored value."""
    values = iter(stored)

    def with_value(found):
        kind = ' t="str"' if isinstance(value := next(values), str) else ""
        return f'<c r="{found[1]}"{kind}>{found[2]}<v>{value}</v></c>'

    formula = r'<c r="(\w+)">(<f.*?</f>)<v ?/?>(?:</v>)?</c>'
    return edited(workbook(Data=rows), lambda text: re.sub(formula, with_value, text))


@pytest.mark.parametrize("names", [dict(zip(NAMES, x, strict=True)) for x in (NAMES, (1, 2, 3))])
def test_a_cell_that_is_merged_downward_stands_in_each_row(mean, names):
    rows = [(names[a], names[b], rate) for a, b, rate in MOVES]
    frame = pd.DataFrame(rows, columns=["from", "to", "rate"]).set_index(["from", "to"])
    assert mean(written(frame.to_excel), "--start", str(names["well"])) == pytest.approx(6)


def test_the_blanks_that_merging_leaves_in_a_csv_are_no_start():
    with pytest.raises(InputError, match="line 3: this transition comes from nowhere"):
        read("from,to,rate\nwell,ill,0.2\n,dead,0.3\nill,dead,0.1\n", "matrix")
    assert "line 4" in said("from,to,rate\nill,dead,0.1\nwell,ill,0.2\n,dead,0.3\n", "matrix")[0]


def test_a_number_that_is_merged_across_is_refused():
    book = openpyxl.load_workbook(io.BytesIO(workbook(P=[[0.2, 0.2, 0.6]] * 3)))
    book.active.merge_cells("A2:B2")
    with pytest.raises(InputError, match=r"line 2: the number 0\.2 is merged"):
        read(written(book.save), "matrix")


@pytest.mark.parametrize(
    "formula", ["=SUM(A2:A4)", "=AVERAGE($A$2:$A$4)", "=SUBTOTAL(109,Log[time])"]
)
def test_a_formula_that_sums_up_its_column_is_no_sample(formula):
    with pytest.raises(InputError, match=r"line 5: .* sums up its column"):
        read(as_excel_saves([["time"], [1.5], [0.4], [2.2], [formula]], 4.1), "samples")


def test_formulas_count_by_their_stored_values():
    rows = [["time"], [ArrayFormula("A2:A3", "=B2:B3*2")], [0.4], ["=SUM(B4:C4)"], ['=IF(B5,1,"")']]
    source = read(as_excel_saves(rows, 1.5, 2.2, ""), "samples")
    assert source.data["samples"].tolist() == [1.5, 0.4, 2.2]
    with pytest.raises(InputError, match="line 2"):
        read(workbook(Data=rows), "samples")


def test_a_diagonal_may_be_a_formula_of_its_row_or_column(mean):
    rows = [["", "a", "b"], ["a", "=-SUM(C2:C2)", 2.0], ["b", 0, "=-SUM(C2:C2)*0"]]
    assert mean(as_excel_saves(rows, -2, 0), "--start", "a", "--continuous") == pytest.approx(0.5)


def test_margins_are_totals_under_any_name():
    counts = pd.crosstab(pd.Series(list("aabbbcc")), pd.Series(list("abbccac")), margins=True)
    with pytest.raises(InputError, match="totals"):
        read(counts.to_csv(), "matrix")


def test_too_many_cells_are_refused_before_they_are_parsed():
    """The XML is damaged, so a parser would give another error."""
    book = edited(workbook(Data=[[1]]), lambda text: text.replace("<c ", "<c " * 5_000_001))
    with pytest.raises(InputError, match="limit of 5000000"):
        read(book, "samples")
    with pytest.raises(InputError, match=r"line 1: .*limit of 2000 states"):
        read(workbook(P=[[0.5] * 2100]), "matrix")


def market(field, values):
    lines = (
        f"{place} {x}\n" for place, x in zip(["1 1", "1 2", "2 1", "2 2"], values, strict=True)
    )
    return f"%%MatrixMarket matrix coordinate {field} general\n% rates\n2 2 4\n" + "".join(lines)


@pytest.mark.parametrize("first", ["-5.0D-01", "-5d-1", "-.5", "-5.E-01"])
def test_matrix_market_numbers_are_read_whole(mean, first):
    content = market("real", [first, "+2.0D-01", "1.0e-02", "-7.0D-02"])
    assert mean(content, "--start", "0", "--continuous") == pytest.approx(90 / 11)


@pytest.mark.parametrize(
    ("field", "value"),
    [("real", x) for x in ("2,5", "5/2", "2.5.1", "25%", "2 500", "2.5-01", "0x2")]
    + [("integer", "2.5")],
)
def test_a_matrix_market_number_is_never_cut_short(field, value):
    with pytest.raises(InputError, match=f"line 5: '1 2 {value}'"):
        read(market(field, ["-5", value, "1", "-7"]), "matrix")


@pytest.mark.parametrize(
    "arrays",
    [
        {"alpha": [1.0, 0], "T": RATES, "t": -RATES.sum(1, keepdims=True)},
        {"a": [1.0, 0], "T": RATES, "lambda": 0.3, "mu": 2.0},
        {"a": [1.0, 0], "A": WARD[:2, :2]},
        {"alpha": [1.0, 0, 0], "P": WARD, "t": np.arange(5.0), "T": 10.0},
        {"p0": [1.0, 0, 0], "P": WARD, "n": 3},
        {"alpha": [1.0, 0, 0], "A": WARD, "absorbing": 2},
        {"alpha": [1.0, 0, 0], "A": WARD, "absorbing": np.array([False, False, True])},
        {"alpha": [1.0, 0, 0], "A": WARD, "absorbing": np.array([[False], [False], [True]])},
    ],
)
def test_the_usual_variables_of_matlab(mean, arrays):
    assert mean(written(lambda file: scipy.io.savemat(file, arrays))) == pytest.approx(50 / 13)


COMPOSED, APART = "malad\u00e9", "malade\u0301"


@pytest.mark.parametrize(("first", "second"), [(COMPOSED, APART), (APART, COMPOSED)])
def test_an_accent_has_two_spellings(mean, first, second):
    moves = f"from,to,rate\nwell,{first},1\n{second},dead,2\n"
    assert mean(moves, "--start", "well") == pytest.approx(1.5)
    assert mean(moves, "--start", second) == pytest.approx(0.5)
    assert mean(moves, "--start", "well", "--absorbing", second) == pytest.approx(1)
    named = {"A": [[0.5, 0.5], [0, 1]], "states": [first, "dead"], "alpha": second}
    assert mean(json.dumps(named)) == pytest.approx(2)
    frame = pd.DataFrame(named["A"], [first, "dead"], [second, "dead"])
    assert sstiep.DiscretePhaseType(second, frame).mean() == pytest.approx(2)


def test_a_blank_cell_is_named_as_such():
    assert "blank is the cell under 'b' in line 2" in said(",a,b\na,0.5,\nb,0.5,0.5\n", "matrix")[0]
    with pytest.raises(InputError, match="blank cell"):
        read("0.5,0.5\n0.5,\n", "matrix")
    with pytest.raises(InputError, match=r"A\['b', 'a'\] is nan, as a blank cell"):
        sstiep.reduce("a", pd.read_csv(io.StringIO(",a,b\na,0.5,0.5\nb,,1\n"), index_col=0))


def test_formulas_that_were_never_calculated():
    rows = [["", "a", "b"], ["a", "=1-C2", 0.25], ["b", 0, "=1-B3"]]
    with pytest.raises(InputError, match="line 2: the workbook's formulas were never calculated"):
        read(as_excel_saves(rows, 0, 0), "matrix")
    assert "line 3: a formula has the value 0" in said(as_excel_saves(rows, 0.75, 0), "matrix")[0]
    assert said(as_excel_saves(rows, 0.75, 1), "matrix") == []


@pytest.mark.parametrize("number_format", ["h:mm:ss", "h:mm", "[h]:mm:ss"])
def test_a_duration_may_exceed_a_day_in_any_format(number_format):
    book, hours = openpyxl.Workbook(), [3, 30, 24, 2000]
    book.active.append(["time"])
    for row, length in enumerate(hours, 2):
        book.active.cell(row, 1, length / 24).number_format = number_format
    assert (read(written(book.save), "samples").data["samples"] / 3600).tolist() == hours
