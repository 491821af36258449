"""The compiled core, joined with the inner loops of the instruction set that suits this CPU."""

import importlib
import importlib.util
import os

from . import _core as core

__all__ = ["VARIANT", "core", "runnable_variants"]


def _module_name(variant: str) -> str:
    return f"{__package__}._loops_{variant}"


def runnable_variants() -> tuple[str, ...]:
    """Return the variants of the inner loops that are installed and run here, fastest first."""
    runs = {"avx512": core.has_avx512, "avx2": core.has_avx2, "baseline": True}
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

core.use_inner_loops(importlib.import_module(_module_name(VARIANT)).table)
