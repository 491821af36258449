"""`python docs/write_reference.py` rewrites docs/reference/api/ from the installed docstrings.

The pages are Markdown, and are committed, so that they can be read without building the site.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from numpydoc.docscrape import NumpyDocString

import sstiep
from sstiep import gallery, kernels
from sstiep._base.definitions import lazy

FOLDER = Path(__file__).parent / "reference" / "api"
NOTICE = "<!-- docs/write_reference.py writes this page from the docstrings. Edit those. -->"

PAGES = {
    "exact": (
        "Exact chains",
        "reduce solve from_pgf from_residues from_representation positive_realization solve_many "
        "Structure",
    ),
    "fitting": ("Fitted chains", "fit approximate from_moments"),
    "roots": ("Generators and roots", "generator root"),
    "distributions": (
        "Distributions",
        "PhaseType DiscretePhaseType first_passage maximum minimum mixture",
    ),
    "results": (
        "Results",
        "Result load Status Certificate BoundProof Verification Problem Progress AMResult "
        "StopReason Bounds",
    ),
    "paper": ("The paper's method", "alternating_minimization bounds verify"),
    "kernels": ("Kernels", " ".join(name for name in kernels.__all__ if name != "VARIANT")),
    "gallery": ("Test problems", " ".join(gallery.__all__)),
    "errors": ("Errors and warnings", "InputError InputWarning SubproblemError"),
}
PAGE_OF = {name: page for page, (_, names) in PAGES.items() for name in names.split()}
_LISTS = "Parameters", "Attributes", "Returns", "Raises", "Warns"
_WIDTH = 88  # of a signature


def _link(name: str, text: str) -> str:
    page = PAGE_OF.get(name.partition(".")[0])
    return f"[{text}]({page}.md#{name.replace('.', '').lower()})" if page else text


def _manual_link(path: str) -> str:
    title = (FOLDER.parents[1] / path).read_text("utf-8").partition("\n")[0].removeprefix("# ")
    return f"[{title}](../../{path})"


def _prose(lines: list[str]) -> str:
    """Public names and pages of the manual become links."""
    text = re.sub(r"`([\w.]+)`", lambda found: _link(found[1], found[0]), "\n".join(lines))
    return re.sub(r"docs/([\w/-]+\.md)", lambda found: _manual_link(found[1]), text)


def _item(name: str, kind: str, lines: list[str]) -> str:
    kind = re.sub(r"\b[A-Z]\w+", lambda found: _link(found[0], found[0]), kind)
    head = f"`{name}` ({kind})" if name and kind else kind or f"`{name}`"
    return f"- {head}: {textwrap.indent(_prose(lines), '  ').lstrip()}"


def _signature(name: str, definition: Any) -> str:
    """Without annotations, as the text below it gives the types in words."""
    given = inspect.signature(definition).parameters.values()
    plain = [x.replace(annotation=x.empty) for x in given if x.name != "self"]
    call = textwrap.fill(f"{name}{inspect.Signature(plain)}", _WIDTH, subsequent_indent="    ")
    return f"```text\n{call}\n```"


def _methods(cls: type) -> dict[str, Any]:
    own = {name: getattr(cls, name) for name in vars(cls) if name[0] != "_"}
    return {name: member for name, member in own.items() if inspect.isfunction(member)}


def _properties(cls: type) -> list[tuple[str, str, list[str]]]:
    return [
        (name, "", inspect.cleandoc(member.__doc__).splitlines())
        for name, member in vars(cls).items()
        if name[0] != "_" and isinstance(member, property | cached_property | lazy)
    ]


def _sections(definition: Any, call: str = "") -> Iterator[str]:
    doc = NumpyDocString(inspect.cleandoc(definition.__doc__))
    lists = {title: list(doc[title]) for title in _LISTS}
    if inspect.isclass(definition):
        lists["Attributes"] += _properties(definition)
    if call and (lists["Parameters"] or inspect.isfunction(definition)):
        yield _signature(call, definition)
    yield from (_prose(doc[title]) for title in ("Summary", "Extended Summary") if doc[title])
    for title, items in lists.items():
        if items:
            yield f"**{title}**\n\n" + "\n".join(_item(*item) for item in items)
    if others := doc["See Also"]:
        items = (f"- {_link(name, f'`{name}`')}: {_prose(why)}" for ((name, _),), why in others)
        yield "**See also**\n\n" + "\n".join(items)
    if doc["Notes"]:
        yield _prose(doc["Notes"])
    if doc["Examples"]:
        yield "\n".join(["```pycon", *doc["Examples"], "```"])


def _entry(title: str, definition: Any, call: str, prefix: str) -> Iterator[str]:
    yield f"## {title}"
    yield from _sections(definition, call)
    methods = _methods(definition) if inspect.isclass(definition) else {}
    for name, method in methods.items():
        yield f"### {prefix}{name}"
        yield from _sections(method, f"{prefix}{name}")


def _page(page: str) -> Iterator[str]:
    (title, names), module = PAGES[page], {"kernels": kernels, "gallery": gallery}.get(page, sstiep)
    yield f"# {title}"
    if module is not sstiep:
        yield from _sections(module)
    for name in names.split():
        definition = getattr(module, name)
        yield from _entry(name, definition, f"{module.__name__}.{name}", f"{name}.")
        if definition is sstiep.DiscretePhaseType:
            yield from _entry("Both distributions", definition.__base__, "", "")


def _index() -> Iterator[str]:
    yield "# Python API"
    yield from _sections(sstiep)
    yield "## Pages"
    yield "\n".join(
        f"- [{title}]({page}.md): " + ", ".join(_link(x, f"`{x}`") for x in names.split())
        for page, (title, names) in PAGES.items()
    )


def pages() -> dict[Path, str]:
    found = {"index": _index(), **{page: _page(page) for page in PAGES}}
    return {FOLDER / f"{page}.md": "\n\n".join([*x, NOTICE]) + "\n" for page, x in found.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
