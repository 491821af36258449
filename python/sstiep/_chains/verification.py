"""The report of a fast test: residuals beside their tolerances."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._base.definitions import public
from .._base.words import at_most


@public
@dataclass(frozen=True)
class Verification:
    """The residuals of a claimed solution, each beside the tolerance that it must meet.

    It is true if all tolerances are met. A residual is also an attribute, so `report.spectrum`
    is `report.residuals["spectrum"]`.

    Attributes
    ----------
    residuals : dict
        The size of each error, by name. The names are listed in docs/methods/verification.md.
    tolerances : dict
        The largest value that each residual may have, by name.

    Examples
    --------
    >>> import sstiep
    >>> report = sstiep.solve([0.5, 0.2], [0.5, 0.5]).verification
    >>> report.ok, report.negative_entry
    (True, 0.0)
    """

    residuals: dict[str, float]
    tolerances: dict[str, float]

    @property
    def failures(self) -> list[str]:
        """The names of the residuals that miss their tolerance."""
        return [name for name, most in self.tolerances.items() if not self.residuals[name] <= most]

    @property
    def ok(self) -> bool:
        """Whether every residual meets its tolerance."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __getattr__(self, name: str) -> float:
        try:
            return float(self.__dict__["residuals"][name])
        except KeyError:
            raise AttributeError(f"this report has no residual named {name!r}") from None

    def __str__(self) -> str:
        failures = self.failures
        lines = [
            f"  {name:19}{at_most(value, 3):>9}  {'FAILS' if name in failures else 'within'} "
            f"{at_most(self.tolerances[name], 2)}"
            for name, value in self.residuals.items()
        ]
        return "\n".join(["Verification failed." if failures else "Verification passed.", *lines])


def combined(reports: Iterable[Verification]) -> Verification:
    """Return the report on a sequence of steps, by adding up their residuals and tolerances."""
    residuals: dict[str, float] = {}
    tolerances: dict[str, float] = {}
    for report in reports:
        for name, value in report.residuals.items():
            residuals[name] = residuals.get(name, 0.0) + value
            tolerances[name] = tolerances.get(name, 0.0) + report.tolerances[name]
    return Verification(residuals, tolerances)
