"""The compiled code that is the same on every CPU."""

from .arrays import AnyArray, Array

has_avx2: bool
has_avx512: bool

class Sampler:
    def __init__(self, alpha: Array, powers: list[Array], absorbed: list[Array], /) -> None: ...
    def draw(self, capsule: object, size: int, /) -> AnyArray: ...
