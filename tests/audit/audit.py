"""Gives planted chains in every form, and judges each claim of each result against the truth.

Three things count as faults: a false claim, an honest result that fails check(), and a falsified
one that passes it.
"""

import dataclasses
import pickle
import warnings
from collections import Counter
from fractions import Fraction
from functools import partial

import numpy as np

import sstiep
from sstiep._files.saved_results import from_record, parse_record
from sstiep._results.verdict import recheck
from tests.audit import planted
from tests.audit.planted import Planted, terms_at
from tests.support import plants

CONDITIONS = {
    **dict.fromkeys(("dominant_pole", "dominant_weight", "feedthrough", "third_order"), 0),
    **dict.fromkeys(("pole_angle", "pole_region", "variance"), 0),
    **dict.fromkeys(("pmf", "density", "power_sum", "diagonal", "odd_order"), 1),
    **dict.fromkeys(("power_mean", "adjugate", "square"), 2),
}
MARGINAL_BOUNDS = "pole_angle", "pole_region", "variance"
TIME_LIMIT = 0.1


def floats(*arrays):
    """Also says whether nothing was rounded."""
    rounded = [np.asarray(x, object).astype(float) for x in arrays]
    return rounded, all((x.astype(object) == y).all() for x, y in zip(rounded, arrays, strict=True))


def _valid(function, truth, rng):
    alpha, A, options = truth.alpha, truth.A, {"continuous": truth.continuous}
    if rng.random() < 0.5:  # with its absorbing state
        A = np.vstack([np.column_stack([A, truth.exits]), [0] * len(A) + [1 - truth.continuous]])
        alpha, options["absorbing"] = np.append(alpha, 1 - alpha.sum()), [len(alpha)]
    pair, is_exact = floats(alpha, A)
    return partial(function, *pair, **options), is_exact


def _growing_pole(rng):
    """Now and then, one that is hidden in the input."""
    return Fraction(int(rng.choice([5, 12, 40])), 4) if rng.random() < 0.15 else None


def _realization(truth, rng):
    c, A, b = truth.alpha, truth.A, truth.exits
    if (pole := _growing_pole(rng)) is not None and len(c) < 50:
        A = np.vstack([np.column_stack([A, 0 * c]), np.append(0 * c, pole)])
        c, b = np.append(c, 0), np.append(b, 1 - truth.continuous - pole)
    return planted.sheared(c, A, b, rng)


def _ratio(truth, direct, rng):
    factor = [1] if (pole := _growing_pole(rng)) is None else [1, -pole]
    return floats(*(np.convolve(side, np.array(factor, object)) for side in truth.ratio(direct)))


def _signed(truth, rng):
    pair, is_exact = floats(*_realization(truth, rng)[:2])
    return partial(sstiep.from_representation, *pair, continuous=truth.continuous), is_exact


def _pgf(truth, rng):
    sides, is_exact = _ratio(truth, 1 - truth.alpha.sum(), rng)
    return partial(sstiep.from_pgf, *sides), is_exact


def _residues(truth, _):
    if (terms := truth.partial_fractions()) is None:
        return None, False
    return partial(sstiep.from_residues, *terms[:2], powers=terms[2]), False


def _spectral(truth, _):
    poles, residues, powers = truth.partial_fractions() or ([], [], None)
    if len(poles) < 2 or powers or np.iscomplex(poles).any():
        return None, False
    return partial(sstiep.solve, np.real(poles), np.real(residues) / (1 - np.real(poles))), False


def _direct_term(rng):
    return Fraction(int(rng.choice([0, 1, 3 * 2**10, 3 * 2**23])))


def _system(parts, truth):
    return partial(sstiep.positive_realization, tuple(parts), continuous=truth.continuous)


def _transfer(truth, rng):
    sides, is_exact = _ratio(truth, _direct_term(rng), rng)
    return _system(sides, truth), is_exact


def _zpk(truth, rng):
    num, den = truth.ratio(Fraction(int(rng.integers(2))))
    roots, gain = map(planted.roots_of, (num, den)), float(num[num != 0][0])
    return _system([*map(np.array, roots), gain, *[1] * (not truth.continuous)], truth), False


def _state_space(truth, rng):
    c, A, b = _realization(truth, rng)
    parts, is_exact = floats(A, b[:, None], c[None], [[_direct_term(rng)]])
    return _system(parts, truth), is_exact


CHAINS = {
    "reduce": partial(_valid, sstiep.reduce),
    "chain": partial(_valid, sstiep.from_representation),
}
MATRICES = {"signed": _signed, "state_space": _state_space}
POLYNOMIALS = {"transfer": _transfer, "zpk": _zpk}
DISCRETE = {"pgf": _pgf}
WITHOUT_MASS_AT_ZERO = {"residues": _residues, "spectral": _spectral}


class Audit:
    def __init__(self):
        self.claims, self.outcomes, self.faults, self.case = Counter(), Counter(), [], ""

    def expect(self, kind, holds, detail=""):
        self.claims[kind] += 1
        if not holds:
            self.faults.append(f"{self.case}: {kind} {detail}")

    def honest(self, result):
        saved = from_record(parse_record(result.to_json()))
        for copy in (saved, pickle.loads(pickle.dumps(result)))[
            : 1 + (self.claims.total() % 9 == 0)
        ]:
            holds, report = recheck(copy)
            self.expect("honest result passes", holds == (result.status != "undecided"), report)

    def falsified(self, kind, claim, /, **changes):
        self.expect(f"falsified {kind} fails", not dataclasses.replace(claim, **changes).check())

    def law(self, result, truth, is_exact, times, wanted):
        """The chain's survival, or what is left of a system's total, against the truth's."""
        if is_scaled(result) and ("long_run" in result.witness.get("assumed", ()) or not is_exact):
            return
        found = tails_of(result, times)
        tolerances = result.verification.tolerances  # given poles are claimed to that of the tail
        limit = 2 * tolerances.get("survival", max(tolerances.get("tail", 0), 1e-8))
        if result.problem.form == "spectral":  # a rounded pole near 1 makes another law
            lam, beta = map(planted.exact.fractions, result.problem.data.values())
            wanted = terms_at(beta, np.diag(lam - 1), [1] * len(lam), times, False)
        if not is_scaled(result):
            self.expect("law", np.abs(found - wanted).max() <= limit, np.abs(found - wanted).max())
        else:  # its slow modes are claimed through its transfer function, to 1e-6
            limit, error = 1e-4, np.abs(found - wanted).max()
            if not truth.continuous:  # no double holds a pole near 1 better than this
                limit += 2**-53 / np.abs(np.linalg.eigvals(truth.G.astype(float))).min()
            self.expect("law", error <= limit, error)
        if result.accuracy == "relative":
            visible = wanted > 1e-200
            self.expect("tails", np.allclose(found[visible], wanted[visible], 1e-5, 0))
        slower = result.A - 2**-7 * (result.A - np.eye(len(result.A)) * (not truth.continuous))
        fields = {"A": slower, "b": result.b * (1 - 2**-7)}
        if not is_scaled(result) and limit < 1e-5:
            self.falsified("chain", result, **fields)

    def sizes(self, result, truth, is_exact, rng):
        """Rounding raises a degree, and a bound by the degree is about the numbers as given."""
        proof, certificate = result.bound_proof, result.certificate
        if is_exact or proof.kind in MARGINAL_BOUNDS:
            self.expect("lower bound", proof.states <= truth.size, proof)
        if is_exact:
            self.expect("order", result.order <= truth.size)
            self.expect("minimal", not result.minimal or result.n_states <= truth.size)
            self.falsified("bound", proof, kind="modular_rank", states=truth.size + 1)
        if certificate is not None:
            is_true = not certificate.every_order and certificate.order < truth.size
            self.expect("certificate", is_true, certificate)
        if len(truth.alpha) > 50:
            return
        self.falsified("bound", proof, kind=rng.choice(MARGINAL_BOUNDS), states=truth.size + 1)
        for kind in rng.choice(list(CONDITIONS), 2, replace=False):
            indices = tuple(rng.integers(1, rng.choice([4, 40]), CONDITIONS[kind]).tolist())
            forged = sstiep.Certificate(kind, indices, "", truth.size, False, result.problem)
            self.falsified(f"{kind} certificate", forged, witness=result.witness)

    def approximation(self, law, truth, times, wanted, rng):
        options = [{"order": int(rng.integers(1, 4))}, {"tol": rng.choice([0.1, 0.01]), "order": 4}]
        result = sstiep.approximate(law, **options[rng.integers(2)], time_limit=TIME_LIMIT)
        gap = np.abs(tails_of(result, times) - wanted).max()
        self.expect("error", gap <= result.error + 1e-15, (gap, result.error))
        self.honest(result)
        if gap > 1e-9:
            self.falsified("error", result, error=0.98 * gap, verification=None)
        if result.tol is not None:
            self.expect("floor", result.lower_bound <= truth.size)
            self.falsified("floor", result.bound_proof, states=truth.size + 1)

    def moments(self, truth, rng):
        (wanted,), _ = floats(truth.moments(int(rng.integers(1, 5))))
        result = sstiep.from_moments(wanted, continuous=truth.continuous, time_limit=TIME_LIMIT)
        self.expect("certificate", result.status != "infeasible")
        if truth.alpha.sum() == 1 or not result.assumptions:
            self.expect("lower bound", result.lower_bound <= truth.size, result.bound_proof)
        self.honest(result)
        if result.status == "solved" and result.n_states < 30:
            found = planted_from(result).moments(len(wanted)).astype(float)
            self.expect("moments", np.allclose(found, wanted, 2e-9, 0))
            self.falsified(
                "moments",
                result,
                alpha=result.alpha * 0.9999,
                c=result.c * 0.9999,
                d=1 - result.alpha.sum() * 0.9999,
            )

    def sample(self, law, truth, rng):
        x, censored = law.rvs(12, rng), rng.random(12) < 0.2
        x[0], censored[0] = max(x[0], 1), False
        result = sstiep.fit(x, continuous=truth.continuous, censored=censored, order=2)
        chain, ended = planted_from(result), x[~censored & (x > 0)]
        points = terms_at(
            chain.alpha, chain.G, chain.exits, ended - (not chain.continuous), chain.continuous
        )
        atoms = [float(1 - chain.alpha.sum())] * int((~censored & (x == 0)).sum())
        total = np.log([*points, *chain.survival(x[censored]), *atoms]).sum()
        if np.isfinite(total):
            self.expect(
                "likelihood", abs(total - result.log_likelihood) <= 1e-8 * (abs(total) + 12)
            )
        self.honest(result)
        self.falsified(
            "likelihood",
            result,
            log_likelihood=result.log_likelihood + 1e-4 + 1e-6 * abs(result.log_likelihood),
        )

    def plant(self, family, form, rng):
        """A system with time scales over six or eight decades, which is known to be positive."""
        plant = family(rng, rng.choice([6, 8]))
        result = sstiep.positive_realization(
            plant.in_form(form), continuous=True, time_limit=TIME_LIMIT
        )
        self.outcomes[f"{family.__name__} {form}", str(result.status)] += 1
        self.honest(result)
        self.expect("lower bound", result.lower_bound <= len(plant.poles), result.bound_proof)
        self.expect("certificate", result.status != "infeasible", result.certificate)
        if result.status != "solved":
            return
        self.expect("transfer function", plant.error_of(result) <= 1e-6, plant.error_of(result))
        slowest = np.abs(plant.poles[plant.poles != 0]).min(initial=1)
        A = result.A - 1e-3 * slowest * np.eye(len(result.A))
        changes = {"A": A, "b": result.b + 1e-3 * slowest, "P": None, "lam": None, "beta": None}
        self.falsified("slow pole", result, **changes)

    def attempt(self, name, call):
        """A refusal claims nothing."""
        try:
            return call()
        except sstiep.InputError:
            self.outcomes[name, "refused"] += 1
        except Exception as error:
            self.expect("no crash", False, repr(error))
        return None

    def run(self, seed):
        rng = np.random.default_rng(seed)
        is_large = seed % 100 >= 98
        family = planted.LARGE[seed % 2] if is_large else planted.SMALL[seed % len(planted.SMALL)]
        alpha, G, *size = family(rng)
        truth = Planted(alpha, G, size[0] if size else len(alpha), bool(rng.integers(2)))
        mean = float(truth.moments(1)[0] / alpha.sum())
        count = 4 if is_large else 24
        times = np.append(np.arange(count // 4), np.geomspace(0.3, 40 * mean + 5, count))
        times = times if truth.continuous else np.unique(np.floor(times))
        wanted, forms = truth.survival(times), CHAINS | MATRICES
        if not is_large:
            forms |= POLYNOMIALS | ({} if truth.continuous else DISCRETE)
            forms |= WITHOUT_MASS_AT_ZERO if alpha.sum() == 1 and not truth.continuous else {}
        laws = []
        for name, form in forms.items():
            self.case = f"seed {seed}, {family.__name__}, {name}"
            call, is_exact = form(truth, rng)
            options = {} if name == "reduce" else {"allow_larger": bool(rng.integers(2))}
            result = call and self.attempt(name, partial(call, time_limit=TIME_LIMIT, **options))
            if result is None:
                continue
            self.outcomes[name, str(result.status)] += 1
            self.honest(result)
            self.sizes(result, truth, is_exact, rng)
            if result.status == "solved":
                self.law(result, truth, is_exact, times, wanted)
            if is_exact and not is_system(result):
                laws += [result] + [result.distribution] * (name == "reduce")
        self.case = f"seed {seed}, {family.__name__}, fits"
        for k in rng.choice(len(laws), min(len(laws), 2), replace=False):
            self.attempt(
                "approximate", partial(self.approximation, laws[k], truth, times, wanted, rng)
            )
        if not is_large:
            self.attempt("moments", partial(self.moments, truth, rng))
        if len(laws) > 1 and not isinstance(laws[1], sstiep.Result):
            self.attempt("fit", partial(self.sample, laws[1], truth, rng))
        family = plants.POSITIVE[seed % len(plants.POSITIVE)]
        form = str(rng.choice(["transfer", "transfer", "zpk", "state_space"]))
        self.case = f"seed {seed}, {family.__name__}, {form}"
        self.attempt("plant", partial(self.plant, family, form, rng))


def is_system(result):
    return result.problem.form in ("transfer", "zpk", "state_space") and result.error is None


def is_scaled(result):
    return bool(result.witness.keys() & {"scale", "shift"})


def planted_from(result):
    """Its moves and exits, exactly."""
    moves = planted.exact.fractions(result.A - np.diag(result.A.diagonal()))
    G = moves - np.diag(moves.sum(1) + planted.exact.fractions(result.b))
    return Planted(planted.exact.fractions(result.alpha), G, len(G), result.continuous)


def tails_of(result, times):
    if not is_system(result):
        return planted_from(result).survival(times)
    G = planted.exact.fractions(result.A) - planted.exact.identity(len(result.A)) * (
        not result.continuous
    )
    return terms_at(result.c, G, planted.solved(-G, result.b), times, result.continuous)


def audited(seeds):
    audit = Audit()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sstiep.InputWarning)
        for seed in seeds:
            audit.run(seed)
    return audit
