"""Loads the compiled core that suits this CPU."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

from . import _cpu

__all__ = ["VARIANT", "available_variants", "core"]


def available_variants() -> tuple[str, ...]:
    """Name the builds of the core that are installed and run on this CPU, fastest first."""
    runs = {"avx512": _cpu.avx512, "avx2": _cpu.avx2, "baseline": True}
    return tuple(
        name for name in runs if runs[name] and importlib.util.find_spec(f"sstiep._core_{name}")
    )


def _choose() -> str:
    available = available_variants()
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
    core = importlib.import_module(f"sstiep._core_{VARIANT}")
