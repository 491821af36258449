"""Loads the compiled core that suits this CPU."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

from . import _portable as portable

__all__ = ["VARIANT", "core", "portable", "runnable_variants"]


def _module(variant: str) -> str:
    return f"{__package__}._core_{variant}"


def runnable_variants() -> tuple[str, ...]:
    runs = {"avx512": portable.has_avx512, "avx2": portable.has_avx2, "baseline": True}
    return tuple(name for name in runs if runs[name] and importlib.util.find_spec(_module(name)))


def _choose() -> str:
    available = runnable_variants()
    wanted = os.environ.get("SSTIEP_VARIANT", "").strip().lower()
    if not available:
        raise ImportError("sstiep has no compiled core for this CPU; reinstall it")
    if wanted and wanted not in available:
        raise ImportError(
            f"SSTIEP_VARIANT={wanted} is not available on this machine; "
            f"unset it, or choose from {', '.join(available)}"
        )
    return wanted or available[0]


VARIANT = _choose()

if TYPE_CHECKING:
    from . import _core as core
else:
    core = importlib.import_module(_module(VARIANT))
