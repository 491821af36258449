"""A matrix with the names of its states, as a file gives it."""

from dataclasses import dataclass
from typing import Any

from .arrays import AnyArray


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """It has what the chain reader uses of a DataFrame. If `values` is sparse, its axes agree."""

    values: Any
    index: AnyArray
    columns: AnyArray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.index), len(self.columns)

    @property
    def dtypes(self) -> list[Any]:
        return [self.values.dtype]

    def to_numpy(self) -> Any:
        return self.values
