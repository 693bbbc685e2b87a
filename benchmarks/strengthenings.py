"""The strengthened precedence model beside the plain one, on the Fattahi instances with workers.

python benchmarks/strengthenings.py [--time-limit S] [--seed N] [NUMBER ...]
"""

import argparse
import statistics
import time
from typing import NamedTuple

from common import Table, best_known

import dualshop

IN_THE_MODEL = ("tight_big_m", "cutoff", "load_cuts", "symmetry_breaking", "disaggregated_precedences")
SETTINGS = {
    "plain": dict.fromkeys((*IN_THE_MODEL, "trial_cutoffs"), False),
    "all but `trial_cutoffs`": {"trial_cutoffs": False},
    "all": {},
}
TARGET = 3


class Timed(NamedTuple):
    """A result and its CPU seconds."""

    result: dualshop.Result
    seconds: float

    @property
    def closed(self) -> bool:
        """Whether it is optimal."""
        return self.result.status == "optimal"

    def __str__(self) -> str:
        left = "" if self.closed else f", open from {self.result.lower_bound} to {self.result.objective}"
        return f"{self.seconds:.2f} s{left}"


def timed(path: str, parameters: dict[str, bool], limit: float, seed: int) -> Timed:
    """Solve on one thread."""
    began = time.process_time()
    result = dualshop.solve(
        path, method="milp-precedence", parameters=parameters, time_limit=limit, threads=1, seed=seed
    )
    return Timed(result, time.process_time() - began)


def main() -> None:
    """Write one row for each instance, and the geometric means."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, default=[1, 3, 5, 7, 9, 11, 13, 14, 15])
    parser.add_argument("--time-limit", type=float, default=180)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    paths = {row["instance"]: row["path"] for row in best_known("fjssp-w")}
    dualshop.solve("tiny", method="milp-precedence")  # loads the solver
    table, counted = Table("strengthenings", ["instance", *SETTINGS, "speed-up"]), []
    for name in (f"Fattahi{number}" for number in arguments.numbers):
        runs = [timed(paths[name], own, arguments.time_limit, arguments.seed) for own in SETTINGS.values()]
        plain, strong = runs[0], runs[-1]
        mark = {(False, True): "over ", (True, False): "under "}.get((plain.closed, strong.closed), "")
        either = plain.closed or strong.closed
        table.row(name, *runs, f"{mark}{plain.seconds / strong.seconds:.1f}" if either else "-")
        if either and plain.seconds > 1:
            counted.append(runs)
    if counted:
        means = [
            statistics.geometric_mean(runs[0].seconds / runs[k].seconds for runs in counted) for k in (1, 2)
        ]
        table.line(
            f"\nGeometric mean over the {len(counted)} that take the plain model over 1 s and that either closes: "
            f"{means[1]:.1f} times faster (target {TARGET}), and {means[0]:.1f} without `trial_cutoffs`."
        )


if __name__ == "__main__":
    main()
