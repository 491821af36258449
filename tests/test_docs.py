"""Runs the examples in the README, the manual and the docstrings. `notest` exempts a block."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
import sysconfig
from collections import Counter
from pathlib import Path

import pytest

import sstiep

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("pycon")
def test_sessions(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(session).failed == 0


def test_the_readme_script(capsys):
    (script,) = blocks(ROOT / "README.md", "python")
    exec(script, {})
    assert re.fullmatch(r"solved: .*\ninfeasible: P\(T = 2\).*", capsys.readouterr().out, re.S)


def test_the_recipe_for_table_1(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    (script,) = blocks(ROOT / "docs" / "paper.md", "python")
    exec(script, {})
    marks = [tuple(line.split("\t")[:2]) for line in capsys.readouterr().out.splitlines()]
    assert Counter(marks) == {("True", "solved"): 15, ("False", "infeasible"): 3}


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs" / "command-line.md"])
def test_commands(page, tmp_path):
    script = blocks(page, "sh")[0].removeprefix("pip install . && ")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    shell = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert shell.returncode == 0, shell.stderr
    assert shell.stdout.startswith(b"solved: ")


def test_docstrings():
    names = [found.name for found in pkgutil.walk_packages(sstiep.__path__, "sstiep.")]
    modules = [importlib.import_module(n) for n in names if not re.search("_core|__main__", n)]
    for name in sstiep.__all__:  # public objects belong to the package itself, once loaded
        getattr(sstiep, name)
    outcomes = [doctest.testmod(module) for module in (sstiep, *modules)]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) >= 15


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("'", "") for heading in headings
            ]


def test_the_architecture_page_names_the_calls_that_are_made():
    page = ROOT / "docs" / "architecture.md"
    steps = re.findall(r"^\| `(\S+\.py)` \| `(\w+)` \|", page.read_text("utf-8"), re.M)
    example = doctest.script_from_examples(blocks(page, "pycon")[0])
    calls = []

    def record(frame, event, _):
        if event == "call":
            path = Path(frame.f_code.co_filename).as_posix().rpartition("/sstiep/")[2]
            calls.append((path, frame.f_code.co_name))

    sys.setprofile(record)
    try:
        exec(example, {})
    finally:
        sys.setprofile(None)
    assert len(steps) > 10
    assert [call for call in dict.fromkeys(calls) if call in steps] == steps


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_of_the_package_that_a_page_names(page):
    for name in re.findall(r"`(_\w+/[\w/.]*)`", page.read_text("utf-8")):
        assert (Path(sstiep.__file__).parent / name).exists(), name
