"""The message of a generator or a root."""

from typing import cast

import numpy as np

from ..._base.digits import printing_errors
from ..._base.words import as_sentence, at_most, counted
from ..._chains.reading.totals import SILENT_GAP
from ..._results.result import Result
from .problem import Period


def _rounding_sentences(problem: Period, error: float) -> list[str]:
    """Return the sentence for an error that the input's few digits could explain, if it is one."""
    if problem.counts:
        return []
    printed = cast(Period, problem.given or problem).transition_matrix
    moving = printed[printed.diagonal() != 1]
    rounding = float(np.sqrt((printing_errors(moving.ravel()) ** 2).sum()))
    if not error <= rounding:
        return []
    return [
        f"The error is below the rounding of the printed input, which is up to {rounding:.2g}. So "
        "the matrix may have had an exact answer before it was rounded."
    ]


def _repair_sentences(problem: Period) -> list[str]:
    """Return the sentence that says what the claims are about, if the rows were rescaled."""
    if problem.given is None:
        return []
    change = np.abs(cast(Period, problem.given).transition_matrix.sum(1) - 1).max()
    if change <= SILENT_GAP:
        return []
    return [f"This is about the input with its rows rescaled to 1, by up to {change:.2g}."]


def _answer_sentence(result: Result, problem: Period, starts: int) -> str:
    answer = f"a {problem.answer_in_words} with {counted(result.order, 'state')}"
    if problem.structure is not None:
        answer += " and this structure"
    if result.status == "solved":
        return f"Found and verified {answer}, from the {result.method}."
    best = "likeliest" if problem.counts else "nearest"
    return f"Found {answer}, the {best} of a local search from {counted(starts, 'start')}."


def sentences_for(starts: int, stopped_by: str, cut_proof: list[str], result: Result) -> list[str]:
    """Return the message. The first arguments describe the run."""
    problem = cast(Period, result.problem)
    if result.error is None:
        sentences = [f"No {problem.answer_in_words} with this structure was found, exact or not."]
    else:
        sentences = [_answer_sentence(result, problem, starts)]
    if result.log_likelihood is not None:
        sentences.append(f"The log-likelihood of the counts is {result.log_likelihood:.10g}.")
    if result.status == "solved":
        return sentences + _repair_sentences(problem)
    if result.error is not None:
        target = "the observed shares" if problem.counts else "the input"
        error = at_most(result.error, 3)
        sentences.append(f"It misses {target} by at most {error}, in the Frobenius norm.")
    if result.certificate is not None:
        sentences.append(as_sentence(f"it is proved that {result.certificate}"))
    else:
        sentences.append("No certificate applies, so it is open whether an exact one exists.")
    if result.error is not None:
        sentences += _rounding_sentences(problem, result.error)
    sentences += _repair_sentences(problem)
    if stopped_by:
        sentences.append(f"The search was stopped by {stopped_by}; let it run longer.")
    return sentences + cut_proof
