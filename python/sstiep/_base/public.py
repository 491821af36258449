"""Gives public objects their public names, so that pickles survive changes to the layout."""

from typing import TypeVar

Definition = TypeVar("Definition")


def public(definition: Definition) -> Definition:
    """Mark a class or function that is reached as `sstiep.<name>`."""
    definition.__module__ = "sstiep"
    return definition
