"""The largest learning, dynamic and product instances that each exact method closes.

Each size has five seeds. For `auto`, an instance counts as closed only with a proof.
The search for a method ends at the first size with an open instance.
"""

import argparse

from common import Table

import dualshop

SIZES = {
    "learning": (
        "operations",
        {
            jobs * each: {"jobs": jobs, "operations": each}
            for jobs, each in ((2, 3), (3, 3), (5, 3), (5, 4), (6, 4))
        },
    ),
    "fdjspm": ("jobs", {jobs: {"jobs": jobs, "stations": 4} for jobs in (4, 6, 10)}),
    "products": ("lots", {lots: {"lots": lots} for lots in (6, 15)}),
}


def seconds_to_close(kind: str, options: dict[str, int], method: str, limit: float) -> list[float]:
    """The seconds for each seed that is closed. Products count their first two levels."""
    times = []
    for seed in range(5):
        problem = dualshop.generate(kind, seed=seed, **options)
        result = dualshop.solve(
            problem, method=method, objective=list(problem.objective[:2]), time_limit=limit, threads=2
        )
        if result.proved_optimal if method == "auto" else result.status == "optimal":
            times.append(result.seconds)
    return times


def main() -> None:
    """Write a row for each size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("method", choices=["auto", "cpsat", "milp-precedence"])
    parser.add_argument("kinds", nargs="*", default=list(SIZES))
    arguments = parser.parse_args()
    method, limit = arguments.method, arguments.time_limit
    table = Table(f"variants-{method}", ["variant", "method", "size", "closed", "slowest, s"])
    for kind in arguments.kinds:
        unit, sizes = SIZES[kind]
        for size, options in sizes.items():
            times = seconds_to_close(kind, options, method, limit)
            slowest = f"{max(times):.1f}" if times else ""
            table.row(kind, f"`{method}`", f"{size} {unit}", f"{len(times)} of 5", slowest)
            if len(times) < 5:
                break


if __name__ == "__main__":
    main()
