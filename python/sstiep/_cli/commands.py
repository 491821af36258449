"""The subcommands. Each reads its input, calls a public function, and returns an Outcome."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import sstiep

from .._base.errors import InputError
from .._base.fit_options import as_fit_order, as_kept_moments, as_order_and_tol
from .._base.options import as_count
from .._base.version import __version__
from .._distributions.survival import PROMISED_ERROR
from .._files.json_text import numbers_in
from .._files.keys import stored_source
from .._files.saved_results import from_record, parse_record, unknown_keys
from .._files.source import Source
from .._files.text import decode
from .._results.json_writer import dumps
from .inputs import bytes_of
from .job import Job
from .outputs import FAILURE, SUCCESS, UNDECIDED, Outcome, outcome_of, outcome_with_alternatives
from .passage import summary_of, summary_report
from .structures import structure_of
from .verify import described, unchecked

# The format_version in the JSON of am, bounds, passage and verify. Saved results count separately.
_REPORT_VERSION = 1


def _arguments(source: Source, key: str, needs: str) -> dict[str, Any]:
    """Return the input's arguments. Raise InputError if its form has no argument `key`.

    `needs` describes the input that the command needs, for the error's message.
    """
    if not source.takes(key):
        raise InputError(f"this command needs {needs}", remedy="sstiep solve takes any exact law")
    return source.data


def _finite(value: Any) -> Any:
    """Return None for a float or array that is not finite, which JSON cannot hold, else `value`."""
    is_numeric = isinstance(value, float | np.ndarray)
    return None if is_numeric and not np.isfinite(value).all() else value


def _json_of(command: str, fields: dict[str, Any]) -> Callable[[], str]:
    """Return a function that gives the JSON of a command whose answer is no Result."""
    head = {"format_version": _REPORT_VERSION, "command": command, "sstiep_version": __version__}
    return lambda: dumps(head | {name: _finite(value) for name, value in fields.items()})


def run_solve(job: Job) -> Outcome:
    source = job.read("law")
    if not source.form.function:
        raise source.form._no_law()
    options = job.settings
    if source.form.may_be_larger:
        options["allow_larger"] = job.options.allow_larger
        options["prefer"] = job.options.prefer or "quick"
        options["effort"] = 1 if job.options.effort is None else job.options.effort
    elif job.options.prefer is not None or job.options.effort is not None:
        raise InputError("--prefer and --effort are for an exact law", remedy="leave them out")
    structure = structure_of(job.options, source, job.progress)
    if structure is not None:
        if not source.form.may_be_larger:
            raise InputError("a structure is for an exact law", remedy="leave out its flags")
        options["structure"] = structure
        if structure.n_states is not None:
            job.understanding.append(f"Read a structure with {structure._in_words()}.")
        job.progress.begin("solving")
    count = as_count("--alternatives", job.options.alternatives, 0)
    solver = getattr(sstiep, source.form.function)
    result = solver(**source.form.call_arguments(source.data), **options)
    if count == 0 or result.A is None:
        return outcome_of(result)
    return outcome_with_alternatives(result, result.alternatives(count, **job.settings))


def run_reduce(job: Job) -> Outcome:
    arguments = _arguments(job.read("matrix"), "alpha", "a chain's matrix")
    return outcome_of(sstiep.reduce(**arguments, **job.settings))


def _approximated(law: Any, job: Job) -> "sstiep.Result":
    """Call `sstiep.approximate` on the law, with the job's --order, --tol and --keep-moments."""
    flags = {name: getattr(job.options, name) for name in ("order", "tol", "keep_moments")}
    return sstiep.approximate(law, **flags, **job.settings)


def run_approximate(job: Job) -> Outcome:
    if job.options.order is None and job.options.tol is None:
        raise InputError("the size of the chain is open", remedy="give --order, --tol or both")
    return outcome_of(_approximated(job.read("law").as_law(), job))


def run_passage(job: Job) -> Outcome:
    """Summarize the law of a first passage. With --order or --tol, also approximate it."""
    options = job.options
    is_fitted = options.order is not None or options.tol is not None
    if is_fitted:  # Validate these flags now, before the long computation of the law.
        as_order_and_tol(options.order, options.tol)
        as_kept_moments(options.keep_moments)
    elif options.keep_moments:
        raise InputError("--keep-moments is about a small chain", remedy="add --order or --tol")
    arguments = _arguments(job.read("matrix"), "alpha", "a chain's matrix")
    is_reward = arguments.get("rewards") is not None
    law = sstiep.first_passage(**arguments, **job.limits)
    arguments.clear()  # Free the input chain, which may be large. The law keeps what it needs.
    is_stopped = job.seconds_left == 0 and law.error > PROMISED_ERROR
    continuous = isinstance(law, sstiep.PhaseType)
    summary = summary_of(law, options.times or (), has_moments=not is_stopped)
    report = summary_report(law, summary, continuous=continuous, is_reward=is_reward)
    if not is_fitted:
        fields = {"continuous": continuous, **summary}
        code = UNDECIDED if is_stopped else SUCCESS
        return Outcome(report, _json_of("passage", fields), code, law.plot)
    more = {name: _finite(value) for name, value in summary.items()}
    outcome = outcome_of(_approximated(law, job), more)
    return outcome._replace(report=f"{report}\n{outcome.report}")


def run_fit(job: Job) -> Outcome:
    order = as_fit_order(job.options.order)  # Validate --order before reading a long file.
    source = job.read("samples")
    if source.takes("moments") and order is None:
        return outcome_of(sstiep.from_moments(**source.data, **job.settings))
    arguments = _arguments(source, "samples", "samples, or moments without --order")
    return outcome_of(sstiep.fit(**arguments, order=order, **job.settings))


def _poles(source: Source) -> dict[str, Any]:
    arguments = dict(_arguments(source, "beta", "lam and beta"))
    if arguments.pop("continuous", False) is not False:
        raise InputError("this command is in discrete time", remedy="sstiep solve takes rates")
    return arguments


def run_am(job: Job) -> Outcome:
    """Run the paper's alternating minimization, whose last iterate claims nothing."""
    rule = {name: getattr(job.options, name) for name in ("start", "tol", "max_iter")}
    run = sstiep.alternating_minimization(**_poles(job.read("poles")), **rule, **job.settings)
    job.progress.begin("eigenvalues")
    fields = {field.name: getattr(run, field.name) for field in dataclasses.fields(run)}
    residuals = ("stationarity", "feasibility", "complementarity")
    fields["kkt"] = {name: _finite(getattr(run.kkt, name)) for name in residuals}
    fields |= {
        "eigenvalue_error": run.eigenvalue_error,
        "status": sstiep.Status.UNDECIDED,
        "certificate": None,
    }
    code = UNDECIDED if run.stop_reason is sstiep.StopReason.SUBPROBLEM_FAILED else SUCCESS
    report = f"{run}\nFor A and P, add --json or --output FILE."
    return Outcome(report, _json_of("am", fields), code, run.plot)


def run_bounds(job: Job) -> Outcome:
    arguments = _poles(job.read("poles"))
    found = sstiep.bounds(**arguments)
    return Outcome(str(found), _json_of("bounds", arguments | dataclasses.asdict(found)), SUCCESS)


def _verify_iterate(record: dict[str, Any]) -> tuple["sstiep.Problem", int, list[str]]:
    """Test the A and P in the JSON of `sstiep am` as if they were claimed to be a solution.

    Return the problem, the exit code and the lines of the report.
    """
    poles = _poles(stored_source(record))
    iterate = {name: record.get(name, math.nan) for name in ("A", "P")}
    if np.iscomplexobj(poles["lam"]):  # P may then be complex, which JSON stores as strings.
        iterate["P"] = numbers_in("P", iterate["P"])
    checked = sstiep.verify(**poles, **iterate)
    lines = [str(checked), "Only A and P were checked, as a claimed solution."]
    return sstiep.Problem("spectral", poles), SUCCESS if checked.ok else FAILURE, lines


def _verify_result(record: dict[str, Any]) -> tuple["sstiep.Problem", int, list[str]]:
    """Check a saved result as `Result.check` does.

    Return the problem, the exit code and the lines of the report.
    """
    from .._results.verdict import recheck

    result = from_record(record)
    holds, report = recheck(result)
    if holds:
        return result.problem, SUCCESS, [report, unchecked(unknown_keys(record))]
    return result.problem, UNDECIDED if result.status == "undecided" else FAILURE, [report]


def run_verify(job: Job) -> Outcome:
    record = parse_record(decode(bytes_of(job.options.file, job.progress)))
    job.progress.begin("verifying")
    verify = _verify_iterate if record.get("command") == "am" else _verify_result
    problem, code, lines = verify(record)
    report = "\n".join([f"Problem: {described(problem)}.", *lines])
    return Outcome(report, _json_of("verify", {"ok": code == SUCCESS, "report": report}), code)
