"""The paper's a priori bounds (Propositions 1 to 3), in logarithms because they overflow."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._base.definitions import public
from ..._base.doubles import Array

_LN10 = math.log(10)


@public
@dataclass(frozen=True, eq=False)
class Bounds:
    """The paper's a priori bounds, which hold for every substochastic A.

    Attributes
    ----------
    Delta : numpy.ndarray
        A feasible P. Its rows follow your order of `lam`.
    eta : float
        The largest `|beta_l / beta_i|` with l >= i, for `lam` in descending order.
    log10_rho_bar : float
        The logarithm of an upper bound on the optimal value of OP[A].
    log10_gamma : numpy.ndarray
        Row k - 1 has the logarithms of the paper's gamma^(k), for `lam` in descending order.
    log10_det : float
        The logarithm of Proposition 1's lower bound on `det(B B^T)`, summed over the pairs i < j.
    log10_rho : float
        The logarithm of the bound of Propositions 2 and 3 on the entries of any optimal P.
    log10_lagrange : numpy.ndarray
        For each row of an optimal P, the logarithm of a far smaller bound on its 1-norm.

    Notes
    -----
    See docs/methods/paper.md.

    Examples
    --------
    >>> import sstiep
    >>> found = sstiep.bounds([0.8, 0.05, -0.7], [1 / 3] * 3)
    >>> bool(found.log10_lagrange.max() < found.log10_rho)
    True
    """

    Delta: Array = field(repr=False)
    eta: float
    log10_rho_bar: float
    log10_gamma: Array = field(repr=False)
    log10_det: float
    log10_rho: float
    log10_lagrange: Array = field(repr=False)

    def __str__(self) -> str:
        rows = {
            "eta": (self.eta, "largest ratio of weights"),
            "log10 rho-bar": (self.log10_rho_bar, "above the optimal value of OP[A]"),
            "log10 det": (self.log10_det, "below det(B B^T), Proposition 1"),
            "log10 rho": (self.log10_rho, "above the entries of an optimal P, Propositions 2, 3"),
            "log10 Lagrange": (self.log10_lagrange.max(), "above the row norms of an optimal P"),
        }
        return "\n".join(f"{name:15}{value:14.3f}  {text}" for name, (value, text) in rows.items())


def _log_sum(logs: Array) -> float:
    """Return log(sum(exp(logs))), without overflow."""
    return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))


def _feasible_point(beta: Array) -> Array:
    """Return the paper's Delta: a bidiagonal P with P 1 = 1 and beta P = (1, 0, ..., 0)."""
    tails = np.cumsum(beta[::-1])[::-1]
    return np.diag(tails / beta) - np.diag(tails[1:] / beta[:-1], 1)


def _log_gamma(lam: Array, beta: Array) -> Array:
    """Return the natural logarithms of the paper's gamma^(k), in row k - 1, for k = 1 to n - 1.

    gamma^(1) is beta^2. With cyclic indices, entry i of gamma^(k+1) is (lam_i - lam_(i+k))^2
    divided by 1 / gamma^(k)_i + 1 / gamma^(k)_(i+1). `lam` is in descending order.
    """
    rows = [2 * np.log(np.abs(beta))]
    for k in range(1, len(lam) - 1):
        this, following = rows[-1], np.roll(rows[-1], -1)
        gaps = np.abs(lam - np.roll(lam, -k))
        rows.append(2 * np.log(gaps) - np.logaddexp(-this, -following))
    return np.array(rows)


def _log_det(lam: Array, log_gamma: Array) -> float:
    """Return the natural logarithm of the lower bound on det(B B^T) in the paper's Proposition 1.

    `log_gamma` holds the logarithms of gamma^(n-1). The bound's sum runs over the pairs i < j only,
    since the proposition is false with all ordered pairs.
    """
    n = len(lam)
    i, j = np.triu_indices(n, 1)
    previous = np.roll(lam, 1)
    pairs = log_gamma[i] + log_gamma[j] + 2 * np.log(np.abs(previous[i] - previous[j]))
    return n * (_log_sum(pairs) - _log_sum(log_gamma)) - n * (n - 2) * math.log(2)


def _log_lagrange(lam: Array, beta: Array) -> Array:
    """Return the natural logarithm of a bound on the 1-norm of each row of any optimal P.

    The bound is not the paper's. docs/methods/paper.md derives it from Lagrange polynomials.
    """
    n = len(lam)
    spread = (n - 1) * math.sqrt(n) * math.hypot(*beta) * (math.sqrt(n) + lam.max())
    growth = np.log1p(np.abs(lam))
    gaps = np.log(np.abs(lam[:, None] - lam) + np.eye(n)).sum(1)
    return np.asarray(math.log1p(spread) - np.log(np.abs(beta)) + growth.sum() - growth - gaps)


def a_priori_bounds(given_lam: Array, given_beta: Array) -> Bounds:
    """Compute the paper's bounds for validated real poles and their weights, in any order."""
    order = np.argsort(-given_lam)
    poles, weights = given_lam[order], given_beta[order]
    n, largest = len(poles), float(np.abs(weights).max())

    logs = np.log(np.abs(weights))
    log_eta = float((logs - np.minimum.accumulate(logs)).max())
    coefficients = np.log([n, n * (n - 1), (n - 1) * n * (2 * n - 1) / 3])
    log_rho_bar = 2 * math.log(n + poles[0]) + _log_sum(coefficients + log_eta * np.arange(3))
    log_gamma = _log_gamma(poles, weights)
    log_det = _log_det(poles, log_gamma[-1])
    log_rho = (
        (n * n - 1) * 2 * math.log(math.hypot(largest, 2))
        + math.lgamma(n * n)
        + math.log(n + poles[0] + largest)
        + max(log_rho_bar / 2, 0)
        - log_det
    )
    with np.errstate(over="ignore"):
        Delta, eta = _feasible_point(weights)[np.argsort(order)], float(np.exp(log_eta))
    return Bounds(
        Delta=Delta,
        eta=eta,
        log10_rho_bar=log_rho_bar / _LN10,
        log10_gamma=log_gamma / _LN10,
        log10_det=log_det / _LN10,
        log10_rho=log_rho / _LN10,
        log10_lagrange=_log_lagrange(given_lam, given_beta) / _LN10,
    )
