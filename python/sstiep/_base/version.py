"""The version number of the release, which pyproject.toml reads from this file."""

__version__ = "0.4.0.dev0"
