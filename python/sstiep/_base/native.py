"""The compiled modules: `core`, in the variant that suits this CPU, and `portable`."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING

from . import _portable as portable

__all__ = ["VARIANT", "core", "portable", "runnable_variants"]


def _module_name(variant: str) -> str:
    return f"{__package__}._core_{variant}"


def runnable_variants() -> tuple[str, ...]:
    """Return the variants of the core that are installed and run on this CPU, fastest first."""
    runs = {"avx512": portable.has_avx512, "avx2": portable.has_avx2, "baseline": True}
    return tuple(
        name for name in runs if runs[name] and importlib.util.find_spec(_module_name(name))
    )


def _chosen_variant() -> str:
    """Return the variant named by the variable SSTIEP_VARIANT, or else the fastest runnable one."""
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


VARIANT = _chosen_variant()

if TYPE_CHECKING:
    from . import _core as core
else:
    core = importlib.import_module(_module_name(VARIANT))
