"""The commands `model` and `compare`."""

import json as jsonlib
from typing import Annotated

from typer import Option

import dualshop
from dualshop.api.model_comparing import COMPARE_TIME_LIMIT
from dualshop.cli import options
from dualshop.cli.terminal import emit, say, table

WarmStart = Annotated[
    str | None, Option(metavar="FILE", help="A feasible schedule to start from and cut off at.")
]


def model(
    instance: options.Instance,
    method: Annotated[
        str, Option(metavar="M", help="milp-precedence, milp-position, milp-time-indexed or cpsat.")
    ] = "milp-precedence",
    export: Annotated[
        str | None,
        Option(metavar="FILE", help="Write .lp or .mps, .txt for cpsat, or the text as .md or .tex."),
    ] = None,
    latex: Annotated[bool, Option("--latex", help="Print LaTeX instead of Markdown.")] = False,
    objective: options.Objective = None,
    settings: options.Settings = None,
    warm_start: WarmStart = None,
    format: options.Format = None,
    json: options.Json = False,
) -> None:
    """Print a formulation with its row counts, and write it out."""
    built = dualshop.model(
        instance,
        method=method,
        objective=objective,
        parameters=options.parameters(settings),
        warm_start=warm_start,
        format=format,
        export=export,
    )
    if json:
        emit(True, built.to_dict() | {"export": export}, "")
    else:
        say((built.to_latex() if latex else built.to_markdown()).rstrip())


def compare(
    instance: options.Instance,
    method: Annotated[
        list[str] | None,
        Option(metavar="M", help="Such as milp-precedence,load_cuts=off. Repeatable. Default: all four."),
    ] = None,
    objective: options.Objective = None,
    time_limit: Annotated[
        float, Option(metavar="S", help="Seconds for each method, and as many for each LP.")
    ] = COMPARE_TIME_LIMIT,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    solver: options.Solver = None,
    warm_start: WarmStart = None,
    format: options.Format = None,
    json: options.Json = False,
) -> None:
    """Set the formulations side by side: size, LP bound, final bound, best value, nodes and time."""
    frame = dualshop.compare(
        instance,
        methods=method,
        objective=objective,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        parameters=options.parameters(settings, solver=solver),
        warm_start=warm_start,
        format=format,
    )
    rows = jsonlib.loads(frame.to_json(orient="records"))
    columns = [column for column in frame.columns if column != "note"]
    cells = [[_cell(row[column]) for column in columns] for row in rows]
    notes = [f"Note on {row['method']}: {row['note']}" for row in rows if row["note"]]
    emit(json, {"methods": rows}, "\n".join([table([columns, *cells]), *notes]))


def _cell(value: object) -> str:
    if isinstance(value, (int, float)):
        return f"{value:,}" if isinstance(value, int) else f"{value:.8g}"
    return "-" if value is None else str(value)
