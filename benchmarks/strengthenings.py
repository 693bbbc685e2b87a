"""The strengthened precedence model beside the plain one, on the Fattahi instances with workers.

python benchmarks/strengthenings.py [--time-limit S] [NUMBER ...]
"""

import argparse
import statistics
import time

from common import Table, best_known

import dualshop

STRENGTHENINGS = ("tight_big_m", "cutoff", "load_cuts", "symmetry_breaking", "disaggregated_precedences")
TARGET = 3


def timed(path: str, on: bool, limit: float) -> tuple[dualshop.Result, float]:
    """Solve on one thread. Return the result and the CPU seconds."""
    began = time.process_time()
    parameters = dict.fromkeys(STRENGTHENINGS, on)
    result = dualshop.solve(
        path, method="milp-precedence", parameters=parameters, time_limit=limit, threads=1
    )
    return result, time.process_time() - began


def outcome(result: dualshop.Result) -> str:
    """The optimum, or the range that is left."""
    return (
        str(result.objective) if result.status == "optimal" else f"{result.lower_bound} to {result.objective}"
    )


def main() -> None:
    """Write one row for each instance, and the geometric mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, default=[1, 3, 5, 7, 9, 11, 13, 14, 15])
    parser.add_argument("--time-limit", type=float, default=180)
    arguments = parser.parse_args()
    paths = {row["instance"]: row["path"] for row in best_known("fjssp-w")}
    dualshop.solve("tiny", method="milp-precedence")  # loads the solver
    table = Table("strengthenings", ["instance", "plain", "seconds", "strengthened", "seconds", "speed-up"])
    ratios, neither = [], []
    for name in (f"Fattahi{number}" for number in arguments.numbers):
        (plain, slow), (strong, fast) = (timed(paths[name], on, arguments.time_limit) for on in (False, True))
        closed = plain.status == "optimal", strong.status == "optimal"
        mark = {(False, True): "over ", (True, False): "under "}.get(closed, "")
        speed_up = f"{mark}{slow / fast:.1f}" if any(closed) else "-"
        table.row(name, outcome(plain), f"{slow:.2f}", outcome(strong), f"{fast:.2f}", speed_up)
        if not any(closed):
            neither.append(name)
        elif slow > 1:
            ratios.append(slow / fast)
    if ratios:
        table.line(
            f"\nGeometric mean over the {len(ratios)} that take the plain model over 1 s and that either model "
            f"closes: {statistics.geometric_mean(ratios):.1f} times faster (target {TARGET})."
        )
    if neither:
        table.line(f"\nNeither model closes {', '.join(neither)} in {arguments.time_limit:g} s.")


if __name__ == "__main__":
    main()
