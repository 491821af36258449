import pickle

import numpy as np
import pytest

import sstiep
from tests.support.files import read

LAM, BETA = [0.5, 0.25], [0.75, 0.25]


def error_of(call, *arguments, **options):
    with pytest.raises(sstiep.InputError) as caught:
        call(*arguments, **options)
    return caught.value


@pytest.mark.parametrize(
    ("call", "arguments", "entry", "remedy"),
    [
        (sstiep.solve, ([0.5, np.nan], BETA), ("lam", 1), "replace it"),
        (sstiep.solve, (LAM, [1, 0]), ("beta", 1), "remove both"),
        (sstiep.solve, (LAM, [0.7, 0.2]), ("beta",), "check the values"),
        (sstiep.from_residues, ([0.5, 2], [1, 1]), ("poles", 1), "use positive_realization"),
        (sstiep.from_pgf, ([1], [0, 1]), ("denominator", 0), "give the coefficients"),
        (sstiep.from_representation, (BETA, [[0, 0], ["x", 0]]), ("A", 1, 0), "pass numbers"),
        (sstiep.PhaseType, (BETA, [[-1, -1], [0, -1]]), ("T", 0, 1), "from_representation"),
        (sstiep.DiscretePhaseType, (BETA, [[0, 0], [1, 1]]), ("A", 1), "rows are the states"),
        (read, ('{"alpha": [1], "A": [["x"]]}',), ("A", 0, 0), ""),
    ],
)
def test_an_error_carries_its_entry_and_remedy(call, arguments, entry, remedy):
    error = error_of(call, *arguments)
    assert error.entry == entry
    assert error.remedy.startswith(remedy)
    assert str(error).endswith(error.remedy)


def test_an_option_is_an_entry():
    assert error_of(sstiep.solve, LAM, BETA, threads=0).entry == ("threads",)


def test_an_error_in_a_file_carries_its_place():
    assert error_of(read, "lambda,beta\n0.5,0.5\nx,0.5\n").line == 3
    error = error_of(read, '{"lam":\n [0.5 0.2]}')
    assert (error.line, error.column) == (2, 7)


def test_the_fields_survive_a_process_boundary():
    error = error_of(sstiep.solve, [0.5, 2], BETA).at_line(7)
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), vars(copy)) == (str(error), vars(error))
    assert str(copy).startswith("line 7: lam[1] = 2.0")
    assert str(copy).count(error.remedy) == 1


@pytest.mark.parametrize("alpha", [[1e308, 1e308], [1e308, -1e308, 1]])
@pytest.mark.parametrize("call", [sstiep.reduce, sstiep.from_representation])
def test_weights_whose_sum_overflows(call, alpha):
    assert error_of(call, alpha, np.eye(len(alpha)) / 2).entry == ("alpha",)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("system", [([], [1e308, 1e308], 1), ([[1e308]], [1], [1], 0)])
def test_a_pole_that_cannot_be_scaled_down(system, continuous):
    error = error_of(sstiep.positive_realization, system, continuous=continuous)
    assert "has a pole of size 1e+308" in str(error)


def test_an_error_that_was_pickled_without_its_fault():
    stored = sstiep.InputError("lam is wrong; mend it")
    stored.__setstate__({"remedy": "mend it", "entry": ("lam",), "line": None, "column": None})
    assert (stored.fault, str(stored.at_line(2))) == (
        "lam is wrong",
        "line 2: lam is wrong; mend it",
    )
