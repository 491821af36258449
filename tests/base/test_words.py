import copy
import pickle
import re
from pathlib import Path

import pytest

import sstiep
from sstiep._base.words import Text, as_sentence, joined, term
from sstiep._cli.job import WORDS


def test_only_terms_are_reworded():
    text = "lam of " + term("lam") + " is 'lam'"
    assert text == "lam of lam is 'lam'"
    assert text.reworded({"lam": "pole"}) == "lam of pole is 'lam'"


def test_terms_survive_becoming_sentences():
    text = joined(["One.", as_sentence("try another " + term("seed"))])
    assert text.reworded(WORDS) == "One.\nTry another --seed."


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_holds_plain_text(protocol):
    assert type(pickle.loads(pickle.dumps(term("lam") + "!", protocol))) is str
    assert copy.deepcopy(term("lam")) == "lam"


def test_a_result_holds_plain_text():
    result = sstiep.solve([0.6, 0.4, -0.2], [0.25, 0.2, 0.55])
    assert "sstiep.approximate" in result.message
    assert not isinstance(result.message, Text)


def test_each_word_of_the_command_line_has_its_term():
    package = Path(sstiep.__file__).parent
    source = "".join(p.read_text("utf-8") for p in package.rglob("*.py") if p.parent.name != "_cli")
    keys = {*re.findall(r'term\(\s*"([^"]+)"', source), "discrete time"}
    plain = {key for key, words in WORDS.items() if "--" not in (key[:2], words[:2])}
    assert plain <= keys


@pytest.mark.parametrize("name", ["another seed", "sstiep.reduce", "so use solve"])
def test_a_users_column_keeps_its_name(run, name):
    errors = run("fit", "-", "--discrete", stdin=f"{name}\tcount\n1\t1\n2.5\t1")[2]
    assert f"{name}[1] is 2.5; give whole numbers, or --continuous" in errors
