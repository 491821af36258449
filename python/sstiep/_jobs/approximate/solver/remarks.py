"""What an approximation's message says about its mean."""

from ...._base.words import term
from ...._chains.chain import Chain
from .kept_moments import moment_on_grid
from .targets import Target

# The message mentions the chain's mean if it differs from the law's by more than this fraction.
_NOTEWORTHY_SHIFT = 0.01

# The law's mean counts as unknown if the tail beyond the grid adds more than this fraction to it.
_HEAVY_TAIL_SHARE = 1e-3


def mean_sentences(target: Target, chain: Chain) -> list[str]:
    """Return a list with a sentence if the chain's mean is far from the law's, else [].

    A small error in the cdf can hide a large error in the mean.
    """
    curve, mean = target.curve, chain.moments.raw(1)
    law_mean, beyond = moment_on_grid(curve)
    # Only a rational law is asked for its mean, since SciPy's integral may take long, and warn.
    is_rational = target.problem is not None and target.problem.is_rational
    if curve.moment is not None and is_rational:
        law_mean, beyond = curve.moment(1), 0.0
    if beyond > _HEAVY_TAIL_SHARE * law_mean:
        if mean >= (1 - _NOTEWORTHY_SHIFT) * law_mean:
            return []
        return [
            f"Its mean is {mean:.4g}, but the law's is above {law_mean:.3g}, and may be infinite."
        ]
    if not abs(mean - law_mean) > _NOTEWORTHY_SHIFT * law_mean > 0:
        return []
    return [
        f"Its mean is {mean:.4g}, which is {abs(mean / law_mean - 1):.1%} "
        f"{'above' if mean > law_mean else 'below'} the law's {law_mean:.4g}; "
        + term("keep_moments=1")
        + " keeps that."
    ]
