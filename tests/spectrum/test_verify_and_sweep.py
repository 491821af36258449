"""A spectrum alone in `verify` and in `solve_many`."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from sstiep import InputError, gallery, solve, solve_many, verify

SPECTRA = [[1, 0.6, 0.2 + 0.3j, 0.2 - 0.3j], [4, -1, -1, 2], [1, 1, 0.5], [0, 0], [0.3]]


@pytest.mark.parametrize("lam", SPECTRA)
def test_verify_accepts_the_solvers_answer(lam):
    result = solve(lam)
    assert verify(lam, None, result.A, result.P).ok
    assert verify(lam, A=result.A).ok


def test_verify_names_what_is_wrong():
    A = np.array([[0.25, 0.75], [0.75, 0.25]])
    assert verify([1, -0.4], A=A).failures == ["spectrum"]
    assert verify([1, -0.5], A=A, P=np.eye(2)).failures == ["spectrum"]
    assert verify([1, -0.5], A=A, P=np.zeros((2, 2))).failures == ["spectrum"]
    assert verify([1, -0.5], A=[[1, 1], [0, -0.5]]).failures == ["negative_entry", "row_sums"]
    assert verify([1, -0.5], A=A * np.nan).failures == ["finite"]
    assert not verify([0, 0], A=[[0, 1], [0, 0]]).ok


def test_verify_refuses_a_fragile_matrix():
    lam, beta, _ = gallery.planted("dense", 60)
    A = solve(lam, beta).A
    perron = np.abs(np.linalg.matrix_power(A, 4096).sum(1)) + 1e-300
    assert "spectrum" in verify(lam, A=A * perron / perron[:, None]).failures


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (([1, 0.5], np.eye(2)), {}, "A=..."),
        (([0.5, 0.2], [0.5, 0.5], np.eye(2)), {}, "P is missing"),
        (([1, 0.5],), {"A": np.eye(3)}, "A"),
        (([1, 0.5],), {"A": np.eye(2), "alpha": [1, 0]}, "needs beta"),
    ],
)
def test_verify_explains_a_bad_call(arguments, options, words):
    with pytest.raises(InputError, match=words):
        verify(*arguments, **options)


def test_solve_many_mixes_spectra_and_laws():
    law = gallery.planted("dense", 30)[:2]
    problems = [SPECTRA[0], np.array([1, -0.5]), ([1, 0.5], None), law, [1, -2], [1, 1j], 7]
    *good, unpaired, number = solve_many(problems, prefer="conditioned")
    assert [str(result.status) for result in good] == [*["solved"] * 4, "infeasible"]
    assert np.array_equal(good[0].A, solve(SPECTRA[0], prefer="conditioned").A)
    assert np.array_equal(good[3].A, solve(*law, prefer="conditioned").A)
    assert (type(unpaired), type(number)) == (InputError, InputError)


def test_solve_many_sends_spectra_to_other_processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        results = solve_many(SPECTRA, pool, effort=2)
    assert [result.check() for result in results] == [True] * len(SPECTRA)
