"""The proof that no branch of the logarithm or of the root is valid.

With computed eigenvectors V, every P within the margin is V (D + F) V^-1, where D is diagonal and F
is small. If each cluster of eigenvalues has to take one branch f as a whole, any answer is
V f(D + F) V^-1. To first order, f(D + F) - f(D) is F times the divided differences of f, entry by
entry. Cauchy's integral on a circle around each cluster bounds the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._base.doubles import AnyArray, Array
from ..._base.words import counted
from ..arithmetic import rounding
from ..chains import components
from ..claims import Violation
from .facts import Facts, absorbing_states, row_norm

# Eigenvalues form a cluster if they are within this multiple of the norm of F.
_CLUSTER_WIDTH = 50
# The enumeration stores at most so many entries of terms, and visits at most so many.
_MOST_STORED = 2e7
_MOST_VISITED = 1e9
_ENTRIES_PER_BATCH = 1_000_000


class _Basis(NamedTuple):
    """Approximate eigenvalues with their right and left eigenvectors.

    Attributes:
        left_errors: for each column, a bound on the entries of V^-1 - left.
        couplings, norm: bounds on the entries of F, and on its spectral norm.
    """

    values: AnyArray
    right: AnyArray
    left: AnyArray
    left_errors: Array
    couplings: Array
    norm: float


def _spectral_norm(M: AnyArray) -> float:
    gram = M.conj().T @ M
    return math.sqrt(row_norm(gram) + rounding(4 * len(M) + 8) * row_norm(M) * row_norm(M.T))


def _basis_of(P: Array, margin: float) -> _Basis | None:
    n, slack = len(P), rounding(4 * len(P) + 8)
    try:
        values, V = np.linalg.eig(P)
        W = np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return None
    right_sizes, left_sizes = np.abs(V), np.abs(W)
    defect = row_norm(np.eye(n) - W @ V) + slack * row_norm(left_sizes @ right_sizes)
    if not defect < 0.1:
        return None
    left_errors = 1.2 * defect * left_sizes.max(0)
    left_sizes += left_errors
    residuals = np.abs(P @ V - V * values) + slack * (P @ right_sizes + right_sizes)
    computed = left_sizes @ residuals
    couplings = computed + margin * np.outer(left_sizes.sum(1), right_sizes.sum(0))
    condition = _spectral_norm(V) * (_spectral_norm(W) + n * left_errors.max())
    norm = min(np.linalg.norm(couplings), np.linalg.norm(computed) + n * margin * condition)
    return _Basis(values.astype(complex), V, W, left_errors, 1.01 * couplings, 1.01 * float(norm))


class _Cluster(NamedTuple):
    """Close eigenvalues, and a circle around them that keeps `clearance` from all the values."""

    members: AnyArray
    centre: complex
    spread: float
    radius: float
    clearance: float


def _clusters_of(basis: _Basis) -> list[_Cluster] | None:
    """Return the clusters on and above the real axis, or None if some circle has no room."""
    values = basis.values
    is_close = np.abs(values[:, None] - values) <= _CLUSTER_WIDTH * basis.norm
    is_simple = np.count_nonzero(is_close) == len(values)
    labels = np.arange(len(values)) if is_simple else components(csr_array(is_close))
    clusters = []
    for label in range(labels.max() + 1):
        members = labels == label
        own = values[members].tolist()
        centre = sum(own) / len(own)
        if min(z.imag for z in own) <= 0 <= max(z.imag for z in own):
            centre = complex(centre.real)
        spread = max(abs(z - centre) for z in own)
        radius = min(float(np.abs(values[~members] - centre).min(initial=1)), abs(centre)) / 2
        if not radius - spread > 4 * basis.norm:
            return None
        if centre.imag >= 0:
            clusters.append(_Cluster(members, centre, spread, radius, 0.999 * (radius - spread)))
    return clusters


def _possible_turns(
    cluster: _Cluster, facts: Facts, basis: _Basis, most_turning: float
) -> AnyArray | None:
    """Return the imaginary parts of the logarithms of the centre that an answer could build on.

    A root takes exp(logarithm / p). Return None if the members need not all take the same one.
    """
    p, n, centre = facts.p, len(facts.P), cluster.centre
    size, count = abs(centre), int(cluster.members.sum())
    # The logarithm of each true eigenvalue of the cluster is within this of the centre's.
    blur = 2.01 * (cluster.spread + basis.norm) / size + 1e-12
    cotangent = 1 / math.tan(math.pi / max(n, 2)) + 1e-12
    angle = math.atan2(centre.imag, centre.real)
    if p == 0:
        most = min((abs(math.log(size)) + blur) * cotangent, most_turning) + blur
        reach = int(most / (2 * math.pi)) + 1
        turns = angle + 2 * math.pi * np.arange(-reach, reach + 1)
        is_possible = np.abs(turns) <= most
    elif abs(centre - 1) <= cluster.spread + basis.norm:
        # The row sums and the absorbing states give the root this eigenvalue.
        return np.zeros(1) if count <= max(absorbing_states(facts.P).sum(), 1) else None
    else:
        turns = angle + 2 * math.pi * np.arange(p)
        roots = size ** (1 / p) * np.exp(1j * turns / p)
        is_possible = np.abs(roots.imag) <= (1 - roots.real) * cotangent + 2 * blur * (
            1 + cotangent
        )
    if count == 1 and centre.imag == 0:
        # A simple real eigenvalue has a real image.
        half_turns = np.rint(turns / math.pi)
        is_possible &= (half_turns % p if p else half_turns) == 0
    return None if count > 1 and is_possible.sum() > 1 else turns[is_possible]


def _images(cluster: _Cluster, turns: Array, values: AnyArray, p: int) -> AnyArray:
    """Return the image of each member as a column, with a row for each branch."""
    steps = np.log(values[cluster.members] / cluster.centre)
    logarithms = math.log(abs(cluster.centre)) + 1j * turns[:, None] + steps
    return np.asarray(np.exp(logarithms / p) if p else logarithms)


def _radii(basis: _Basis, clusters: list[_Cluster], images: list[AnyArray], p: int) -> Array:
    """Bound the difference of any answer's entries from those of the sum of its computed terms."""
    values, n = basis.values, len(basis.values)
    firsts, reaches, slopes = np.zeros(n, complex), np.zeros(n), np.zeros(n)
    labels, rest = np.zeros(n, int), 0.0
    for label, (cluster, own) in enumerate(zip(clusters, images, strict=True)):
        size, clearance = abs(cluster.centre), cluster.clearance
        places = np.flatnonzero(cluster.members)
        # LAPACK lists the lower value of each pair right after the upper one.
        mirrors = places + 1 if cluster.centre.imag else places
        firsts[mirrors], firsts[places] = own[0].conj(), own[0]
        reaches[places] = reaches[mirrors] = np.abs(own - own[0]).max()
        labels[mirrors], labels[places] = -1 - label, label
        slopes[places] = slopes[mirrors] = 1 / (size - cluster.spread) / (p or 1) * (2 if p else 1)
        largest = 2.0 if p else float(np.abs(own).max()) + 2
        share = cluster.radius * largest / (clearance**2 * (clearance - basis.norm))
        rest += (2 if cluster.centre.imag else 1) * share * basis.norm**2
    differences = (
        np.abs(firsts[:, None] - firsts)
        + reaches[:, None]
        + reaches
        + rounding(64) * (1 + np.abs(firsts))
    )
    is_shared = labels[:, None] == labels
    divided = np.where(
        is_shared, slopes, differences / np.where(is_shared, 1, np.abs(values[:, None] - values))
    )
    right, left = np.abs(basis.right), np.abs(basis.left) + basis.left_errors
    scaled = right * (np.abs(firsts) + reaches + 1)
    radii = right @ (divided * basis.couplings) @ left
    radii += rest * np.outer(np.linalg.norm(right, axis=1), np.linalg.norm(left, axis=0))
    radii += np.outer(scaled.sum(1), basis.left_errors) + rounding(8 * n + 200) * (scaled @ left)
    return np.asarray(1.01 * radii)


def _has_valid_sum(base: Array, terms: list[Array], least: Array, most: Array) -> bool:
    """Return whether one row of each array of terms may add up, with `base`, to within the bounds.

    It is also true if that takes too long to exclude.
    """
    bounds = [(least, most)]
    for own in terms[:0:-1]:
        bounds.insert(0, (bounds[0][0] - own.max(0), bounds[0][1] - own.min(0)))
    pending, visited = [(0, base[None])], 0
    while pending:
        depth, sums = pending.pop()
        if depth == len(terms) or visited > _MOST_VISITED:
            return True
        sums = (sums[:, None] + terms[depth]).reshape(-1, len(base))
        visited += sums.size
        sums = sums[~((sums < bounds[depth][0]) | (sums > bounds[depth][1])).any(1)]
        following = terms[min(depth + 1, len(terms) - 1)]
        batch = max(_ENTRIES_PER_BATCH // following.size, 1)
        pending += [(depth + 1, sums[k : k + batch]) for k in range(0, len(sums), batch)]
    return False


def branches(facts: Facts) -> Violation | None:
    """Prove that each branch that could be valid has an entry outside its bounds."""
    n, noun = len(facts.P), "root" if facts.p else "logarithm"
    basis = _basis_of(facts.P, facts.margin)
    if basis is None or (clusters := _clusters_of(basis)) is None:
        return None
    sizes = np.abs(basis.values)
    blur = max(4.1 * (x.spread + basis.norm) / abs(x.centre) for x in clusters)
    most_turning = math.sqrt(n / 2) * (float(np.log(sizes).std()) + blur + 1e-12)
    images = []
    for cluster in clusters:
        if (turns := _possible_turns(cluster, facts, basis, most_turning)) is None:
            return None
        if not len(turns):
            value = f"{cluster.centre if cluster.centre.imag else cluster.centre.real:.6g}"
            return Violation(f"the eigenvalue {value} has no {noun} that one could have", False)
        images.append(_images(cluster, turns, basis.values, facts.p))
    if sum(len(own) for own in images if len(own) > 1) * n**2 > _MOST_STORED:
        return None
    base, terms = np.zeros((n, n)), []
    for cluster, own in zip(clusters, images, strict=True):
        right, left = basis.right[:, cluster.members], basis.left[cluster.members]
        term = (right * own[:, None]) @ left
        if cluster.centre.imag:
            mirrors = np.roll(cluster.members, 1)
            term += (basis.right[:, mirrors] * own.conj()[:, None]) @ basis.left[mirrors]
        if len(own) == 1:
            base += term[0].real
        else:
            terms.append(term.real.reshape(len(own), -1))
    radii = _radii(basis, clusters, images, facts.p)
    if not terms:
        broken = facts.broken_bound(base, radii)
        return Violation(f"the only {noun} that could be one {broken}", False) if broken else None
    terms.sort(key=lambda own: -float(np.abs(own - own[0]).sum()))
    least, most = facts.entry_bounds
    if _has_valid_sum(base.ravel(), terms, (least - radii).ravel(), (most + radii).ravel()):
        return None
    count = math.prod(map(len, terms))
    candidates = counted(count, noun) if count < 10**12 else f"{noun}s"
    fault = "a negative entry" if facts.p else "a negative rate"
    if facts.pattern is not None:
        fault += ", or breaks the structure"
    return Violation(f"each of the {candidates} that could be one has {fault}", every_order=False)
