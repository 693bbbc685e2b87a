"""`compare`."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dualshop.api.ledger import Ledger
from dualshop.api.methods import find_method
from dualshop.api.model_building import FORMULATIONS, keywords_of, with_first_schedule
from dualshop.api.running import open_ledger, supervise
from dualshop.instances.errors import UnsupportedError
from dualshop.instances.reading import InstanceLike, ScheduleLike, read_instance
from dualshop.instances.solving.plan import Plan
from dualshop.instances.solving.run import Run

if TYPE_CHECKING:
    import pandas as pd

COMPARE_TIME_LIMIT = 10.0
COLUMNS = {
    "method": "object",
    "variables": "Int64",
    "binaries": "Int64",
    "rows": "Int64",
    "nonzeros": "Int64",
    "lp_bound": "float64",
    "lower_bound": "float64",
    "objective": "float64",
    "status": "object",
    "nodes": "Int64",
    "seconds": "float64",
    "note": "object",
}


def compare(
    instance: InstanceLike,
    *,
    methods: Sequence[str] | None = None,
    objective: str | list[str] | None = None,
    time_limit: float | None = COMPARE_TIME_LIMIT,
    threads: int | None = None,
    seed: int = 0,
    parameters: Mapping[str, object] | None = None,
    warm_start: ScheduleLike | None = None,
    format: str | None = None,
) -> "pd.DataFrame":
    """One row for each formulation: its size, its LP bound, and how far its solver gets within `time_limit`.

    A method may carry settings, as in "milp-precedence,load_cuts=off". `parameters` go to every MILP.
    All start from the same schedule, and each bound is the formulation's own.
    """
    import pandas as pd

    problem = read_instance(instance, format=format).with_objective(objective)
    entries = [methods] if isinstance(methods, str) else list(methods or FORMULATIONS)
    parsed = [_parsed(entry, parameters or {}) for entry in entries]
    limits = with_first_schedule(
        open_ledger(problem, time.monotonic(), time_limit, threads, seed), warm_start
    )
    rows = []
    for entry, (method, keywords) in zip(entries, parsed, strict=True):
        rows.append({"method": entry} | _trial(method, keywords, limits))
        if limits.interrupted:
            break
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def _parsed(entry: str, shared: Mapping[str, object]) -> tuple[str, dict[str, Any]]:
    from dualshop.models.milp.settings import settings_from

    method, *settings = map(str.strip, entry.split(","))
    own = {name.strip(): value.strip() for name, _, value in (setting.partition("=") for setting in settings)}
    keywords = keywords_of(method, own if method == "cpsat" else {**shared, **own})
    if method != "cpsat":
        settings_from(**keywords)  # a missing solver is refused before any trial runs
    return method, keywords


def _trial(method: str, keywords: dict[str, Any], shared: Ledger) -> dict[str, Any]:
    """Count the model and solve its relaxation. Then, with a fresh clock, build and solve it as `solve` would."""
    assert shared.best is not None
    row: dict[str, Any] = {}
    try:
        find_method(method, shared.problem)
        work = _cpsat(shared, row) if method == "cpsat" else _milp(method, keywords, shared, row)
    except UnsupportedError as refusal:
        return {"status": "refused", "note": str(refusal)}
    result = _timed(shared, work, shared.best.plan).result(method)
    return row | {
        "lower_bound": float(result.lower_bound),
        "objective": float(result.levels[0]),
        "status": result.status,
        "seconds": round(result.seconds, 3),
        "note": " ".join(result.notes),
    }


def _timed(shared: Ledger, work: Callable[[Run], None], start: Plan | None = None) -> Ledger:
    """Run within the time limit, on a ledger that knows no bound."""
    seconds = shared.deadline - shared.started
    ledger = Ledger(shared.problem, time_limit=seconds, threads=shared.threads, seed=shared.seed)
    if start is not None:
        ledger.offer(start)
    if not shared.interrupted:
        supervise(ledger, work, None)
        shared.interrupted = ledger.interrupted
    return ledger


def _milp(
    method: str, keywords: dict[str, Any], shared: Ledger, row: dict[str, Any]
) -> Callable[[Run], None]:
    from dualshop.api.model_milp import MilpBackend
    from dualshop.models.milp.settings import settings_from
    from dualshop.models.milp.solver import solve_levels

    assert shared.best is not None
    settings = settings_from(**keywords)
    backend = MilpBackend(method, shared.grid, settings, shared.best.levels[0])
    row |= backend.size(backend.built)._asdict()
    _timed(shared, lambda run: row.update(lp_bound=backend.lp_bound(run)))
    formulation = backend.m.formulation
    return lambda run: row.update(nodes=solve_levels(run, formulation, settings))


def _cpsat(shared: Ledger, row: dict[str, Any]) -> Callable[[Run], None]:
    from dualshop.api.model_cpsat import CpsatBackend
    from dualshop.models.cpsat.solver import safe_pools

    assert shared.best is not None
    arguments = shared.grid, shared.best.levels[:1], safe_pools(shared)
    row |= CpsatBackend(*arguments).size()._asdict()
    return lambda run: row.update(nodes=CpsatBackend(*arguments).solve(run, None))
