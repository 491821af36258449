"""The paper's problem at n = 100, by its own method and by both preferences of `solve`.

The problem is read off a random chain, so it has a solution. No solver is shown that chain.
"""

import time

import numpy as np

import sstiep

# The chain's lifetime has P(X > k) = sum(beta lam^k).
lam, beta, (start, hidden) = sstiep.gallery.planted("dense", n=100, seed=0)

began = time.perf_counter()
run = sstiep.alternating_minimization(lam, beta)
print(run)
print(f"It took {time.perf_counter() - began:.3f} s.")
print("Is its iterate a solution?", sstiep.verify(lam, beta, run.A, run.P).ok)

USES = {
    "quick": "for sampling and for probabilities, which need only the law",
    "conditioned": "for computing with the eigenvalues, and as a start for nearby problems",
}
for prefer, use in USES.items():
    sstiep.solve(lam, beta, prefer=prefer)  # The first call also imports the solver.
    began = time.perf_counter()
    result = sstiep.solve(lam, beta, prefer=prefer)
    milliseconds = 1000 * (time.perf_counter() - began)
    print(f'\nprefer="{prefer}" is {use}.\n{result}')
    print(f"It took {milliseconds:.1f} ms.")
    found = np.sort(np.linalg.eigvals(result.A.T + 1e-16))
    print(f"NumPy's eigenvalues are off by {np.abs(found - np.sort(lam)).max():.0e}.")
    print("Does the checker prove it?", result.check())
