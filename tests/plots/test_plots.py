import dataclasses
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.signal
import scipy.stats
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import sstiep
from sstiep._proofs.conditions import CONDITIONS
from sstiep._proofs.size_bounds import SIZE_BOUNDS
from tests.support.examples import CERTIFICATES, FITTED, RESULTS, narrow_density


def panel(figure, title):
    (axes,) = (axes for axes in figure.axes if axes.get_title().startswith(title))
    return axes


def curves(figure, title):
    return {line.get_label(): line.get_xydata() for line in panel(figure, title).lines}


@pytest.mark.parametrize("name", ["solved", "larger", "pgf", "complex", "continuous", "system"])
def test_a_solution_shows_its_matrix_spectrum_and_law(name):
    result = RESULTS[name]()
    figure = result.plot()
    assert_array_equal(figure.axes[0].images[0].get_array(), result.A)
    assert len(curves(figure, "Spectrum")["target"]) == result.order
    law = curves(figure, "Response" if name == "system" else "Law")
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


def test_the_picture_of_a_small_sample_shows_its_whole_error():
    samples = [0.9, 1.0, 1.1, 1.3, 4.0]
    result = sstiep.fit(samples, order=1, continuous=True)
    (line,) = panel(result.plot(), "Error").lines
    # The largest gap is just before the first jump.
    largest = scipy.stats.kstest(samples, result.distribution.cdf).statistic
    assert np.abs(line.get_ydata()).max() == pytest.approx(largest)
    assert line.get_drawstyle() == "default"


def test_the_picture_of_whole_samples_shows_the_steps_between_them():
    result = sstiep.fit([1, 1, 2, 9], order=1, continuous=False)
    k, achieved = curves(result.plot(), "Law")["achieved"].T
    assert set(range(1, 10)) <= set(k)
    assert_allclose(achieved, 1 - result.A[0, 0] ** k)


def shown_violations(figure):
    """The values that are drawn in red."""
    red = to_rgba("tab:red")
    bars = [bar for axes in figure.axes for bar in axes.patches if bar.get_facecolor() == red]
    marks = [line for axes in figure.axes for line in axes.lines if line.get_label() == "negative"]
    return [bar.get_width() for bar in bars] + [y for line in marks for y in line.get_ydata()]


def test_there_is_an_example_of_every_certificate():
    assert {*CERTIFICATES, "variance"} == {
        *CONDITIONS,
        *SIZE_BOUNDS,
        "moment_matrix",
        "whole_steps",
    }


@pytest.mark.parametrize("kind", CERTIFICATES)
def test_every_certificate_shows_something_negative(kind, tmp_path):
    result = CERTIFICATES[kind]()
    assert result.certificate.kind == kind
    assert max(shown_violations(result.plot(tmp_path / "picture.png"))) < 0


def test_proofs_about_the_steps_and_the_variance_show_them():
    by_steps = narrow_density().certificate
    by_variance = dataclasses.replace(by_steps, kind="variance", indices=())
    assert "uniformization" in by_steps.reason
    assert by_variance.check()
    assert max(shown_violations(by_steps.plot())) < 0
    assert shown_violations(by_variance.plot()) == [-1]


def test_a_diagram_has_every_move_start_and_exit():
    result = sstiep.reduce([0.25, 0.75], [[-3.5, 2], [5, -12]], continuous=True)
    assert result.method.startswith("input")
    texts = {text.get_text(): text.get_color() for text in panel(result.plot(), "States").texts}
    assert {x for x, colour in texts.items() if colour == "tab:green"} == {"0.25", "0.75"}
    assert {x for x, colour in texts.items() if colour == "tab:red"} == {"1.5", "7"}
    assert texts.keys() >= {"2", "5"}


@pytest.mark.parametrize("continuous", [False, True])
def test_a_system_is_drawn_in_its_own_scale(continuous):
    system = ([7, 14], [1, 1, -2]) if continuous else ([7, 0, 0], [1, -1, -1])
    response = curves(sstiep.positive_realization(system, continuous=continuous).plot(), "Response")
    x = response["target"][:, 0]
    expected = 7 * np.exp(x) if continuous else scipy.signal.dimpulse((*system, 1), n=len(x))[1][0]
    for values in (response["target"], response["achieved"]):
        assert_allclose(values[:, 1], np.ravel(expected), rtol=1e-7)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("slow", "scale"), [(0.2, "linear"), (1e-6, "log")])
def test_rates_that_differ_widely_get_logarithmic_axes(slow, scale, continuous):
    A = np.diag([-0.5, -slow]) + (not continuous) * np.eye(2)
    figure = sstiep.from_representation([0.5, 0.5], A, continuous=continuous).plot()
    assert panel(figure, "Law").get_xscale() == panel(figure, "Spectrum").get_xscale() == scale


def test_a_long_run_has_logarithmic_axes():
    run = sstiep.alternating_minimization(
        [0.8, -0.1, -0.6], [0.9422, 0.0343, 0.0235], start="bar", tol=1e-9
    )
    assert (run.plot().axes[0].get_xscale(), run.plot().axes[0].get_yscale()) == ("log", "log")


def test_a_distribution_shows_its_states_density_cdf_and_hazard():
    figure, law = sstiep.PhaseType.erlang(3, 2).plot(), scipy.stats.erlang(3, scale=0.5)
    assert panel(figure, "States and rates").patches
    wanted = {"Density": law.pdf, "Cdf": law.cdf, "Hazard": lambda t: law.pdf(t) / law.sf(t)}
    for title, function in wanted.items():
        ((times, values),) = (points.T for points in curves(figure, title).values())
        assert_allclose(values, function(times), atol=1e-12)
        assert (times[0], law.sf(times[-1])) == (0, pytest.approx(1e-3))


def test_a_discrete_distribution_is_drawn_on_whole_steps():
    figure = sstiep.DiscretePhaseType([0.75], [[0.5]]).plot()
    ((steps, values),) = (points.T for points in curves(figure, "Probability").values())
    assert_array_equal(steps, np.arange(11))
    assert_allclose(values, [0.25, *(0.75 * 0.5 ** steps[1:])])


@pytest.mark.parametrize(
    ("law", "scale"),
    [
        (lambda: sstiep.PhaseType.hyperexponential([0.9, 0.1], [1e3, 1e-3]), "log"),
        (lambda: sstiep.PhaseType([1e-9], [[-1]]), "linear"),
        (lambda: sstiep.PhaseType.erlang(1, 1e-100), "linear"),
        (lambda: sstiep.PhaseType.erlang(500, 1), "linear"),
        (lambda: sstiep.DiscretePhaseType([1], [[0]]), "linear"),
        (lambda: sstiep.DiscretePhaseType([0.9, 0.1], [[0.1, 0], [0, 1 - 1e-9]]), "log"),
    ],
)
def test_a_distribution_is_drawn_where_its_mass_is(law, scale, tmp_path):
    law = law()
    figure = law.plot(tmp_path / "law.svg")
    (points,) = curves(figure, "Cdf").values()
    assert panel(figure, "Cdf").get_xscale() == scale
    assert law.sf(points[-1, 0]) <= 1.001e-3 * law.sf(0)
    assert "</svg>" in (tmp_path / "law.svg").read_text("utf-8")


def test_labels_in_a_picture_are_not_read_as_formulas(tmp_path):
    names = ["$\\bad{$", "b"]
    frame = pd.DataFrame([[0.5, 0.25], [0, 0.6]], names, names)
    for value in (sstiep.reduce(names[0], frame), sstiep.DiscretePhaseType(names[0], frame)):
        texts = panel(value.plot(tmp_path / "chain.png"), "States").texts
        assert set(names) <= {text.get_text() for text in texts}
