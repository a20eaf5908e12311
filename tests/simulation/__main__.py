"""`python -m tests.simulation [--seed N] [--seeds K] [--minutes M]`"""

import argparse
import itertools
import secrets
import sys
import time
import traceback
from collections import Counter

from tests.simulation.simulation import simulate
from tests.simulation.world import Violation


def main():
    parser = argparse.ArgumentParser("python -m tests.simulation", description="Simulate a venue with faults.")
    parser.add_argument("--seed", type=int, help="the first seed; alone, the only one (default: a random one)")
    parser.add_argument("--seeds", type=int, help="stop after this many seeds")
    parser.add_argument("--minutes", type=float, help="stop after this long (default: 5, without --seed or --seeds)")
    given = parser.parse_args()
    first = secrets.randbelow(10**9) if given.seed is None else given.seed
    count = given.seeds or (1 if given.seed is not None and given.minutes is None else None)
    ends_s = time.monotonic() + 60 * (given.minutes or (float("inf") if count else 5))
    tally = Counter()
    for seed in itertools.islice(itertools.count(first), count):
        try:
            result = simulate(seed)
        except Exception as error:
            print(f"Seed {seed} failed {error if isinstance(error, Violation) else traceback.format_exc()}")
            print(f'Repeat it with: make simulate ARGS="--seed {seed}"')
            return 1
        print(f"seed {seed} passed, journal {result.journal_hash[:16]}", flush=True)
        tally.update(result.tally)
        if time.monotonic() >= ends_s:
            break
    print("In all:", ", ".join(f"{count:,} {name}" for name, count in sorted(tally.items())))
    return 0


if __name__ == "__main__":
    sys.exit(main())
