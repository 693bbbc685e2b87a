"""The commands `check`, `certify`, `solve` and `bound`."""

import gc
from typing import Annotated

from typer import Argument, Exit, Option

import dualshop
from dualshop.api import wording
from dualshop.api.checking import DEFAULT_TOLERANCE
from dualshop.api.constants import DEFAULT_TIME_LIMIT
from dualshop.cli import options
from dualshop.cli.compiling import finish_compiling_later
from dualshop.cli.terminal import emit, live_progress


def check(
    instance: options.Instance,
    schedule: Annotated[str, Argument(metavar="SCHEDULE", help="A file with one or more schedules.")],
    objective: options.Objective = None,
    tolerance: options.Tolerance = str(DEFAULT_TOLERANCE),
    format: options.Format = None,
    report: options.Report = None,
    json: options.Json = False,
) -> None:
    """List every violation of a schedule, and its objective values."""
    gc.disable()  # the process is about to end, and collecting a large instance's objects takes seconds
    result = dualshop.check(
        instance, schedule, objective=objective, tolerance=tolerance, format=format, report=report
    )
    emit(json, result.to_dict(), str(result))
    gc.freeze()
    raise Exit(0 if result.feasible else 1)


def certify(
    instance: options.Instance,
    schedule: Annotated[
        str | None, Argument(metavar="[SCHEDULE]", help="The schedule or schedules to judge.")
    ] = None,
    method: Annotated[
        str | None, Option(metavar="M", help="Judge the schedule that this method finds.")
    ] = None,
    claim: Annotated[str | None, Option(metavar="V", help="Judge a claimed value of the objective.")] = None,
    objective: options.Objective = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    gap: options.Gap = 0.0,
    settings: options.Settings = None,
    evaluations: options.Evaluations = None,
    stagnation: options.Stagnation = None,
    solver: options.Solver = None,
    tolerance: options.Tolerance = str(DEFAULT_TOLERANCE),
    format: options.Format = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Write the best schedule known.")] = None,
    proof: options.Proof = None,
    report: options.Report = None,
    json: options.Json = False,
) -> None:
    """Check a schedule or a claim, bound it, and give the gap."""
    with live_progress() as progress:
        result = dualshop.certify(
            instance,
            schedule,
            method=method,
            claim=claim,
            objective=objective,
            time_limit=options.time_left(time_limit),
            threads=threads,
            seed=seed,
            gap=gap,
            parameters=options.parameters(
                settings, evaluations=evaluations, stagnation=stagnation, solver=solver
            ),
            tolerance=tolerance,
            format=format,
            out=out,
            proof=proof,
            report=report,
            progress=progress,
        )
    emit(json, result.to_dict(), str(result))
    finish_compiling_later(result.method)
    raise Exit(0 if result.passed else 1)


def solve(
    instance: options.Instance,
    method: Annotated[str, Option(metavar="M", help="See `dualshop list`.")] = "auto",
    objective: options.Objective = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    gap: options.Gap = 0.0,
    settings: options.Settings = None,
    evaluations: options.Evaluations = None,
    stagnation: options.Stagnation = None,
    solver: options.Solver = None,
    warm_start: Annotated[
        str | None, Option(metavar="FILE", help="Start from this feasible schedule.")
    ] = None,
    format: options.Format = None,
    out: Annotated[str | None, Option(metavar="FILE", help="Write the schedule.")] = None,
    proof: options.Proof = None,
    report: options.Report = None,
    json: options.Json = False,
) -> None:
    """Find the best schedule and bound within the time limit."""
    with live_progress() as progress:
        result = dualshop.solve(
            instance,
            method=method,
            objective=objective,
            time_limit=options.time_left(time_limit),
            threads=threads,
            seed=seed,
            gap=gap,
            parameters=options.parameters(
                settings, evaluations=evaluations, stagnation=stagnation, solver=solver
            ),
            warm_start=warm_start,
            format=format,
            out=out,
            proof=proof,
            report=report,
            progress=progress,
        )
    emit(json, result.to_dict(), str(result))
    finish_compiling_later(method)
    raise Exit(3 if result.schedule is None else 0)


def bound(
    instance: options.Instance,
    objective: options.Objective = None,
    time_limit: options.TimeLimit = DEFAULT_TIME_LIMIT,
    threads: options.Threads = None,
    seed: options.Seed = 0,
    format: options.Format = None,
    proof: options.Proof = None,
    json: options.Json = False,
) -> None:
    """Find a lower bound, and a proof that needs no solver to check."""
    with live_progress() as progress:
        result = dualshop.bound(
            instance,
            objective=objective,
            time_limit=options.time_left(time_limit),
            threads=threads,
            seed=seed,
            format=format,
            proof=proof,
            progress=progress,
        )
    lines = wording.describe_bound(result)
    if result.objective == result.lower_bound:
        lines.append("A checked schedule reaches the bound, so it is the optimum.")
    emit(json, result.to_dict(), "\n".join([*lines, *wording.closing(result)]))
    finish_compiling_later("auto")
