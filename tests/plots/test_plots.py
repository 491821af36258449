import subprocess
import sys

import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import sstiep
from tests.support.examples import FITTED, RESULTS


def curves(figure, title):
    (axes,) = (axes for axes in figure.axes if axes.get_title() == title)
    return {line.get_label(): line.get_xydata() for line in axes.lines}


@pytest.mark.parametrize("name", ["solved", "larger", "pgf", "complex", "continuous", "system"])
def test_a_solution_shows_its_matrix_spectrum_and_law(name):
    result = RESULTS[name]()
    figure = result.plot()
    assert_array_equal(figure.axes[0].images[0].get_array(), result.A)
    assert len(curves(figure, "Spectrum")["target"]) == result.order
    law = curves(figure, "Law")
    assert_allclose(law["achieved"], law["target"], atol=1e-9)
    if result.distribution:
        function = result.distribution.pdf if result.continuous else result.distribution.pmf
        assert_allclose(law["target"][:, 1], function(law["target"][:, 0]), atol=1e-7)


@pytest.mark.parametrize(
    ("name", "panel", "first"),
    [("pmf", "Law", 2), ("trace", "Traces", 1), ("density", "Law", 0), ("tail", "Law", 58)],
)
def test_a_certificate_shows_the_violation(name, panel, first):
    assert curves(RESULTS[name]().certificate.plot(), panel)["negative"][0, 0] == first


@pytest.mark.parametrize("name", ["third_order", "undecided", "blurred"])
def test_every_other_result_can_be_saved(name, tmp_path):
    RESULTS[name]().plot(tmp_path / "picture.svg")
    assert "</svg>" in (tmp_path / "picture.svg").read_text(encoding="utf-8")


def test_a_run_shows_its_history_on_the_given_figure():
    run, figure = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1]), Figure()
    assert run.plot(figure=figure) is figure
    assert_array_equal(figure.axes[0].lines[0].get_ydata(), run.history)


def test_numpy_is_the_only_requirement():
    script = (
        "import sys; sys.modules.update(matplotlib=None, scipy=None); import sstiep\n"
        "result = sstiep.from_pgf([0, 0.5], [1, -0.5]); result.distribution.rvs(); result.plot()"
    )
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "ImportError: pictures need matplotlib" in errors


@pytest.mark.parametrize("name", FITTED)
def test_a_fitted_chain_shows_its_error_or_its_moments(name):
    titles = [axes.get_title() for axes in FITTED[name]().plot().axes]
    assert ("Moments" if "moments" in name else "Error") in titles
