"""What each command does. Each returns what to print and save, and its exit code."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.problem import Problem
from .._base.version import __version__
from .._chains.reading.matrices import read_chain
from .._chains.reading.poles import read_residues
from .._chains.reading.stored import read, validated
from .._chains.reading.table import Table, read_table
from .._chains.verification import Status
from .._distributions.phase_type import passage_law
from .._files.json_text import dumps, numbers_in
from .._files.keys import stored_problem
from .._files.saved_results import from_record, parse_record, unknown_keys
from .._files.text import decode
from .._jobs.approximate.solver.distributions import to_approximate
from .._jobs.approximate.solver.kept_moments import as_kept
from .._jobs.approximate.solver.routes import as_size, nearest_chain
from .._jobs.exact.solver.routes import decide, reduce_chain
from .._jobs.fit.problem import read_sample
from .._jobs.fit.solver.routes import as_fit_order, maximum_likelihood
from .._jobs.moments.problem import read_moments
from .._jobs.paper.api import alternating_minimization, bounds, verify
from .._jobs.paper.solver.alternating import StopReason
from .._jobs.passage.problem import read_passage
from .._jobs.spectrum.solver.routes import solve_eigenvalues
from .._results.recheck import described, recheck, unchecked
from .inputs import bytes_of
from .job import Job
from .outputs import FAILURE, SUCCESS, UNDECIDED, Outcome, outcome_of
from .passage import summary_of, summary_report

_REPORT_VERSION = 1  # of the JSON of am, bounds, passage and verify; a result has its own


def _arguments(problem: Problem, form: str, needs: str) -> dict[str, Any]:
    if problem.form != form:
        raise InputError(f"this command needs {needs}", remedy="sstiep solve takes any exact law")
    return problem.data


def _finite(value: Any) -> Any:
    """JSON has no infinity, so an overflowed value is written as null."""
    is_numeric = isinstance(value, float | np.ndarray)
    return None if is_numeric and not np.isfinite(value).all() else value


def _json_of(command: str, fields: dict[str, Any]) -> Callable[[], str]:
    head = {"format_version": _REPORT_VERSION, "command": command, "sstiep_version": __version__}
    return lambda: dumps(head | {name: _finite(value) for name, value in fields.items()})


def _by_moments(problem: Problem, job: Job) -> Outcome:
    from .._jobs.moments.solver.routes import match_moments  # it imports python-flint

    return outcome_of(match_moments(read_moments(**problem.data), job.monitor))


def run_solve(job: Job) -> Outcome:
    problem = job.read("law")
    if problem.form == "moments":
        return _by_moments(problem, job)
    if problem.form == "spectrum":
        return outcome_of(
            solve_eigenvalues(problem.data["lam"], job.monitor, job.options.allow_larger)
        )
    reading = read(problem)
    found = decide(reading, job.monitor, job.options.allow_larger)
    if found.status is Status.UNDECIDED and found.lam is not None and np.iscomplexobj(found.lam):
        # A chain whose P is too ill-conditioned to verify still has the law.
        assert found.beta is not None
        law = read_residues(found.lam, found.beta * (1 - found.lam))
        other = decide(law, job.monitor, job.options.allow_larger)
        found = other if other.chain is not None else found
    return outcome_of(
        found, reading if isinstance(reading, Table) and reading.chain is not None else None
    )


def run_reduce(job: Job) -> Outcome:
    arguments = _arguments(job.read("matrix"), "pair", "a chain's matrix")
    given = read_chain(read_table(**arguments))
    return outcome_of(reduce_chain(given, job.monitor), given)


def run_approximate(job: Job) -> Outcome:
    order, tol = job.options.order, job.options.tol
    if order is None and tol is None:
        raise InputError("the size of the chain is open", remedy="give --order, --tol or both")
    law = validated(job.read("law"))
    return outcome_of(nearest_chain(law, order, tol, job.monitor, job.options.keep_moments))


def run_passage(job: Job) -> Outcome:
    options, monitor = job.options, job.monitor
    is_fitted = options.order is not None or options.tol is not None
    if is_fitted:  # a bad value should not wait for the law
        as_size(options.order, options.tol)
        as_kept(options.keep_moments)
    elif options.keep_moments:
        raise InputError("--keep-moments is about a small chain", remedy="add --order or --tol")
    arguments = _arguments(job.read("matrix"), "pair", "a chain's matrix")
    rewards = arguments.pop("rewards", None)
    law = passage_law(read_passage(read_table(**arguments), rewards), monitor)
    arguments.clear()  # the chain may be large, and the law has its own
    is_stopped = bool(monitor.stopped_by)
    summary = summary_of(law, options.times or (), not is_stopped)
    report = summary_report(law, summary, rewards is not None)
    if not is_fitted:
        fields = {"continuous": law._continuous, **summary}
        code = UNDECIDED if is_stopped else SUCCESS
        return Outcome(report, _json_of("passage", fields), code, law.plot)
    size = options.order, options.tol
    found = nearest_chain(to_approximate(law, monitor), *size, monitor, options.keep_moments)
    outcome = outcome_of(found, more={name: _finite(x) for name, x in summary.items()})
    return outcome._replace(report=f"{report}\n{outcome.report}")


def run_fit(job: Job) -> Outcome:
    as_fit_order(job.options.order)  # a bad value should not wait for a long file
    problem = job.read("samples")
    if problem.form == "moments" and job.options.order is None:
        return _by_moments(problem, job)
    arguments = _arguments(problem, "sample", "samples, or moments without --order")
    return outcome_of(maximum_likelihood(read_sample(**arguments), job.options.order, job.monitor))


def _poles(problem: Problem) -> dict[str, Any]:
    return _arguments(problem, "spectral", "lam and beta")


def run_am(job: Job) -> Outcome:
    rule = {name: getattr(job.options, name) for name in ("start", "tol", "max_iter")}
    run = alternating_minimization(**_poles(job.read("poles")), **rule, **job.settings)
    job.progress.begin("eigenvalues")
    fields = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
    residuals = ("stationarity", "feasibility", "complementarity")
    fields["kkt"] = {name: _finite(getattr(run.kkt, name)) for name in residuals}
    fields |= {
        "eigenvalue_error": run.eigenvalue_error,
        "status": Status.UNDECIDED,
        "certificate": None,
    }
    code = UNDECIDED if run.stop_reason is StopReason.SUBPROBLEM_FAILED else SUCCESS
    report = f"{run}\nFor A and P, add --json or --output FILE."
    return Outcome(report, _json_of("am", fields), code, run.plot)


def run_bounds(job: Job) -> Outcome:
    arguments = _poles(job.read("poles"))
    found = bounds(**arguments)
    return Outcome(str(found), _json_of("bounds", arguments | dataclasses.asdict(found)), SUCCESS)


def run_verify(job: Job) -> Outcome:
    record = parse_record(decode(bytes_of(job.options.file, job.progress)))
    problem, failure = stored_problem(record), FAILURE
    job.progress.begin("verifying")
    if record.get("command") == "am":  # it claims nothing, but its iterate can be checked
        iterate = {name: record.get(name, math.nan) for name in ("A", "P")}
        if np.iscomplexobj((poles := _poles(problem))["lam"]):  # JSON has them as text
            iterate["P"] = numbers_in("P", iterate["P"])
        checked = verify(**poles, **iterate)
        ok, lines = checked.ok, [str(checked), "Only A and P were checked, as a claimed solution."]
    else:
        result = from_record(record)
        problem = result.problem
        ok, verdict = recheck(result)
        lines = [verdict, *([unchecked(unknown_keys(record))] if ok else [])]
        failure = UNDECIDED if result.status is Status.UNDECIDED else FAILURE
    report = "\n".join([f"Problem: {described(problem)}.", *lines])
    code = SUCCESS if ok else failure
    return Outcome(report, _json_of("verify", {"ok": ok, "report": report}), code)


COMMANDS = {
    "solve": run_solve,
    "reduce": run_reduce,
    "approximate": run_approximate,
    "passage": run_passage,
    "fit": run_fit,
    "am": run_am,
    "bounds": run_bounds,
    "verify": run_verify,
}
