"""Seeded linear systems whose time scales lie far apart, and their exact responses."""

from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, ctx
from scipy import signal


class Plant(NamedTuple):
    """A system in continuous time with the gain 1. `rates` spans its time scales."""

    zeros: np.ndarray
    poles: np.ndarray
    rates: np.ndarray

    def in_form(self, form):
        if form == "zpk":
            return self.zeros, self.poles, 1.0
        ratio = np.atleast_1d(np.poly(self.zeros).real), np.poly(self.poles).real
        return ratio if form == "transfer" else signal.tf2ss(*ratio)

    def error_of(self, result):
        """The largest relative error of a realization's frequency response, over all the rates."""
        points = 1j * self.rates
        wanted = [np.prod(s - self.zeros) / np.prod(s - self.poles) for s in points]
        return float(np.abs(response_of(result, points) / wanted - 1).max())


def response_of(result, points):
    """The transfer function of a result's arrays, in 400 bits."""
    with ctx.workprec(400):
        c, A, b = (acb_mat(x.tolist()) for x in (result.c[None], result.A, result.b[:, None]))
        identity = acb_mat(np.eye(len(result.A)).tolist())
        values = [(c * (identity * acb(s) - A).solve(b))[0, 0] + result.d for s in points]
        return np.array([complex(value) for value in values])


def _rates(rng, decades, count=None):
    return 10 ** rng.uniform(-decades / 2, decades / 2, count)


def _plant(zeros, poles, decades):
    return Plant(np.array(zeros), np.array(poles), np.logspace(-decades / 2, decades / 2, 13))


def cascade(rng, decades):
    """Two to six lags in series. In half of the cascades, one is an integrator."""
    poles = -_rates(rng, decades, rng.integers(2, 7))
    poles[0] *= rng.integers(2)
    return _plant([], poles, decades)


def unstable(rng, decades):
    poles = cascade(rng, decades).poles
    poles[1] *= -1
    return _plant([], poles, decades)


def repeated(rng, decades):
    poles = cascade(rng, decades).poles
    return _plant([], rng.choice(poles[:2], len(poles)), decades)


def with_zeros(rng, decades):
    """A zero to the left of a pole only adds a bypass to that stage."""
    poles = (cascade, unstable)[rng.integers(2)](rng, decades).poles
    bypassed = rng.permutation(poles)[: rng.integers(1, len(poles))]
    return _plant(bypassed - _rates(rng, decades, len(bypassed)), poles, decades)


def with_cycle(rng, decades):
    """A ring of three or four equal tanks, in series with lags."""
    rate, returning = _rates(rng, decades), rng.uniform(0.2, 0.9)
    turn = (-1 + 3**0.5 * 1j) / 2
    corners = [[1, turn, turn.conjugate()], [1, 1j, -1j, -1]][rng.integers(2)]
    ring = rate * (returning * np.array(corners) - 1)
    return _plant([], [*ring, *cascade(rng, decades).poles[:2]], decades)


POSITIVE = cascade, unstable, repeated, with_zeros, with_cycle


def slow_zero(rng, decades):
    """A zero to the right of every pole, so that the response changes its sign."""
    poles = -_rates(rng, decades, rng.integers(2, 6))
    return _plant([poles.max() * rng.uniform(0.05, 0.9)], poles, decades)


def inverse_response(rng, decades):
    return _plant([_rates(rng, decades)], cascade(rng, decades).poles, decades)


def ringing(rng, decades):
    """The slowest mode oscillates."""
    poles = -_rates(rng, decades, rng.integers(1, 5))
    pair = poles.max() * rng.uniform(0.05, 0.9) * np.array([1 + 2j, 1 - 2j])
    return _plant([], [*poles, *pair], decades)


NOT_POSITIVE = slow_zero, inverse_response, ringing
