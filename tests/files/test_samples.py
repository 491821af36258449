"""Columns of samples and of probabilities."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_array_equal

from sstiep import InputError
from tests.support.files import read, said, workbook, written

TIMES = [1.5, 2.25, 12.0, 0.75]
LINES = "1.5\n2.25\n12\n0.75\n"
SERIES = pd.Series(TIMES, name="minutes")
LOG = pd.DataFrame({"job": list("abcd"), "Time (min)": TIMES, "censored": [False, True] * 2})

FORMS = {
    "bare": LINES,
    "header": "time\n" + LINES,
    "any header": "Service time, min\n" + LINES,
    "titles": "Run 7, 2020\n\ntime\n" + LINES,
    "decimal commas": "Dauer\n" + LINES.replace(".", ","),
    "decimal commas like an index": "Dauer\n1,5\n2,25\n12,0\n0,75\n",
    "quoted decimal commas": '"1,5"\n"2,25"\n12\n"0,75"\n',
    **{name: ("time\r\n" + LINES).encode(name) for name in ("utf-8-sig", "utf-16")},
    "one line": "1.5, 2.25, 12, 0.75",
    "pandas": SERIES.to_csv(),
    "pandas without a name": SERIES.rename(None).to_csv(),
    "pandas without a header": SERIES.to_csv(header=False),
    "pandas to_string": SERIES.to_frame().to_string(),
    "R write.csv": '"","x"\n"1",1.5\n"2",2.25\n"3",12\n"4",0.75\n',
    "R write.table": '"x"\n"1" 1.5\n"2" 2.25\n"3" 12\n"4" 0.75\n',
    "numpy.savetxt": written(lambda file: np.savetxt(file, TIMES, header="minutes")),
    "dates beside": "day;wait\n" + "".join(f"2020-01-0{k};{x}\n" for k, x in enumerate(TIMES, 1)),
    "JSON": json.dumps({"samples": TIMES}),
    "a JSON list": json.dumps(TIMES),
    **{f"JSON {x}": SERIES.to_frame().to_json(orient=x) for x in ("split", "table", "records")},
    "JSON of a Series": SERIES.to_json(orient="split"),
    "gzip": gzip.compress(LINES.encode()),
    "xlsx": written(SERIES.to_excel),
    "xlsx with a title": workbook(
        Log=[["Service times, 2020"], [], ["time"], *([x] for x in TIMES)]
    ),
    "npy": written(lambda file: np.save(file, TIMES)),
    "mat": written(lambda file: scipy.io.savemat(file, {"waits": TIMES})),
}
CENSORED = {
    "pandas": LOG.to_csv(),
    "semicolons": LOG.to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
    "xlsx": written(LOG.to_excel),
    "R's status": "time status\n1.5 1\n2.25 0\n12 1\n0.75 0\n",
    "JSON": json.dumps({"samples": TIMES, "censored": [False, True] * 2}),
    "npz": written(lambda file: np.savez(file, samples=TIMES, censored=[False, True] * 2)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_samples(form):
    data = read(FORMS[form], "samples").data
    assert data.keys() == {"samples"}
    assert_array_equal(np.ravel(data["samples"]), TIMES)


@pytest.mark.parametrize("form", CENSORED)
def test_each_form_gives_the_censoring(form):
    data = read(CENSORED[form], "samples").data
    assert_array_equal([data["samples"], data["censored"]], [TIMES, [0, 1, 0, 1]])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LINES, "no header, so its numbers gave 4 samples"),
        (CENSORED["R's status"], "'status' was read as 1 where a lifetime ended"),
        ("time,cut\n1.5,0\n2,1\n", "read from 'time', without 'cut'"),
        ("time,count\n1,40\n2,31\n", "'count' was read as how often"),
    ],
)
def test_a_guess_is_said(content, warning):
    assert any(warning in text for text in said(content, "samples"))


def test_a_column_is_chosen_by_its_name():
    source = read("wait,service\n1,2\n3,4\n", "samples", column="Service")
    assert_array_equal(source.data["samples"], [2, 4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,5\n2,25\n3,1\n", "line 1: .*decimal commas"),
        ("1.5,0\n2.25,1\n", "no header says which"),
        ("wait,service\n1,2\n3,4\n", "'wait' and 'service' with `column`"),
        ('time\n850\n"1,234"\n', "line 3: '1,234'.*thousands"),
        ("time\nNA\n1.5\n", "line 2: 'time' is 'NA'"),
        ("wait\nNA\n1.5\n", "line 2: 'wait' is 'NA'"),
        ("l.5\n2.5\nx\n3.5\n", "line 3"),
        ("time,censored\n1.5,0\n,1\n", "line 3: 'time' is empty"),
        ("time,status\n1.5,0\n2,2\n", "line 3: 'status' is '2'"),
        ("time,censored,event\n1,0,1\n", "mean the same"),
        ("job,time\na,1\nb,2\nTotal,3\n", "line 4: .*totals"),
        (SERIES.rename(None).to_csv(index=False), "line 1: this 0"),
        ("time\n", "no rows"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content, "samples")


@pytest.mark.parametrize(
    "content",
    [
        "0.25\n0\n0.75\n",
        "pmf\n1/4\n0\n3/4\n",
        "k;P(X = k)\n1;0,25\n3;0,75\n",
        "probability,k\n0,0\n0.25,1\n0,2\n0.75,3\n",
        written(lambda file: np.save(file, [0.25, 0, 0.75])),
    ],
)
def test_a_table_of_probabilities(content):
    assert_array_equal(read(content).data["probabilities"], [0, 0.25, 0, 0.75])
    assert ["P(X = 1)" in text for text in said(content)] == [True] * ("k" not in str(content)[:20])


def test_a_law_beside_other_columns_says_what_it_left_out():
    content = "k,pmf,note\n1,0.25,early\n3,0.75,late\n"
    assert_array_equal(read(content).data["probabilities"], [0, 0.25, 0, 0.75])
    assert said(content) == ["the law was read without 'note'"]


def test_a_survival_table_is_a_cdf():
    assert_array_equal(read("t,Survival\n1,0.75\n3,0\n").data["cdf"], [0, 0.25, 1])


def test_clock_times_are_not_the_samples():
    source = read("time,wait\n10:01,1.5\n10:02,0.25\n", "samples")
    assert_array_equal(source.data["samples"], [1.5, 0.25])
