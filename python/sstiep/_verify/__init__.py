"""The one gate to "solved"."""

# Release 1's pickles look for these two names here.
from .claim import verify
from .report import Verification

__all__ = ["Verification", "verify"]
