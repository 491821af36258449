"""The poles of a matrix: as simple modes with error bounds, or as multiple poles."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .realization import Realization

# The safety factor on first-order error estimates, which leave out constants and higher orders.
_ERROR_SAFETY = 100
# The usual residual of a computed eigenvector, in roundings. _ERROR_SAFETY already covers this
# much.
_USUAL_RESIDUAL = 16
# A pole below this fraction of the matrix's norm is set to 0. It is only rounding, and a wrong sign
# could rule out every chain.
_ZERO_POLE = 8 * EPSILON
# The safety factor on the drift of the poles in a projection. It is small, as the drift is
# measured.
_DRIFT_SAFETY = 4
# A pole counts as simple if every other pole is more than this many of its error bounds away.
_SEPARATION = 10
# Two poles within this many error bounds of each other may be parts of one multiple pole.
_RING_REACH = 100
# Two poles this close together may be one multiple pole, however small their error bounds are.
_EQUAL_POLES = 1e-14
# The most clusterings of the poles to try. Each one costs a pass through the closed forms.
_MOST_CLUSTERINGS = 5
# A clustering of poles is tried only if the next link is longer than its last by this factor. Links
# of equal length belong to one ring of poles, which must not be split.
_LEAST_JUMP = 1.01
# The Gauss-Newton steps that place multiple poles. They start at the clusters' means and converge
# fast.
_CENTRE_STEPS = 8
# The cutoff for singular values in a Gauss-Newton step, so that the multiple poles do not move in
# directions that barely change the characteristic polynomial.
_CENTRE_RCOND = 1e-11


class Modes(NamedTuple):
    """The expansion c A^k u = sum(weights poles^k), with generous first-order error estimates."""

    poles: AnyArray
    weights: AnyArray
    pole_errors: Array
    weight_errors: Array

    @property
    def gaps(self) -> Array:
        """The matrix of the distances between the poles, with inf on its diagonal."""
        n = len(self.poles)
        return np.asarray(np.abs(self.poles[:, None] - self.poles) + np.diag(np.full(n, np.inf)))

    @property
    def is_simple(self) -> AnyArray:
        """A mask of the poles that lie well apart from all others, relative to their own error."""
        return np.asarray(_SEPARATION * self.pole_errors < self.gaps.min(1))

    @property
    def are_simple(self) -> bool:
        return bool(self.is_simple.all())


def modes_of(x: Realization, noise: float, input_norm: float, drift: float) -> Modes:
    """Expand the sequence `x` into its modes, and estimate the errors of the poles and weights.

    `noise` is the relative error of the entries of `x`, beyond rounding. If `x` is the projection
    of a larger realization, the errors in A are relative to `input_norm`, the norm of the larger
    matrix, and the poles have moved by `drift` times that norm.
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
    # Measure the eigenvectors' residual, because LAPACK balances the matrix first, and a tiny entry
    # can then spoil them.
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
    """Return the poles, with each cluster of equal `labels` replaced by one multiple pole.

    The multiple poles are fitted so that the characteristic polynomial changes as little as
    possible. The mean of a cluster would do if the cluster were isolated, but nearby poles bias it.
    """
    _, members, counts = np.unique(labels, return_inverse=True, return_counts=True)
    centres = np.array([poles[members == k].mean() for k in range(len(counts))], complex)
    angles = np.geomspace((1 - np.abs(poles).max()) / 8, np.pi, 4 * len(poles) + 16)
    z = np.exp(1j * np.concatenate([angles, -angles]))[:, None]
    wanted = np.log(1 - poles / z).sum(1)
    for _ in range(_CENTRE_STEPS):
        misfit = np.log(1 - centres / z) @ counts - wanted
        centres = centres + np.linalg.lstsq(counts / (z - centres), misfit, rcond=_CENTRE_RCOND)[0]
    # Average each centre with the conjugate of its mirror image, so that conjugates are exact.
    mirror = np.abs(centres[:, None] - centres.conj()).argmin(1)
    return np.asarray(((centres + centres[mirror].conj()) / 2)[members])


def multiple_pole_readings(modes: Modes) -> Iterator[AnyArray]:
    """Yield spectra in which rings of ill-conditioned poles are read as one multiple pole.

    Rounding splits a pole of multiplicity m into a ring of radius about epsilon^(1/m).
    """
    gaps, errors = modes.gaps, modes.pole_errors
    linked = np.triu(gaps <= _RING_REACH * np.minimum(errors[:, None], errors) + _EQUAL_POLES, 1)
    # Cluster the poles by single linkage, and record the link length and the labels of each merge.
    labels, merges = np.arange(len(gaps)), []
    for i, j in np.argwhere(linked)[np.argsort(gaps[linked], kind="stable")]:
        if labels[i] != labels[j]:
            labels = np.where(labels == labels[j], labels[i], labels)
            merges.append((gaps[i, j], labels))
    # The most likely clusterings are those after which the next link is much longer.
    lengths = np.array([length for length, _ in merges] + [np.inf]) + 1e-300
    jumps = lengths[1:] / lengths[:-1]
    for k in np.argsort(-jumps)[:_MOST_CLUSTERINGS]:
        if jumps[k] > _LEAST_JUMP:
            try:
                poles = _fit_centres(modes.poles, merges[k][1])
            except np.linalg.LinAlgError:
                continue
            if np.abs(poles).max() < 1 and (poles.imag > 0).sum() == (poles.imag < 0).sum():
                yield poles
