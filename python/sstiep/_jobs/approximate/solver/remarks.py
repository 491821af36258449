"""What an approximation's message says about its mean."""

from ...._base.words import term
from ...._chains.chain import Chain
from .kept_moments import moment_on_grid
from .targets import Target

_MOVED, _OPEN_TAIL = 0.01, 1e-3  # of a law's mean


def mean_sentences(target: Target, chain: Chain) -> list[str]:
    """A small error of the cdf can hide a large one of the mean."""
    curve, mean = target.curve, chain.moments.raw(1)
    own, beyond = moment_on_grid(curve)
    is_table = target.problem is None or not target.problem.is_rational
    if curve.moment is not None and not is_table:  # an integral of SciPy's may take long, and warn
        own, beyond = curve.moment(1), 0.0
    if beyond > _OPEN_TAIL * own:
        if mean >= (1 - _MOVED) * own:
            return []
        return [f"Its mean is {mean:.4g}, but the law's is above {own:.3g}, and may be infinite."]
    if not abs(mean - own) > _MOVED * own > 0:
        return []
    return [
        f"Its mean is {mean:.4g}, which is {abs(mean / own - 1):.1%} "
        f"{'above' if mean > own else 'below'} the law's {own:.4g}; "
        + term("keep_moments=1")
        + " keeps that."
    ]
