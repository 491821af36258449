"""Damaged files end in a problem or an InputError, and never in another exception."""

import io
import random
import warnings
import zipfile

import pytest

from sstiep import InputError
from sstiep._jobs.exact.solver.witness import lower_bound
from tests.files import test_samples, test_tables
from tests.support.chain_files import NAMED, NUMBERED, UNNAMED
from tests.support.files import as_bytes, read, written

KEYED = [
    '{"alpha": [1, 0], "T": [[-2, 2], [0, -1]]}',
    '{"numerator": [0, 0.25], "denominator": [1, -1, 0.25]}',
    '{"poles": [0.5, "0.1+0.1j", "0.1-0.1j"], "residues": [0.5, 0, 0], "powers": [1, 2, 2]}',
    '{"num": [1, 0], "den": [1, -1, -1]}',
    '{"A": [[2, 1], [0, 1]], "b": [0, 1], "c": [1, 0], "d": 0}',
    '{"A": [[0.5, 0], [0, 1]], "states": ["a", "b"], "alpha": {"a": 1}, "absorbing": ["b"]}',
    "Re(lambda),Im(lambda),beta\n.75,0,.9\n.1,.2,.05-.01i\n.1,-.2,.05+.01i\n",
    "k,pmf\n1,0.25\n3,0.75\n",
    "t,cdf\n1,0.25\n3,1\n",
]
CHAINS = [*NAMED.values(), *NUMBERED.values(), *UNNAMED.values()]
SEEDS = {
    "law": [*test_tables.FORMS.values(), *KEYED * 4, *CHAINS[::3]],
    "matrix": CHAINS,
    "samples": [*test_samples.FORMS.values(), *test_samples.CENSORED.values()],
}
PIECES = [bytes([c]) for c in b"0019.,;-e/\" \t\n\r[]{}#|'i\0\1\7\x80\xff"]
PIECES += [b"null", b"1e308", b"1e-320", b"beta", b"start", b""]


def damaged(content, rng):
    """A zip file is damaged within, as its checksums would refuse anything else."""
    if content.startswith(b"PK") and rng.random() < 0.9:
        old = zipfile.ZipFile(io.BytesIO(content))
        victim = rng.choice([name for name in old.namelist() if "sheet" in name or "npy" in name])

        def write(stream):
            with zipfile.ZipFile(stream, "w") as new:
                for name in old.namelist():
                    new.writestr(
                        name, damaged(old.read(name), rng) if name == victim else old.read(name)
                    )

        return written(write)
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        place = rng.randrange(len(data) + 1)
        data[place : place + rng.choice([0, 1, 1, 4])] = rng.choice(PIECES)
    return bytes(data)


def outcome(content, wanted):
    source = read(content, wanted)
    flags = {"pair": {"alpha": 0}, "sample": {"continuous": True}, "cdf": {"continuous": True}}
    problem = source._replace(data=flags.get(source.form.form, {}) | source.data).as_law()
    if not source.form.is_rational:
        return True
    return lower_bound(problem, 2000, None, is_impossible=True).states > 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("wanted", SEEDS)
def test_fuzzed_files_end_in_a_problem_or_an_input_error(wanted, seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(2000 if wanted == "law" else 700):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                outcomes.add(outcome(damaged(as_bytes(rng.choice(SEEDS[wanted])), rng), wanted))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
