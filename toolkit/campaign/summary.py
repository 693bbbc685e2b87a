"""The summary's tables, as cells of plain text."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from statistics import mean, stdev
from typing import Any, NamedTuple

from dualshop.campaign.columns import Row
from dualshop.campaign.ranking import Block, Ranking, kruskal_wallis, rank_methods
from dualshop.campaign.rows import Tables

NOTHING = "-"


class Section(NamedTuple):
    """A table, whose first `names` columns hold text, and the sentences below it."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    names: int = 1
    remarks: Sequence[str] = ()


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    """The rows by their value in a column, in order of appearance."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return groups


def summarise(tables: Tables, manifest: Mapping[str, Any]) -> dict[str, Section]:
    """Each section that has something to say."""
    cells = {name: grouped(rows, "method") for name, rows in grouped(tables.runs, "instance").items()}
    blocks = {
        name: {method: [row["objective"] for row in rows] for method, rows in by_method.items()}
        for name, by_method in cells.items()
    }
    flags = [f"{row['instance']}: {row['message']}" for row in tables.instances if row["flag"]]
    sections = {
        "methods": _methods(tables, list(blocks.values()), manifest),
        "instances": _instances(tables.instances, blocks),
        "results": _results(cells),
        "failures": _failures(tables.runs),
        "published": Section("Against the published bounds", remarks=flags),
        "notes": Section("Notes", remarks=[*tables.notes, *_run_notes(tables.runs)]),
    }
    return {key: section for key, section in sections.items() if section.rows or section.remarks}


def _value(value: Fraction | float | None) -> str:
    if value is None:
        return NOTHING
    return str(int(value)) if value == int(value) else f"{float(value):.10g}"


def _fixed(value: Fraction | float | None, scale: int = 1) -> str:
    if value is None:
        return NOTHING
    return "<0.01" if 0 < value * scale < 0.005 else f"{float(value * scale):.2f}"


def _known(rows: Iterable[Row], column: str) -> list[Any]:
    return [row[column] for row in rows if row[column] is not None]


def _mean(rows: Iterable[Row], column: str) -> float | None:
    values = _known(rows, column)
    return mean(map(float, values)) if values else None


def _mean_of_instances(rows: Iterable[Row], column: str) -> float | None:
    """Each instance counts the same, however many runs it has."""
    return _mean(({column: _mean(runs, column)} for runs in grouped(rows, "instance").values()), column)


def _methods(tables: Tables, blocks: Sequence[Block], manifest: Mapping[str, Any]) -> Section:
    by_method = grouped(tables.runs, "method")
    ranking = rank_methods(blocks, list(by_method))
    zero = {row["instance"] for row in tables.instances if row["reference"] == 0}
    rows = [
        [
            method,
            f"{len(_known(runs, 'objective'))}/{len(runs)}",
            str(sum(run["status"] == "optimal" for run in runs)),
            _fixed(_mean_of_instances((run for run in runs if run["instance"] not in zero), "rpd")),
            _fixed(_mean_of_instances(runs, "gap"), 100),
            _fixed(ranking.ranks.get(method)),
            _fixed(_mean(runs, "seconds")),
        ]
        for method, runs in by_method.items()
    ]
    remarks = [_settings(manifest)] if manifest["methods"] else []
    if len(by_method) > 1:
        remarks.append(_verdict(ranking))
    if any(run["objective"] is None for run in tables.runs):
        remarks.append("RPD and gap are means over feasible runs alone; ranks put a failed run last.")
    if zero:
        remarks.append(f"The mean RPD leaves out instances whose best value is 0: {len(zero)} of them.")
    header = ["method", "feasible", "optimal", "RPD %", "gap %", "rank", "seconds"]
    return Section("Methods", header, rows, remarks=remarks)


def _settings(manifest: Mapping[str, Any]) -> str:
    limit, threads = manifest["time_limit"], manifest["threads"]
    time = "no time limit" if limit is None else f"{limit:g} s"
    bound = f"{manifest['bound_time']:g} s an instance" if manifest["bound_time"] else "each run's own"
    return f"Each run: {time}, {threads} thread{'s' * (threads > 1)}. Bounds: {bound}."


def _verdict(ranking: Ranking) -> str:
    if ranking.test is None:
        cause = "the methods tie on every instance" if ranking.instances > 1 else "it needs two instances"
        return f"No test across instances: {cause}."
    name, statistic, p = ranking.test
    return f"{name} over {ranking.instances} instances: statistic {statistic:.4g}, p = {p:.3g}."


def _instances(instances: Sequence[Row], blocks: Mapping[str, Block]) -> Section:
    columns = {"best": "best found", "lower_bound": "lower bound", "proved_bound": "proved bound"}
    if _known(instances, "published_lower") or _known(instances, "published_upper"):
        columns |= {"published_lower": "published lower", "published_upper": "published upper"}
    rows = []
    for row in instances:
        test = kruskal_wallis(blocks.get(row["instance"], {}))
        values = [_value(row[column]) for column in columns]
        rows.append([row["instance"], *values, _fixed(row["gap"], 100), f"{test.p:.3g}" if test else NOTHING])
    return Section("Instances", ["instance", *columns.values(), "gap %", "Kruskal-Wallis p"], rows)


def _results(cells: Mapping[str, Mapping[str, list[Row]]]) -> Section:
    rows = []
    for name, by_method in cells.items():
        for method, runs in by_method.items():
            values = _known(runs, "objective")
            spread = stdev(map(float, values)) if len(values) > 1 else None
            rows.append(
                [
                    *(name, method, f"{len(values)}/{len(runs)}", _value(min(values, default=None))),
                    *(_fixed(_mean(runs, "objective")), _fixed(spread), _fixed(_mean(runs, "rpd"))),
                    *(_fixed(_mean(runs, "gap"), 100), _fixed(_mean(runs, "seconds"))),
                ]
            )
    header = ["instance", "method", "feasible", "best", "mean", "sd", "RPD %", "gap %", "seconds"]
    return Section("Results", header, rows, names=2)


def _failures(runs: Sequence[Row]) -> Section:
    remarks = []
    for method, failed in grouped((run for run in runs if run["objective"] is None), "method").items():
        for status, count in Counter(run["status"] for run in failed).items():
            first = next(run for run in failed if run["status"] == status)
            remarks.append(f"{method}: {count} {status}. First on {first['instance']}: {first['message']}")
    return Section("Runs with no feasible schedule", remarks=remarks)


def _run_notes(runs: Sequence[Row]) -> list[str]:
    """The commonest notes on runs that count in the tables, such as that a schedule is not the method's own."""
    noted = Counter(
        (run["method"], run["note"]) for run in runs if run["note"] and run["objective"] is not None
    )
    return [f"{method}, in {count} of its runs: {note}" for (method, note), count in noted.most_common(10)]
