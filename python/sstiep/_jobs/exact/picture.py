"""The picture of a certificate against a law, which `Certificate.plot` looks up here."""

from ..._results.pictures.laws import law_certificate_picture as certificate_picture

__all__ = ["certificate_picture"]
