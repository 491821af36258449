"""The command line gives exactly the arrays that the Python functions give, in every job."""

import json

import numpy as np
import pytest

import sstiep
from bench import problems

SEEDS = range(4)


def random_chain(rng, size=4):
    A = rng.random((size, size))
    return rng.dirichlet(np.ones(size)), 0.9 * A / A.sum(1, keepdims=True)


def poles_and_weights(rng):
    lam, beta = problems.planted(problems.dense, 4, int(rng.integers(1000)))
    return "solve", sstiep.solve, {"lam": lam, "beta": beta}, {}


def conjugate_pairs(rng):
    alpha, A = random_chain(rng)
    lam, right = np.linalg.eig(0.3 * A + 0.6 * np.roll(np.eye(4), 1, 1))
    beta = (alpha @ right) * np.linalg.solve(right, np.ones(4))
    return "solve", sstiep.solve, {"lam": lam, "beta": beta}, {}


def spectrum(rng):
    return "solve", sstiep.solve, {"lam": np.append(1, rng.uniform(-0.2, 0.9, 3))}, {}


def partial_fractions(rng):
    pole = rng.uniform(0.2, 0.8)
    data = {"poles": [pole], "residues": [(1 - pole) ** 2], "powers": [2]}
    return "solve", sstiep.from_residues, data, {}


def generating_function(rng):
    denominator = np.poly(rng.uniform(0.1, 0.8, 3))
    data = {"numerator": [0, 0, 0, denominator.sum()], "denominator": denominator}
    return "solve", sstiep.from_pgf, data, {}


def signed_pair(rng):
    alpha, A = problems.disguised(*random_chain(rng, 3), rng)
    return "solve", sstiep.from_representation, {"alpha": alpha, "A": A}, {}


def transfer_function(rng):
    def realize(num, den, continuous):
        return sstiep.positive_realization((num, den), continuous=continuous)

    data = {"num": [1.0], "den": np.poly(-(10 ** rng.uniform(-2, 2, 3))), "continuous": True}
    return "solve", realize, data, {}


def state_space(rng):
    c, A = problems.disguised(*random_chain(rng, 3), rng)
    data = {"A": A, "b": np.ones(3), "c": c}
    return "solve", lambda A, b, c: sstiep.positive_realization((A, b, c)), data, {}


def zeros_and_poles(rng):
    def realize(zeros, poles, gain):
        return sstiep.positive_realization((zeros, poles, gain, True))

    return "solve", realize, {"zeros": [-0.3], "poles": rng.uniform(0.1, 0.9, 3), "gain": 2.0}, {}


def moments(rng):
    law = sstiep.DiscretePhaseType(*random_chain(rng))
    data = {"moments": [law.moment(k) for k in range(1, rng.integers(3, 6))], "continuous": False}
    return "solve", sstiep.from_moments, data, {}


def reduction(rng):
    alpha, A = random_chain(rng, 2)
    data = {"alpha": np.kron(alpha, [0.5, 0.5]), "A": np.kron(A, np.full((2, 2), 0.5))}
    return "reduce", sstiep.reduce, data, {}


def approximation(rng):
    def approximate(alpha, A, order):
        return sstiep.approximate(sstiep.DiscretePhaseType(alpha, A), order=order)

    alpha, A = random_chain(rng, 5)
    return "approximate", approximate, {"alpha": alpha, "A": np.triu(A)}, {"order": 2}


def sample(rng):
    return "fit", sstiep.fit, {"samples": rng.gamma(3, size=50), "continuous": True}, {"order": 3}


def passage(rng):
    def approximate(alpha, A, target, order):
        return sstiep.approximate(sstiep.first_passage(alpha, A, target), order=order)

    alpha, A = random_chain(rng, 6)
    return "passage", approximate, {"alpha": alpha, "A": A}, {"target": 5, "order": 2}


def alternating(rng):
    data = poles_and_weights(rng)[2]
    return "am", sstiep.alternating_minimization, data, {"max_iter": 5}


CASES = [
    *(poles_and_weights, conjugate_pairs, spectrum, partial_fractions, generating_function),
    *(signed_pair, transfer_function, state_space, zeros_and_poles, moments, reduction),
    *(approximation, sample, passage, alternating),
]


def as_json(array):
    return [repr(z) for z in array.tolist()] if np.iscomplexobj(array) else array.tolist()


@pytest.mark.filterwarnings("ignore::sstiep.InputWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CASES)
def test_the_arrays_are_identical(run, case, seed):
    command, function, data, options = case(np.random.default_rng(seed))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    _, output, errors = run(command, "-", "--json", *flags, stdin=json.dumps(data, default=as_json))
    assert output, errors
    record, answer = json.loads(output), function(**data, **options)
    assert answer.A is not None
    assert (record["A"], record["alpha"]) == (
        answer.A.tolist(),
        answer.alpha.tolist() if answer.alpha is not None else None,
    )
