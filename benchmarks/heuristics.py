"""The papers' methods over 20 seeds: on the papers' own cases, and in each paper's ranking on generated shops.

python benchmarks/heuristics.py [--seeds N] [--bound-seconds S] [--runs FOLDER]

Every run stops by iterations or evaluations, so only the bounds depend on the machine. With `--runs`, the runs
are kept in that folder, and a second call reuses them.
"""

import argparse
import statistics
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from common import Table
from scipy.stats import mannwhitneyu

import dualshop
from dualshop.heuristics.catalogue import METHODS

Levels = tuple[Fraction, ...]
SIGNIFICANCE = 0.05


class Study(NamedTuple):
    """`claims` holds pairs of methods, of which the paper finds the first the better."""

    name: str
    shops: dict[str, dualshop.Problem]
    methods: dict[str, str]  # what to call each in the tables, and its text for `bench`
    claims: tuple[tuple[str, str], ...] = ()
    published: tuple[tuple[str, str], ...] = ()  # best / mean


def named(*names: str) -> dict[str, str]:
    return {name: name for name in names}


def own_cases() -> list[Study]:
    table_3 = ("91 / 121", "96 / 121", "62 / 84", "52 / 59", "35 / 37", "35 / 36")
    return [
        Study(
            "madenoglu",
            {"madenoglu-6x6": dualshop.read_instance("madenoglu-6x6")},
            named(*(method.name for method in METHODS)),
            (
                ("wsa", "grasp"),
                ("grasp", "gt-lpt"),
                ("gt-lpt", "gt-spt"),
                ("gt-spt", "spt"),
                ("gt-lpt", "lpt"),
            ),
            tuple(zip(("spt", "lpt", "gt-spt", "gt-lpt", "grasp", "wsa"), table_3, strict=True)),
        ),
        Study(
            "paksi",
            {"paksi-27": dualshop.read_instance("paksi-27")},
            named("edd", "ga-two-layer"),
            published=(("ga-two-layer", "- / 124.75"),),
        ),
    ]


def generated() -> list[Study]:
    draw, budget = dualshop.generate, "evaluations=5000"
    return [
        Study(
            "wu",
            {
                "10 jobs, 6 machines": draw("learning", jobs=10, operations=6, machines=6, flexibility=0.4),
                "15 jobs, 8 machines": draw("learning", jobs=15, operations=10, machines=8, flexibility=0.4),
            },
            named("ga-vns", "ga", "hdpso") | {"ga, equal evaluations": "ga,evaluations=58100"},
            (("ga-vns", "ga"), ("ga-vns", "ga, equal evaluations"), ("ga-vns", "hdpso")),
        ),
        Study(
            "sangaiah",
            {
                "6 jobs, 4 stations": draw("fdjspm", jobs=6, stations=4, machines=2),
                "30 jobs, 4 stations": draw("fdjspm", jobs=30, stations=4, machines="1-4"),
                "100 jobs, 2 stations": draw("fdjspm", jobs=100, stations=2, machines=10),
            },
            {"ga-2d": "ga-2d", "rkga": "rkga,evaluations=12600"},
            (("ga-2d", "rkga"),),
        ),
        Study(
            "yang",
            {f"case {case}": draw("products", case=case) for case in (1, 6)},
            {
                "time-based": "time-based",
                **{name: f"{name},{budget}" for name in ("lsfs", "lsis")},
                **{f"{name}, random start": f"{name},{budget},construction=off" for name in ("lsfs", "lsis")},
                "ga, 20 by 10": "ga,population=20,iterations=10",
                "ga, 5,000 evaluations": f"ga,{budget}",
            },
            tuple(
                (name, rival)
                for name in ("lsfs", "lsis")
                for rival in (f"{name}, random start", "ga, 20 by 10", "ga, 5,000 evaluations")
            ),
        ),
    ]


def run(study: Study, shop: str, seeds: int, folder: Path) -> dict[str, list[Levels]]:
    """Each method's checked values, one for each seed."""
    methods = [f"{text},label=m{k}" for k, text in enumerate(study.methods.values())]
    out = folder / f"{study.name}-{list(study.shops).index(shop)}"
    rows = dualshop.bench(
        study.shops[shop],
        methods,
        out=out,
        seeds=seeds,
        time_limit=None,
        bound_time=0,
        processes=1,
        progress=False,
    ).results
    assert rows.objective.notna().all(), set(rows.message)
    return {
        label: [tuple(map(Fraction, text.split())) for text in rows.levels[rows.method == f"m{k}"]]
        for k, label in enumerate(study.methods)
    }


def figures(results: list[Levels], bound: float) -> list[str]:
    """Of the first level: best, mean, standard deviation, and the gaps of the best and of the mean."""
    values = [float(levels[0]) for levels in results]
    best, mean = min(values), statistics.mean(values)
    gaps = [f"{(value - bound) / value if value else 0:.1%}" for value in (best, mean)]
    return [f"{best:g}", f"{mean:.2f}", f"{statistics.stdev(values):.2f}", *gaps]


def verdict(first: list[Levels], second: list[Levels]) -> str:
    """By the two-sided Mann-Whitney test, with all levels taken in order."""
    rank = {levels: k for k, levels in enumerate(sorted({*first, *second}))}
    test = mannwhitneyu([rank[levels] for levels in first], [rank[levels] for levels in second])
    if not test.pvalue < SIGNIFICANCE:
        return "no clear difference"
    return "holds" if test.statistic < len(first) * len(second) / 2 else "**reversed**"


def report(study: Study, seeds: int, bound_seconds: float, folder: Path) -> None:
    published, results = dict(study.published), {}
    columns = ["shop", "bound", "method", "best", "mean", "sd", "gap of best", "gap of mean"]
    table = Table(f"heuristics-{study.name}", columns + ["paper: best / mean"] * bool(published))
    for shop, problem in study.shops.items():
        results[shop] = run(study, shop, seeds, folder)
        bound = float(dualshop.bound(problem, time_limit=bound_seconds).lower_bound)
        for k, (label, values) in enumerate(results[shop].items()):
            lead = ["", ""] if k else [shop, f"{bound:g}"]
            table.row(*lead, label, *figures(values, bound), *[published.get(label, "")] * bool(published))
    if study.claims:
        table = Table(f"heuristics-{study.name}-ranking", ["the paper finds", *study.shops])
        for first, second in study.claims:
            table.row(
                f"{first} over {second}", *(verdict(row[first], row[second]) for row in results.values())
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--bound-seconds", type=float, default=10)
    parser.add_argument("--runs", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for study in own_cases() + generated():
            report(study, max(2, arguments.seeds), arguments.bound_seconds, arguments.runs or Path(scratch))


if __name__ == "__main__":
    main()
