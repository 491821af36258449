"""The poles of a matrix: as simple modes with error bounds, or as multiple poles."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .realization import Realization

_ERROR_SAFETY = 100  # first-order estimates leave out constants and higher orders
_USUAL_RESIDUAL = 16  # roundings of an eigenvector, which the safety above already covers
_ZERO_POLE = 8 * EPSILON  # so small a pole is rounding, whose sign would rule out every chain
_DRIFT_SAFETY = 4  # the drift is measured, and no estimate
_SEPARATION = 10  # a pole is simple if its neighbours are this many error bounds away
_RING_REACH = 100  # poles within this many error bounds may come from one multiple pole
_EQUAL_POLES = 1e-14  # and so may those that differ by rounding, however well conditioned
_MOST_CLUSTERINGS = 5  # each one costs a pass through the closed forms
_LEAST_JUMP = 1.01  # links of equal length belong to one ring, which is never cut
_CENTRE_STEPS = 8  # of Gauss-Newton, which starts at the clusters' means and converges fast
_CENTRE_RCOND = 1e-11  # directions that the polynomial barely sees stay where they are


class Modes(NamedTuple):
    """c A^k u = sum(weights poles^k). The errors are generous first-order estimates."""

    poles: AnyArray
    weights: AnyArray
    pole_errors: Array
    weight_errors: Array

    @property
    def gaps(self) -> Array:
        n = len(self.poles)
        return np.asarray(np.abs(self.poles[:, None] - self.poles) + np.diag(np.full(n, np.inf)))

    @property
    def is_simple(self) -> AnyArray:
        return np.asarray(_SEPARATION * self.pole_errors < self.gaps.min(1))

    @property
    def are_simple(self) -> bool:
        return bool(self.is_simple.all())


def modes_of(x: Realization, noise: float, input_norm: float, drift: float) -> Modes:
    """Decompose a law whose entries have relative errors `noise` beyond rounding.

    If A is what a projection left of a larger matrix, its errors are relative to `input_norm`,
    and the poles have moved by `drift` times that.
    """
    c, A, u, _ = x
    poles, right = np.linalg.eig(A)
    poles[np.abs(poles) <= _ZERO_POLE * input_norm] = 0
    norm = max(float(np.linalg.norm(A)), input_norm)
    order = np.argsort(-poles.real, kind="stable")
    poles, right = poles[order], right[:, order]
    if not poles.imag.any():
        poles, right = poles.real, right.real
    try:
        left = np.linalg.inv(right)
    except np.linalg.LinAlgError:
        left = np.full(A.shape, np.nan)
    outputs, inputs = c @ right, left @ u
    weights = np.where(poles.imag == 0, (outputs * inputs).real, outputs * inputs)
    # LAPACK balances the matrix first, and a tiny entry can then spoil the eigenvectors.
    residual = float(np.abs(A @ right - right * poles).max()) / (norm or 1)
    error = (
        _ERROR_SAFETY * (max(EPSILON, residual / _USUAL_RESIDUAL) + noise) + _DRIFT_SAFETY * drift
    )
    conditions = np.nan_to_num(np.linalg.norm(left, axis=1), nan=np.inf)
    pole_errors = error * norm * conditions
    modes = Modes(poles, weights, pole_errors, pole_errors)
    # An error in A turns each eigenvector toward the others, the more so the closer their poles.
    output_errors = error * np.linalg.norm(c) + (pole_errors * np.abs(outputs) / modes.gaps).sum(1)
    turning = error * norm * (np.abs(inputs) / modes.gaps).sum(1)
    input_errors = conditions * (error * np.linalg.norm(u) + turning)
    spread = output_errors * (np.abs(inputs) + input_errors) + input_errors * np.abs(outputs)
    return modes._replace(weight_errors=spread)


def _fit_centres(poles: AnyArray, labels: AnyArray) -> AnyArray:
    """Place one multiple pole per cluster so that the characteristic polynomial stays the same.

    A cluster's mean would do if it were isolated, but near neighbours bias it.
    """
    _, members, counts = np.unique(labels, return_inverse=True, return_counts=True)
    centres = np.array([poles[members == k].mean() for k in range(len(counts))], complex)
    angles = np.geomspace((1 - np.abs(poles).max()) / 8, np.pi, 4 * len(poles) + 16)
    z = np.exp(1j * np.concatenate([angles, -angles]))[:, None]
    wanted = np.log(1 - poles / z).sum(1)
    for _ in range(_CENTRE_STEPS):
        misfit = np.log(1 - centres / z) @ counts - wanted
        centres = centres + np.linalg.lstsq(counts / (z - centres), misfit, rcond=_CENTRE_RCOND)[0]
    mirror = np.abs(centres[:, None] - centres.conj()).argmin(1)
    return np.asarray(((centres + centres[mirror].conj()) / 2)[members])


def multiple_pole_readings(modes: Modes) -> Iterator[AnyArray]:
    """Yield spectra in which rings of ill-conditioned poles are read as one multiple pole.

    Rounding splits a pole of multiplicity m into a ring of radius about epsilon^(1/m).
    """
    gaps, errors = modes.gaps, modes.pole_errors
    linked = np.triu(gaps <= _RING_REACH * np.minimum(errors[:, None], errors) + _EQUAL_POLES, 1)
    labels, cuts = np.arange(len(gaps)), []
    for i, j in np.argwhere(linked)[np.argsort(gaps[linked], kind="stable")]:
        if labels[i] != labels[j]:
            labels = np.where(labels == labels[j], labels[i], labels)
            cuts.append((gaps[i, j], labels))
    # The most likely clusterings are those after which the next link is much longer.
    lengths = np.array([length for length, _ in cuts] + [np.inf]) + 1e-300
    jumps = lengths[1:] / lengths[:-1]
    for k in np.argsort(-jumps)[:_MOST_CLUSTERINGS]:
        if jumps[k] > _LEAST_JUMP:
            try:
                poles = _fit_centres(modes.poles, cuts[k][1])
            except np.linalg.LinAlgError:
                continue
            if np.abs(poles).max() < 1 and (poles.imag > 0).sum() == (poles.imag < 0).sum():
                yield poles
