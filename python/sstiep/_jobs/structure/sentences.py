"""The messages of the results with a structure."""

from ..._base.native import core
from ..._base.options import Monitor
from ..._base.words import counted, term
from ..._proofs.claims import FRAGILE_CONDITION
from ..._results.result import Result
from ..._results.sentences import ROUNDED_TRANSFER, cut_proof_sentences
from ..spectrum.solver import failed_search_sentences, kind_of_matrix

# Above this many states, the rank takes too long to compute it just for the message.
_RANKED_UP_TO = 100
# A larger number of solutions is not printed in full.
_MOST_PRINTED = 1e12


def undecided_sentences(record: "core._StructureRecord", monitor: Monitor, noun: str) -> list[str]:
    """Return the sentences for a search that found no matrix or chain, as `noun` says."""
    sentences = [f"No certificate applies, and no {noun} with this structure was found."]
    sentences += failed_search_sentences(record, monitor, "prescribe less")
    return sentences if monitor.stopped_by else [*sentences, *cut_proof_sentences(monitor)]


def undecided_law_sentences(
    record: "core._StructuredLawRecord", states: int, monitor: Monitor
) -> list[str]:
    if not record.is_resolved:
        return ["Double precision does not determine this law, so nothing was tried."]
    if record.order > states:
        return [
            f"The law seems to have {record.order} poles, for {counted(states, 'state')}, but it "
            "is not proved that none of them cancel."
        ]
    if states > core.MOST_SEARCHED_STATES and not monitor.stopped_by:
        limit = f"the search takes at most {core.MOST_SEARCHED_STATES} states"
        return [f"No certificate or closed form applies, and {limit}."]
    return undecided_sentences(record, monitor, "chain")


def _found_sentence(result: Result, noun: str) -> str:
    states = counted(len(result.A), "state")
    return (
        f"Found and verified a {noun} with {states} and this structure, from the {result.method}."
    )


def _rank_sentence(result: Result) -> str:
    """Return the sentence that says what a numerical rank shows about other solutions."""
    count = result.free_parameters if len(result.A) <= _RANKED_UP_TO else None
    if count is None:
        return "Nothing is proved about other solutions."
    if count == 0:
        return (
            "A numerical rank leaves no free parameter, so the answer seems locally identifiable. "
            "That is not proved, and distant solutions may exist; "
            + term("alternatives")
            + " looks for them."
        )
    return (
        f"A numerical rank leaves {counted(count, 'free parameter')}, so the answer seems not to "
        "be identifiable. That is not proved; "
        + term("alternatives")
        + " looks for other solutions."
    )


def _closed_form_sentences(shape: str, solutions: float) -> list[str]:
    """Return the sentences for a graph whose closed forms give every solution.

    `solutions` is their number, or 0 if that is not known.
    """
    finite = (
        f"The rates are locally identifiable. That is proved: on this {shape}, only finitely many "
        "sets of rates have the law."
    )
    if solutions == 1:
        return [finite, "It is also proved that they are unique, up to a renaming of the states."]
    listing = term("alternatives") + " lists the others."
    if solutions == 0:
        return [finite, "They need not be unique; " + listing]
    count = f"{solutions:.0f}" if solutions < _MOST_PRINTED else f"more than {_MOST_PRINTED:.0e}"
    proved = f"It is also proved that there are {count} such sets, up to a renaming of the states; "
    return [finite, proved + listing]


def matrix_sentences(top: float, condition: float, result: Result) -> list[str]:
    """Return the message for a matrix whose rows sum to `top`."""
    kind = kind_of_matrix(top, result.continuous)
    sentences = [_found_sentence(result, f"{kind}," if "whose" in kind else kind)]
    if (others := len(result.A) - result.order) > 0:
        sentences.append(f"The given values dominate its {counted(others, 'other eigenvalue')}.")
    if condition > FRAGILE_CONDITION:
        sentences.append(
            f"Its eigenvalues are fragile, with a condition number above {FRAGILE_CONDITION:.0e}, "
            "and no better matrix was found."
        )
    return [*sentences, _rank_sentence(result)]


def chain_sentences(
    record: "core._StructuredLawRecord",
    answer: "core._StructuredChain",
    remarks: tuple[str, ...],
    result: Result,
) -> list[str]:
    """Return the message for a chain or a model. `remarks` are about its input."""
    sentences = [_found_sentence(result, "chain")]
    if record.shape:
        sentences += _closed_form_sentences(record.shape, record.solution_count)
    else:
        sentences.append(_rank_sentence(result))
    if answer.needs_rounding and not answer.assumes_long_run:
        sentences.append(ROUNDED_TRANSFER)
    return [*sentences, *remarks]
