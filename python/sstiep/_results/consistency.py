"""Whether a result's fields go together. Each function names the first that does not, or None."""

import re
from typing import Any

import numpy as np

from .._base.problem import FITTED_FORMS, Problem
from .._base.triplets import is_sparse
from .._base.words import counted
from .._verify.report import Verification
from .fields import ResultFields

_CHAIN_FIELDS = ("alpha", "A", "P", "b", "c", "verification", "error", "log_likelihood", "tol")
_SPECTRAL_FIELDS = ("lam", "beta", "P", "input_chain")
_TOLERANCE_DRIFT = 100  # another run may verify by other steps, whose tolerances add up otherwise
_PRINTED_DIGITS = 0.05  # a number in a reason has three or more, and the last may be noise
_EXACT_BELOW = 1000  # a smaller whole number is a count or an index
_NUMBER = re.compile(r"-?\d+\.?\d*(?:e[+-]\d+)?(?:[+-]\d+\.?\d*(?:e[+-]\d+)?j)?")


def are_equal(a: Any, b: Any, tolerance: float = 0.0) -> bool:
    """Entry by entry, to a relative tolerance. Either may be sparse."""
    if np.shape(a) != np.shape(b):
        return False
    if is_sparse(a) and is_sparse(b):
        return bool((abs(a - b) - tolerance * abs(b)).max() <= 0)
    a, b = (x.toarray() if is_sparse(x) else np.asarray(x) for x in (a, b))
    return bool(np.allclose(a, b, rtol=tolerance, atol=0))


def _is_same_problem(a: Problem, b: Problem) -> bool:
    if a is b or a.form != b.form or a.data.keys() != b.data.keys():
        return a is b
    return all(are_equal(a.data[key], b.data[key]) for key in a.data)


def has_same_words(claimed: str, derived: str) -> bool:
    """Numbers and plurals aside."""
    return re.sub(r"s\b", "", _NUMBER.sub("", claimed)) == re.sub(
        r"s\b", "", _NUMBER.sub("", derived)
    )


def _are_one_number(a: str, b: str, is_noisy: bool) -> bool:
    if (a + b).isdigit() and float(a) < _EXACT_BELOW:
        return a == b
    return is_noisy or abs(complex(a) - complex(b)) <= _PRINTED_DIGITS * abs(complex(b))


def says_the_same(claimed: str, derived: str) -> bool:
    """Whether two reasons agree, but for what rounding may change.

    It chooses among poles of equal size, and moves the rate that uniformizes a multiple one.
    """
    ours, theirs = (_NUMBER.findall(text) for text in (claimed, derived))
    is_noisy = any(
        words in derived for words in ("the pole", "uniformization", "density at", "response at")
    )
    return (
        has_same_words(claimed, derived)
        and len(ours) == len(theirs)
        and all(_are_one_number(a, b, is_noisy) for a, b in zip(ours, theirs, strict=True))
    )


def _must_be_absent(result: ResultFields) -> list[str]:
    form = result.problem.form
    absent = ["certificate"] if result.status != "infeasible" else []
    if result.status in ("infeasible", "undecided"):
        absent += _CHAIN_FIELDS
    if result.status == "approximate" or form in FITTED_FORMS:
        absent += _SPECTRAL_FIELDS
    if form == "moments":
        absent.append("error")
    if result.error is None or result.log_likelihood is not None or not (result.tol or 0) > 0:
        absent.append("tol")
    if result.status != "approximate" or form != "sample":
        absent.append("log_likelihood")
    return absent


def stray_field(result: ResultFields) -> str | None:
    """A field that this status, or this kind of input, does not have."""
    for name in _must_be_absent(result):
        if getattr(result, name) is not None:
            return name
    has_chain = result.status in ("solved", "approximate")
    if not has_chain and result.d != 0:
        return "d"
    if result.accuracy == "relative" and (result.status, result.problem.form) != ("solved", "pair"):
        return "accuracy"
    return None


def foreign_proof(result: ResultFields) -> str | None:
    """A proof that is about another problem, order or tolerance."""
    certificate, bound = result.certificate, result.bound_proof
    if certificate is not None and not (
        certificate.order == result.order and _is_same_problem(certificate.problem, result.problem)
    ):
        return "certificate"
    if bound is not None and not (
        bound.tol == result.tol and _is_same_problem(bound.problem, result.problem)
    ):
        return "bound_proof"
    return None


def false_opening(result: ResultFields) -> str | None:
    """A message starts with the certificate, or with the size of the chain."""
    opening = result.message.partition(". ")[0]
    if result.certificate is not None:
        is_true = result.message.startswith(str(result.certificate))
    else:
        size = counted(0 if result.alpha is None else len(result.alpha), "state")
        is_true = bool(re.search(rf" with {size}\b", opening))
        is_true &= ("approximation" in opening) == (result.status == "approximate")
    return None if is_true or not result.message else "message"


def false_report(result: ResultFields, fresh: Verification) -> str | None:
    """A stored report must pass, and by tolerances like those of a fresh one."""
    stored = result.verification
    if stored is None:
        return None
    shared = stored.tolerances.keys() & fresh.tolerances.keys()
    is_true = stored.ok and all(
        stored.tolerances[name] <= _TOLERANCE_DRIFT * fresh.tolerances[name] for name in shared
    )
    if "distance" in stored.residuals:
        is_true &= stored.residuals["distance"] == stored.tolerances["distance"] == result.error
    return None if is_true and shared else "verification"
