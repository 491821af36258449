"""The public class `Problem`. Each form of input is a frozen subclass of it."""

import abc
from dataclasses import MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

from .definitions import public
from .errors import invalid
from .registry import JOB_OF_FORM, job_module
from .words import listed

if TYPE_CHECKING:
    from .._chains.structure.structure import Structure

# The fields that every form has beside its own arguments.
_SHARED_FIELDS = "given", "structure"


def form_class(name: str) -> Any:
    """Return the subclass of `Problem` for the form of input called `name`, such as "pair"."""
    if name not in JOB_OF_FORM:
        raise invalid("form", f"is {name!r:.40}", f"the forms are {listed(list(JOB_OF_FORM))}")
    return {form.form: form for form in job_module(JOB_OF_FORM[name], "problem").FORMS}[name]


def _problem_of(
    form: str,
    data: dict[str, Any],
    given: "Problem | None" = None,
    structure: "Structure | None" = None,
) -> Any:
    """Build a problem of the named form, or raise InputError if `data` has the wrong keys."""
    cls = form_class(form)
    required, optional = cls._keys()
    if not set(required) <= data.keys() <= {*required, *optional}:
        remedy = f"the form {form!r} needs {listed(required)}"
        raise invalid("data", f"has the keys {list(data)!r:.80}", remedy)
    return cls(**data, given=given, structure=structure)


class _Arguments(dict[str, Any]):
    """The dict that `Problem.data` returns. Assigning to one of its keys changes the problem.

    Programs may rely on that, because `data` is a released attribute that holds a plain dict.
    """

    def __init__(self, problem: "Problem", arguments: dict[str, Any]) -> None:
        super().__init__(arguments)
        self._problem = problem

    def _write_back(self) -> None:
        changed = _problem_of(
            self._problem.form, self, self._problem.given, self._problem.structure
        )
        object.__setattr__(self._problem, "__dict__", vars(changed))

    def __setitem__(self, name: str, value: Any) -> None:
        super().__setitem__(name, value)
        self._write_back()

    def __delitem__(self, name: str) -> None:
        super().__delitem__(name)
        self._write_back()

    def update(self, *arguments: Any, **named: Any) -> None:
        super().update(*arguments, **named)
        self._write_back()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy the arguments as a plain dict, which is tied to no problem."""
        return dict, (dict(self),)


class _BuiltByName(abc.ABCMeta):
    """The metaclass that makes `Problem(form, data)` return an instance of that form's subclass."""

    def __call__(cls, *values: Any, **named: Any) -> Any:
        if cls is Problem:
            return _problem_of(*values, **named)
        if "data" not in named and "form" not in named:
            return super().__call__(*values, **named)
        # The caller is dataclasses.replace, which passes a new `form` or new `data` together with
        # the fields of the old problem.
        changes = {key: named.pop(key) for key in ("form", "data") if key in named}
        old = super().__call__(**named)
        shared = {name: getattr(old, name) for name in _SHARED_FIELDS}
        return _problem_of(**{"form": old.form, "data": old.data, **shared} | changes)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Problem(metaclass=_BuiltByName):
    """The input of a result, as it was read.

    Attributes
    ----------
    form : str
        What kind of input it is:

        - "spectral" or "spectrum", from `solve` with weights or without
        - "residues", "pgf" or "pair", from partial fractions, polynomials, or a vector and a matrix
        - "transfer", "zpk" or "state_space", from a linear system
        - "table" or "cdf", from a table of probabilities or of a cdf
        - "sample" or "moments"
        - For any other input, the name of its function
    given : Problem
        The input as you gave it, if sstiep had to change any number, for example to rescale a
        total. Otherwise it is None.
    structure : Structure
        The structure that was prescribed, or None.

    Examples
    --------
    >>> import sstiep
    >>> problem = sstiep.solve([0.5, 0.2], [0.5, 0.5]).problem
    >>> problem.form, problem.data["lam"].tolist()
    ('spectral', [0.5, 0.2])
    """

    form: ClassVar[str]
    given: "Problem | None" = field(default=None, kw_only=True)
    structure: "Structure | None" = field(default=None, kw_only=True)

    # The optional arguments that `data` includes even when they have their default value.
    _always_stored: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:

        def __init__(
            self,
            form: str,
            data: dict[str, Any],
            given: "Problem | None" = None,
            structure: "Structure | None" = None,
        ) -> None: ...

    @classmethod
    def _keys(cls) -> tuple[list[str], list[str]]:
        """Return two lists: the names of the form's required arguments and of its optional ones."""
        own = [x for x in fields(cls) if x.name not in _SHARED_FIELDS]
        required = [x.name for x in own if x.default is MISSING]
        return required, [x.name for x in own if x.name not in required]

    @property
    def data(self) -> dict[str, Any]:
        """The arguments of the input, by name. An optional one that was not given is left out."""
        data = {}
        for argument in fields(self):
            name, value = argument.name, getattr(self, argument.name)
            if name not in _SHARED_FIELDS and (
                value is not argument.default or name in self._always_stored
            ):
                data[name] = value
        return _Arguments(self, data)

    def __repr__(self) -> str:
        more = "" if self.structure is None else f", structure={self.structure!r}"
        return f"Problem(form={self.form!r}, data={self.data!r}, given={self.given!r}{more})"

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the problem as the public class `Problem`, so that its subclass may move."""
        state: dict[str, Any] = {"form": self.form, "data": dict(self.data), "given": self.given}
        if self.structure is not None:
            state["structure"] = self.structure
        return object.__new__, (Problem,), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickled problem, and change its class to the subclass for its form."""
        problem = _problem_of(**state)
        object.__setattr__(self, "__class__", type(problem))
        vars(self).update(vars(problem))
