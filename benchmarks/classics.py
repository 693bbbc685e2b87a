"""`auto` on Brandimarte's instances without workers."""

import argparse
from statistics import mean

from common import RESULTS, Table, best_known, warm_up

import dualshop


def main() -> None:
    """Write a row for each instance, and the mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60, help="for each of Brandimarte's instances")
    seconds = parser.parse_args().time_limit
    published = [row for row in best_known("fjsp") if row["instance"].startswith("mk")]
    warm_up()
    table = Table("classics", ["instance", "best known", "makespan", "bound", "seconds"])
    excess = []
    for row in published:
        result = dualshop.solve(
            row["path"], time_limit=seconds, threads=2, out=RESULTS / f"{row['instance']}.json"
        )
        excess.append(float(result.objective / float(row["upper_bound"]) - 1))
        table.row(
            row["instance"], row["upper_bound"], result.objective, result.lower_bound, f"{result.seconds:.1f}"
        )
    table.line(f"\nMakespan against the best known: {mean(excess):+.2%} on average.")


if __name__ == "__main__":
    main()
