"""solve(lam): a nonnegative matrix from its spectrum alone."""

import dataclasses
import json
import pickle

import numpy as np
import pytest

import sstiep
from bench import spectra
from sstiep import InputError, InputWarning, solve
from tests.support.spectra import assert_realizes

FAMILIES = spectra.MIXING | spectra.STRUCTURED


@pytest.mark.parametrize("n", [4, 7, 24])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_spectrum_of_a_stochastic_matrix_is_solved(name, n):
    for seed in range(2):
        lam = spectra.eigenvalues(FAMILIES[name], n, seed)
        assert_realizes(solve(lam), lam)


@pytest.mark.parametrize(
    "lam",
    [
        [1],
        [0],
        [0, 0, 0],
        [1, 1, 1],
        [1, -1],
        [1, 0, 0, 0],
        [1, 0.5, 0.5, 0.5],
        [3, -1, -1, -1],
        [1, 1, -1, -1],
        [1, 1, -0.6, -0.6, -0.3, -0.3],
        [1, 0.9, -0.9, -1],
        [1, 1j, -1j, -1, 0, 0],
        [1, 0.2 + 0.3j, 0.2 - 0.3j, 0.2 + 0.3j, 0.2 - 0.3j],
        [2, 2, -1 + 1.7j, -1 - 1.7j],
        [7e200, -2e200, 1e200],
        [7e-200, 1e-200j, -1e-200j],
    ],
)
def test_repeats_zeros_and_any_size(lam):
    assert_realizes(solve(lam), lam)


def test_a_birth_and_death_spectrum_needs_no_search():
    lam = spectra.eigenvalues(FAMILIES["birth and death"], 100, 0)
    assert_realizes(solve(lam, time_limit=0), lam)


def is_solvable(lam):
    """Loewy and London's conditions, with the room that they leave."""
    top, others = lam[0].real, lam[1:]
    gaps = [top - np.abs(others).max(), lam.sum().real]
    return min(*gaps, *(top - others.real - np.sqrt(3) * others.imag)[others.imag > 0])


@pytest.mark.parametrize("seed", range(6))
def test_orders_two_and_three_are_always_decided(seed):
    """Half of them are moved to within rounding of the boundary. No search may run."""
    rng = np.random.default_rng(seed)

    def drawn(kind):
        x, y = rng.uniform(-1.1, 1, 2)
        return np.array([[1, x], [1, x, y], [1, x + y * 1j, x - y * 1j]][kind], complex)

    for k in range(60):
        lam, inside = (
            drawn(k % 3),
            np.eye(2 + (k % 3 > 0))[0] + (k % 4 == 1) * 0.99 * (1 - np.eye(2 + (k % 3 > 0))[0]),
        )
        if k % 2 and is_solvable(lam) < 0:
            outside = lam
            for _ in range(50):
                middle = (inside + outside) / 2
                inside, outside = (
                    (middle, outside) if is_solvable(middle) >= 0 else (inside, middle)
                )
            lam = inside + (lam - inside) * rng.choice([-1, 1]) * 10 ** rng.uniform(-15, -6)
        result = solve(lam, time_limit=0)
        assert result.check(), (lam, result.message)
        if result.status == "solved":
            assert is_solvable(lam) > -1e-7
            assert_realizes(result, lam)
        else:
            assert is_solvable(lam) < 0


IMPOSSIBLE = {
    "dominant_pole": [0.5, -0.6, 0.4, 0.4],
    "power_sum": [1, 0.9j, -0.9j, 0.1],
    "power_mean": [1, 0.6 + 0.6j, 0.6 - 0.6j, 0.5],
    "odd_order": [3, 3, -2, -2, -2],
    "pole_angle": [1, 0.99 + 0.012j, 0.99 - 0.012j, 0.5],
    "split": [1, 1, -0.55, -0.55, -0.55],
}


@pytest.mark.parametrize("kind", IMPOSSIBLE)
def test_an_impossible_spectrum_is_refuted(kind, tmp_path):
    result = solve(IMPOSSIBLE[kind])
    assert (result.status, result.certificate.kind) == ("infeasible", kind)
    assert "no nonnegative matrix has this spectrum" in str(result.certificate)
    result.save(tmp_path / "proof.json")
    loaded = sstiep.load(tmp_path / "proof.json")
    assert loaded.check()
    assert loaded.plot(tmp_path / "proof.png").axes
    fine = solve(np.abs(IMPOSSIBLE[kind])).problem
    assert not dataclasses.replace(loaded.certificate, problem=fine).check()


@pytest.mark.parametrize("seed", range(4))
def test_no_certificate_refutes_planted_blocks(seed):
    """Permutations and cycles put each block on the edge of its conditions."""
    rng = np.random.default_rng(seed)
    names = "no self-loops", "permutation", "random walk", "network"
    for _ in range(25):
        blocks = [
            spectra.eigenvalues(
                FAMILIES[rng.choice(names)], int(rng.integers(2, 6)), int(rng.integers(99))
            )
            for _ in range(rng.integers(2, 4))
        ]
        lam = np.concatenate(blocks)
        lam[np.abs(lam - 1) < 1e-12] = 1
        assert solve(lam, time_limit=0).status != "infeasible", lam


@pytest.mark.parametrize(
    "lam", [[1, 0.3], [1, 0, 0], [1, 0.2 + 0.3j, 0.2 - 0.3j], [1, 0.5, 0.1, -0.4]]
)
def test_a_seed_fixes_the_matrix_and_another_changes_it(lam):
    first, again, other = (solve(lam, seed=seed).A for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.abs(first - other).max() > 1e-3


def test_a_result_saves_plots_and_cannot_be_edited(tmp_path):
    lam = [1, 0.2 + 0.3j, 0.2 - 0.3j, -0.4]
    result = solve(lam)
    result.save(tmp_path / "matrix.json")
    for copy in (sstiep.load(tmp_path / "matrix.json"), pickle.loads(pickle.dumps(result))):
        assert np.array_equal(copy.P, result.P)
        assert_realizes(copy, lam)
    assert result.plot(tmp_path / "matrix.png").axes
    assert "stochastic matrix" in str(result)
    edits = {
        "A": result.A[::-1],
        "P": result.P * 0,
        "order": 3,
        "alpha": np.ones(4) / 4,
        "lam": result.lam[::-1],
    }
    for name, value in (*edits.items(), ("A", result.A * 1.000001), ("A", result.A.T)):
        assert not dataclasses.replace(result, **{name: value}).check(), name


def test_printed_conjugates_are_paired():
    with pytest.warns(InputWarning, match="were averaged"):
        result = solve([1, 0.2001 + 0.3j, 0.2 - 0.3j, 1e-12j])
    assert_realizes(result, [1, 0.20005 + 0.3j, 0.20005 - 0.3j, 0])
    assert result.problem.given.data["lam"][1] == 0.2001 + 0.3j


def test_a_stopped_search_is_undecided():
    lam = spectra.eigenvalues(FAMILIES["network"], 60, 0)
    result = solve(lam, callback=lambda progress: True)
    assert (result.status, result.check(), result.A) == ("undecided", False, None)
    assert "stopped by the callback" in result.message


@pytest.mark.parametrize(
    ("lam", "options", "message"),
    [
        ([], {}, "empty"),
        ([1, 0.2 + 0.3j], {}, r"lam\[1\] = 0.2\+0.3j has no conjugate"),
        ([1, 0.2 + 0.3j, 0.2 - 0.31j], {}, "no conjugate"),
        ([1, 0.3j, 0.3j, -0.3j], {}, "no conjugate"),
        ([1, np.nan], {}, "nan"),
        ([1e300, 0], {}, "rescale"),
        ([1, 0], {"allow_larger": True}, "add zeros"),
    ],
)
def test_refusals(lam, options, message):
    with pytest.raises(InputError, match=message):
        solve(lam, **options)


@pytest.mark.parametrize(
    ("arguments", "content"),
    [
        (["--lam", "1", "-0.2+0.3j", "-0.2-0.3j"], ""),
        (["--lam", "[1, -0.2 + 0.3i, -0.2 - 0.3i]"], ""),
        (["-"], "eigenvalue\n1\n-0.2+0.3i\n-0.2-0.3i\n"),
        (["-"], "re,im\n1,0\n-0.2,0.3\n-0.2,-0.3\n"),
        (["-"], "1\n-0.2 + 0.3i\n-0.2 - 0.3i\n"),
        (["-"], ",lambda\n0,(1+0j)\n1,(-0.2+0.3j)\n2,(-0.2-0.3j)\n"),
        (["-"], "Re(lambda);Im(lambda)\n1;0\n-0,2;0,3\n-0,2;-0,3\n"),
        (["-"], json.dumps({"lam": [1, "-0.2+0.3j", "-0.2-0.3j"], "name": "cycle"})),
    ],
)
def test_the_command(run, tmp_path, arguments, content):
    code, _, errors = run("solve", *arguments, "-o", "out.json", "--csv", "out.csv", stdin=content)
    assert (code, errors) == (0, "")
    result = sstiep.load(tmp_path / "out.json")
    assert_realizes(result, [1, -0.2 + 0.3j, -0.2 - 0.3j])
    assert np.array_equal(
        np.loadtxt(tmp_path / "out.csv", skiprows=1, delimiter=",", usecols=(1, 2, 3)), result.A
    )
    assert "The matrix has this spectrum" in run("verify", "out.json")[1]
    assert run("solve", "out.json")[0] == 0
    assert run("approximate", "out.json", "--order", "2")[0] == run("am", "out.json")[0] == 2


@pytest.mark.parametrize(
    "lam",
    [
        [2 + 1.6e-8j, 2 - 1.6e-8j, 5e-9, -5e-9],
        [1 + 9e-9j, 1 - 9e-9j, -0.99999999, -1.00000001, 0],
        [3, 3 + 2e-8j, 3 - 2e-8j, -2 + 9e-9j, -2 - 9e-9j, 0],
    ],
)
def test_a_double_value_that_an_eigensolver_split_is_not_refuted(lam, tmp_path):
    result = solve(lam)
    assert "taken as equal" in result.message
    assert_realizes(result, np.round(lam, 6).real)
    result.save(tmp_path / "result.json")
    loaded = sstiep.load(tmp_path / "result.json")
    assert loaded.check()
    assert np.array_equal(loaded.problem.given.data["lam"], lam)


def test_merging_values_neither_hides_a_proof_nor_moves_it():
    assert solve([1 + 1e-6j, 1 - 1e-6j]).status == "infeasible"
    refuted = solve([1, -0.6 + 1e-8j, -0.6 - 1e-8j])
    assert (refuted.status, refuted.problem.given, refuted.check()) == ("infeasible", None, True)


@pytest.mark.parametrize(("groups", "outside"), [(2, 0.2), (4, 1e-3), (10, 1e-3), (10, 0.02)])
def test_a_chain_with_slow_modes_gets_an_irreducible_matrix_of_groups(groups, outside):
    group = np.arange(100) % groups
    inside = np.where(group[:, None] == group, 1, outside)
    lam = spectra.eigenvalues(lambda n, rng: rng.random((n, n)) * inside, 100, 0)
    result = solve(lam)
    assert_realizes(result, lam)
    assert (result.method, result.check()) == ("coupled groups of states", True)
    assert np.linalg.matrix_power(result.A, 100).min() > 0
    assert not np.allclose(solve(lam, seed=1).A, result.A)


def test_the_smallest_double_is_refused_as_a_largest_value():
    with pytest.raises(sstiep.InputError, match=r"largest size of 4\.94e-324"):
        sstiep.solve([0.0, 5e-324])
