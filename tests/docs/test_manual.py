"""Runs the examples in the README and the manual, and follows their references."""

import doctest
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections import Counter
from pathlib import Path

import pytest

import sstiep

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@each([page for page in PAGES if blocks(page, "pycon") and page.parent.name != "api"])
def test_sessions(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(session).failed == 0


def test_the_readme_script(capsys):
    exec("\n".join(blocks(ROOT / "README.md", "python")), {})
    starts = [
        "<PhaseType: ",
        "approximate: Found an approximation with 4 states",
        "solved: Found and verified a chain with 3 states",
        "infeasible: There is no chain of any order, because P\\(X = 2\\)",
    ]
    assert re.fullmatch(".*\n".join(starts) + ".*", capsys.readouterr().out, re.S)


def test_the_recipe_for_table_1(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    (script,) = blocks(DOCS / "how-to" / "paper.md", "python")
    exec(script, {})
    marks = [tuple(line.split("\t")[:2]) for line in capsys.readouterr().out.splitlines()]
    assert Counter(marks) == {("True", "solved"): 15, ("False", "infeasible"): 3}


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@each([ROOT / "README.md", DOCS / "reference" / "command-line.md"])
def test_commands(page, tmp_path):
    script = blocks(page, "sh")[0].removeprefix("pip install . && ")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    shell = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert shell.returncode == 0, shell.stderr
    assert shell.stdout.startswith(b"solved: Found and verified a chain with 3 states")


@each(PAGES)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings]
            assert slugs.count(anchor) == 1, (name, anchor)


def test_the_contents_list_every_page():
    listed = {DOCS / "index.md"}
    for index in DOCS.rglob("index.md"):
        names = re.findall(r"^[|-] \[.*?\]\((.*?)\)", index.read_text("utf-8"), re.M)
        listed |= {index.parent / name for name in names}
    assert listed == set(DOCS.rglob("*.md"))


def test_the_bibliography_has_just_the_sources_that_are_cited():
    bibliography = (DOCS / "methods" / "bibliography.md").read_text("utf-8")
    entries = re.findall(r"^\| (.*?) \| .* \| (?:No|Abstract only|In full) \|$", bibliography, re.M)
    text = " ".join(page.read_text("utf-8") for page in (DOCS / "methods").iterdir())
    assert set(re.findall(r"\[([^]]*)\]\(bibliography\.md\)", text)) == set(entries)


def test_the_pages_that_the_code_names_exist():
    sources = [*Path(sstiep.__file__).parent.rglob("*.py"), *ROOT.glob("cpp/*/*pp")]
    names = {x for path in sources for x in re.findall(r"docs/\S+\.md", path.read_text("utf-8"))}
    assert len(names) > 10
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_the_architecture_page_names_the_calls_that_are_made():
    page = DOCS / "architecture.md"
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
    assert len(steps) > 5
    assert [call for call in dict.fromkeys(calls) if call in steps] == steps


def test_the_architecture_page_names_functions_that_the_core_has():
    page = (DOCS / "architecture.md").read_text("utf-8")
    steps = re.findall(r"^\| `(\S+\.cpp)` \| `(\w+)` \|", page, re.M)
    if not (ROOT / "cpp").exists():
        pytest.skip("a wheel's tests come without the C++ sources")
    assert steps
    for path, function in steps:
        assert re.search(rf"^\S.* {function}\(", (ROOT / path).read_text("utf-8"), re.M), function


@each(PAGES)
def test_the_files_of_the_package_that_a_page_names(page):
    for name in re.findall(r"`(_\w+/[\w/.]*)`", page.read_text("utf-8")):
        assert (Path(sstiep.__file__).parent / name).exists(), name
