"""The picture of an approximation."""

from typing import TYPE_CHECKING

from ..._display.panels import Panel, Picture
from ..._results.pictures.chains import chain_picture
from ..._results.pictures.errors import approximated_title, error_panels
from .curves import curve_of

if TYPE_CHECKING:
    from .result import Approximation


def approximation_picture(result: "Approximation") -> Picture:
    def comparisons() -> list[Panel]:
        assert result.distribution is not None
        return error_panels(curve_of(result._input), result.distribution, result.error or 0.0)

    return chain_picture(result, approximated_title(result), comparisons)
