"""Every public function, class and method has a whole numpydoc docstring, whose example runs."""

import ast
import dataclasses
import doctest
import enum
import inspect
import re
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString

import sstiep
from docs import write_reference
from sstiep import gallery, kernels
from sstiep._base.definitions import lazy

TOP = {
    name: getattr(module, name) for module in (sstiep, gallery, kernels) for name in module.__all__
}
CLASSES = {name: x for name, x in TOP.items() if inspect.isclass(x)}
MEMBERS = {
    f"{name}.{member}": getattr(cls, member)
    for name, cls in CLASSES.items()
    for base in cls.__mro__
    for member in vars(base)
    if base.__module__.startswith("sstiep") and not member.startswith("_")
}
FUNCTIONS = {name: x for name, x in (TOP | MEMBERS).items() if inspect.isfunction(x)}
CALLED = FUNCTIONS | {name: x for name, x in CLASSES.items() if name.endswith("PhaseType")}
NEVER_RAISE = {"InputError.at_line"}


def each(definitions):
    return pytest.mark.parametrize("name", definitions)


def parsed(definition):
    return NumpyDocString(inspect.cleandoc(definition.__doc__))


def described(items):
    """The type of each name that has a description. Names may share one."""
    return {
        name.lstrip("*"): item.type for item in items if item.desc for name in item.name.split(", ")
    }


def arguments(definition):
    return {k: x for k, x in inspect.signature(definition).parameters.items() if k != "self"}


@each(CALLED)
def test_parameters_are_those_of_the_signature(name):
    kinds, given = described(parsed(CALLED[name])["Parameters"]), arguments(CALLED[name])
    assert list(kinds) == list(given)
    for key, kind in kinds.items():
        if stated := re.search(r"default (.*)", kind):
            assert ast.literal_eval(stated[1]) == given[key].default, key
        else:
            assert kind.endswith("optional") == (given[key].default is not given[key].empty), key


@each(CALLED)
def test_returns_and_errors_are_described(name):
    definition, doc = CALLED[name], parsed(CALLED[name])
    has_value = name in FUNCTIONS and inspect.signature(definition).return_annotation is not None
    assert bool(doc["Returns"]) == has_value
    assert doc["Raises"] or not arguments(definition) or name in NEVER_RAISE
    assert all(item.type and item.desc for item in doc["Returns"] + doc["Raises"])


@each(CLASSES)
def test_attributes_are_described(name):
    cls, listed = CLASSES[name], set(described(parsed(CLASSES[name])["Attributes"]))
    if dataclasses.is_dataclass(cls):
        declared = {field.name for field in dataclasses.fields(cls)}
        assert declared <= listed
        assert all(hasattr(cls, x) or x in cls.__annotations__ for x in listed - declared)
    elif issubclass(cls, enum.Enum):
        assert listed == set(cls.__members__)
    for key, member in MEMBERS.items():
        if key.startswith(f"{name}.") and isinstance(member, property | cached_property | lazy):
            assert member.__doc__, key


@each({"sstiep": sstiep} | CLASSES | FUNCTIONS)
def test_the_example_runs_by_itself(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    doc = parsed(({"sstiep": sstiep} | CLASSES | FUNCTIONS)[name])
    assert " ".join(doc["Summary"]).endswith(".")
    source = "\n".join(doc["Examples"])
    assert name not in FUNCTIONS or f".{name.rpartition('.')[2]}(" in source
    example = doctest.DocTestParser().get_doctest(source, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)


def test_the_reference_has_every_public_name():
    assert set(write_reference.PAGE_OF) == set(TOP) - {"gallery", "kernels", "VARIANT"}


def test_the_reference_is_current():
    stored = {path: path.read_text("utf-8") for path in write_reference.FOLDER.iterdir()}
    assert stored == write_reference.pages(), "run python docs/write_reference.py"
