"""Libraries that only some calls need."""

import importlib
from types import ModuleType


def optional(module: str, purpose: str, extra: str) -> ModuleType:
    """`purpose` is a plural noun for what needs the module."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        message = f"{purpose} need {package}; install it, or sstiep's `{extra}` extra"
        raise ImportError(message) from error
