"""python -m tests.audit FIRST LAST runs the audit on those seeds, with every core."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.audit.audit import audited

if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:]))
    claims, outcomes, faults = Counter(), Counter(), 0
    with ProcessPoolExecutor() as pool:
        for audit in pool.map(audited, [seeds[k : k + 10] for k in range(0, len(seeds), 10)]):
            claims, outcomes = claims + audit.claims, outcomes + audit.outcomes
            faults += len(audit.faults)
            sys.stdout.writelines(f"{fault}\n" for fault in audit.faults)
            sys.stdout.flush()
    for name, count in [*sorted(outcomes.items()), *sorted(claims.items())]:
        sys.stdout.write(f"{count:8} {name}\n")
    sys.stdout.write(f"{claims.total()} claims, {faults} faults\n")
    sys.exit(faults > 0)
