"""Other libraries' tables and vectors are recognized by their types, and keep their meaning."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import sstiep
from sstiep import InputError, InputWarning

VECTORS = [
    pa.array,
    lambda x: pa.chunked_array([x[:1], x[1:]]),
    lambda x: pa.table({"x": x}),
    pl.Series,
    lambda x: pl.DataFrame({"x": x}),
    xr.DataArray,
    lambda x: pd.Series(x).convert_dtypes(),
    lambda x: pd.Series(x).convert_dtypes(dtype_backend="pyarrow"),
]
WALK = np.eye(4, k=1) + np.eye(4, k=-1)
NAMES = ["well", "ill", "dead"]
WARD = pd.DataFrame([[0.5, 0.25, 0.25], [0, 0.5, 0.5], [0, 0, 1]], NAMES, NAMES)


@pytest.mark.parametrize("vector", VECTORS)
def test_vectors(vector):
    times, flags = np.array([1.5, 2.5, 6]), np.array([False, False, True])
    for samples in times, (1000 * times).astype("m8[ms]"):
        result = sstiep.fit(vector(samples), censored=vector(flags), continuous=True, order=1)
        assert result.distribution.mean() == pytest.approx(5)
    start, target, rewards = map(vector, (np.eye(4)[0], np.arange(4) == 3, np.arange(4) > 0))
    law = sstiep.first_passage(start, WALK, target, rewards=rewards, continuous=True)
    assert law.mean() == pytest.approx(3)


@pytest.mark.parametrize("vector", [pa.array, pl.Series, lambda x: pd.Series(x, dtype="Float64")])
def test_a_missing_sample_is_refused(vector):
    with pytest.raises(InputError, match=r"samples\[1\] is nan"):
        sstiep.fit(vector([1.5, None, 2.0]), continuous=True)


def test_an_xarray_goes_by_its_coordinates():
    start = xr.DataArray([0.0, 1.0], {"state": ["well", "ill"]})[::-1]
    assert sstiep.DiscretePhaseType(start, xr.DataArray(WARD.iloc[:, ::-1])).mean() == 2
    assert sstiep.DiscretePhaseType(0, xr.DataArray(WARD.to_numpy())).mean() == 3


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
def test_the_rounding_of_a_narrow_type_is_known(dtype):
    A = np.array([[0.7, 0.3 - 1e-6], [0.1, 0.9]], np.float32)
    with pytest.warns(InputWarning, match="number type"):
        expected = sstiep.DiscretePhaseType([1, 0], A).mean()
    with pytest.warns(InputWarning, match="number type"):
        assert sstiep.DiscretePhaseType([1, 0], pd.DataFrame(A).astype(dtype)).mean() == expected


def test_labels_and_entries_of_any_type():
    pairs = pd.MultiIndex.from_tuples([(0, "up"), (1, "up"), (1, "down")])
    dates = pd.date_range("2020", periods=3)
    for labels in pairs, dates, pd.CategoricalIndex(NAMES), pd.Index([0.5, 1.5, 2.5]):
        frame = pd.DataFrame(WARD.to_numpy(), labels, labels).iloc[:, ::-1]
        assert sstiep.DiscretePhaseType({labels[0]: 1}, frame).mean() == 3
    assert sstiep.DiscretePhaseType("well", WARD.apply(lambda x: x.map(Fraction))).mean() == 3


def test_a_list_of_transitions_from_groupby():
    moves = WARD.rename_axis(index="from", columns="to").stack()
    result = sstiep.reduce("well", moves[moves > 0])
    assert (result.distribution.mean(), "list of transitions" in result.message) == (3, True)


def test_a_vector_goes_by_the_numbers_of_a_lists_states():
    moves = pd.DataFrame({"from": [1, 0], "to": [2, 1], "rate": [0.5, 0.25]})
    assert sstiep.PhaseType([1, 0, 0], moves).mean() == 6
    with pytest.raises(InputError, match="lists rates, but time is discrete"):
        sstiep.reduce(0, moves)


def test_a_table_may_hold_its_start():
    assert sstiep.DiscretePhaseType(None, WARD.assign(start=[0, 1, 0])).mean() == 2


def test_an_object_with_the_attributes_of_a_table_is_no_table():
    class Lookalike(list):
        columns = None

        def to_numpy(self):
            raise AssertionError

    assert sstiep.DiscretePhaseType([1], Lookalike([[0.5]])).mean() == 2


def test_columns_are_named_by_the_arguments_of_fit():
    table = pl.DataFrame({"x": [1.5, 2.5, 6], "y": [2, 2, 1], "z": [1, 2, 1], "age": [3, 9, 4]})
    options = {"column": "x", "event": "y=2", "weights": "z", "ignore": "age", "entry": 0.5}
    result = sstiep.fit(table, continuous=True, order=1, **options)
    assert result.distribution.mean() == pytest.approx(3.5)
    assert "'z' as how often each sample occurred" in result.message
    with pytest.raises(InputError, match="with `column`"):
        sstiep.fit(table, continuous=True)
    with pytest.raises(InputError, match="name one of its columns"):
        sstiep.fit(table, continuous=True, weights=[1, 2, 1])
    with pytest.raises(InputError, match="pass the samples as a table"):
        sstiep.fit([1, 2], continuous=True, event="y")


def test_poles_and_laws():
    lam, beta = [0.8, -0.2, -0.5], [0.9375, -0.1042, 0.1667]
    expected = sstiep.solve(lam, beta).to_json()
    assert sstiep.solve(pa.table({"beta": beta, "lambda": lam})).to_json() == expected
    assert sstiep.solve(pd.DataFrame([lam, beta], ["lambda", "beta"])).to_json() == expected
    fractions = pd.DataFrame({"pole": [0.5, 0.25], "residue": [0.25, 0.375]})
    assert sstiep.solve(fractions).to_json() == sstiep.from_residues(*fractions.T.values).to_json()
    law = sstiep.approximate(pl.DataFrame({"day": [3, 1], "pmf": [0.75, 0.25]}), order=3)
    assert law.distribution.mean() == pytest.approx(2.5)


def test_no_library_of_tables_is_imported():
    script = (
        "import sys, sstiep; sstiep.reduce({0}, [[0.5]]); sstiep.fit((1, 2), continuous=True)\n"
        "assert not {'pandas', 'pyarrow', 'polars', 'xarray', 'chardet', 'tqdm'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_sparse_dtype_and_an_index_of_labels():
    sparse = WARD.astype(pd.SparseDtype(float, 0))
    assert sstiep.DiscretePhaseType(sparse.iloc[1].mul([0, 2, 0]), sparse).mean() == 2
    with pytest.warns(InputWarning, match="equally likely"):
        assert sstiep.DiscretePhaseType(WARD.index[:2], WARD).mean() == 2.5


@pytest.mark.filterwarnings("ignore:'event' was read as")
@pytest.mark.parametrize("index", ["time", "event"])
def test_the_index_of_one_column_may_have_a_role(index):
    table = pd.DataFrame({"time": [1.5, 2.5, 5], "event": [1, 1, 0]}).set_index(index)
    assert sstiep.fit(table, continuous=True, order=1).distribution.mean() == pytest.approx(4.5)


def test_counts_from_groupby_are_doubted():
    counts = pd.DataFrame({"days": [1, 1, 4]}).groupby("days").size()
    with pytest.warns(InputWarning, match="if its index holds those"):
        sstiep.fit(counts, continuous=True, order=1)


def test_one_column_of_timedeltas():
    table = pd.DataFrame({"x": pd.to_timedelta([1, 3], "min")})
    assert sstiep.fit(table, continuous=True, order=1).distribution.mean() == pytest.approx(120)
