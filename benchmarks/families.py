"""`auto` beside every method from the papers at equal time, on generated instances of the papers' sizes."""

import argparse
from contextlib import suppress
from statistics import mean

from common import Table, best_known, warm_up

import dualshop

ONE_PASS = ["spt", "lpt", "edd", "gt-spt", "gt-lpt", "time-based"]
# These would stop by their papers' rules. An evaluation limit of 0 lets them use all the time.
ITERATIVE = ["grasp", "wsa", "ga-two-layer", "ga", "ga-vns", "hdpso", "ga-2d", "rkga", "lsfs", "lsis"]


def families() -> dict[str, list[dualshop.Problem]]:
    """A smaller and a larger instance of each family."""
    bases = {row["instance"]: row["path"] for row in best_known("fjsp")}
    return {
        "learning": [dualshop.generate("learning", base=bases[name]) for name in ("mk01", "mk10")],
        "fdjspm": [dualshop.generate("fdjspm", jobs=jobs, stations=4) for jobs in (30, 100)],
        "products": [dualshop.generate("products", case=case) for case in (1, 7)],
        "few workers": [
            dualshop.generate("drcfjsp", jobs=jobs, machines=machines, workers=workers)
            for jobs, machines, workers in ((10, 6, 4), (30, 10, 6))
        ],
    }


def shown(result: dualshop.Result) -> str:
    """The value at each level."""
    return ", ".join(f"{float(value):g}" for value in result.levels)


def main() -> None:
    """Write a row for each instance, and each family's mean gap. All methods get one thread."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=2)
    options = {"time_limit": parser.parse_args().time_limit, "threads": 1}
    warm_up()
    for method in ONE_PASS + ITERATIVE:
        dualshop.solve("tiny", method=method, parameters={"evaluations": 2000}, time_limit=None)
    table = Table(
        "families", ["instance", "`auto`", "best of the papers' methods", "certified gap of `auto`"]
    )
    for family, problems in families().items():
        gaps = []
        for problem in problems:
            ours, others = dualshop.solve(problem, **options), []
            for method in ONE_PASS + ITERATIVE:
                with suppress(dualshop.UnsupportedError):
                    parameters = {"evaluations": 0} if method in ITERATIVE else {}
                    others.append(dualshop.solve(problem, method=method, parameters=parameters, **options))
            best = min(others, key=lambda result: result.levels)
            gaps.append(ours.gap)
            table.row(problem.name, shown(ours), f"{shown(best)} (`{best.method}`)", f"{ours.gap:.1%}")
        table.row(f"**{family}, mean**", "", "", f"**{mean(gaps):.1%}**")


if __name__ == "__main__":
    main()
