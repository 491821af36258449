"""Runs each script in examples/, and holds what it computes to an independent reference."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_every_script_is_listed_and_tested():
    for script in EXAMPLES.glob("*.py"):
        assert f"`{script.name}`" in (EXAMPLES / "README.md").read_text("utf-8")
        assert f"test_{script.stem}" in globals()


def test_paper_n100(capsys):
    x = run("paper_n100")
    found, hidden = x["result"], x["hidden"]
    assert found.A.shape == (100, 100)
    assert min(found.A.min(), found.alpha.min()) >= 0
    for k in (1, 2, 5, 30):
        wanted = (x["start"] @ np.linalg.matrix_power(hidden, k)).sum()
        assert (found.alpha @ np.linalg.matrix_power(found.A, k)).sum() == pytest.approx(wanted)
    output = capsys.readouterr().out
    assert "a solution? False" in output
    assert output.count("prove it? True") == 2
    assert "are fragile" in output
    assert "survive rounding" in output


def test_queue_in_simpy():
    x = run("queue_in_simpy")
    service, wait, load = x["service"], x["wait"], x["LOAD"]
    assert len(x["measured"]) == 1000
    assert stats.kstest(x["measured"], service.cdf).statistic <= x["fitted"].error < 0.04
    by_pollaczek_khinchine = x["arrival_rate"] * service.moment(2) / (2 * (1 - load))
    assert wait.mean() == pytest.approx(by_pollaczek_khinchine, rel=1e-8)
    assert wait.cdf(0) == pytest.approx(1 - load)
    assert len(x["waits"]) == x["JOBS"]
    times = wait.ppf([0.5, 0.9])
    assert_allclose([np.mean(np.array(x["waits"]) <= t) for t in times], [0.5, 0.9], atol=0.025)


def test_reliability():
    x = run("reliability")
    rates = x["rates"]
    T = (rates - np.diag(rates.sum(1)))[:7, :7]

    def survival(t):
        fans = 1 - stats.weibull_min(1.5, scale=60).cdf(t) ** 2
        return linalg.expm(T * t)[0].sum() * fans * np.exp(-t / 400)

    assert (x["pumps"].n_states, x["pumps"].minimal) == (3, True)
    for t in (1, 12, 60, 150):
        assert x["plant"].sf(t) == pytest.approx(survival(t), abs=2e-3)
        assert x["small"].distribution.sf(t) == pytest.approx(survival(t), abs=3e-3)
    assert x["plant"].mean() == pytest.approx(integrate.quad(survival, 0, 2000)[0], rel=2e-3)
    assert x["small"].n_states < 10 < len(x["plant"].alpha)


def test_positive_system(capsys):
    x = run("positive_system")
    model, larger = x["model"], x["larger"]
    assert min((model.A - np.diag(model.A.diagonal())).min(), model.b.min(), model.c.min()) >= 0
    assert_allclose(x["found"], x["wanted"], atol=1e-9)
    assert (larger.n_states, larger.minimal, larger.assumptions) == (4, True, ())
    assert min(larger.A.min(), larger.b.min(), larger.c.min()) >= 0
    terms = [larger.c @ np.linalg.matrix_power(larger.A, k) @ larger.b for k in range(9)]
    assert_allclose(terms, [0.8**k + (0.7j**k).real for k in range(9)], atol=1e-9)
    assert x["undershoot"].certificate.every_order
    assert "the pole 0+0.7j" in capsys.readouterr().out


def test_the_pumps_file_has_the_model_that_the_readme_describes():
    rows = pd.read_csv(EXAMPLES / "pumps.csv", comment="#").replace("ok", "")
    states = ["".join(down) for k in range(3) for down in itertools.combinations("ABC", k)]
    assert {tuple(row) for row in rows.to_numpy()} == {
        (down, "".join(sorted({*down} ^ {pump})), 1 if pump in down else 0.2)
        for down in states
        for pump in "ABC"
    }
