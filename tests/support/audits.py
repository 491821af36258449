"""Runs an audit from the command line."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor


def run_audit(outcome_of):
    """Count the outcomes of the seeds FIRST to LAST on every core, and exit with 1 on a fault."""
    with ProcessPoolExecutor() as pool:
        outcomes = Counter(pool.map(outcome_of, range(*map(int, sys.argv[1:])), chunksize=20))
    sys.stdout.writelines(f"{count:8} {name}\n" for name, count in sorted(outcomes.items()))
    sys.exit(any(name.startswith("fault") for name in outcomes))
