"""`model`."""

import contextlib
import functools
import time
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from dualshop.api.ledger import Ledger
from dualshop.api.methods import METHODS, bind, find_method
from dualshop.api.model_backend import Backend
from dualshop.api.model_object import Model, ending_of
from dualshop.api.outputs import Outputs
from dualshop.api.running import open_ledger
from dualshop.api.solving import start_from
from dualshop.heuristics.greedy import greedy_plan
from dualshop.instances.errors import InputError, UnsupportedError, unknown
from dualshop.instances.files import PathLike
from dualshop.instances.numbers import Number, non_negative
from dualshop.instances.reading import InstanceLike, ScheduleLike, read_instance
from dualshop.instances.solving.run import Run
from dualshop.models.milp.catalogue import METHODS as MILPS

FORMULATIONS = (*(method.name for method in MILPS), "cpsat")
# These keep some optimal schedule but drop others, which may be just those that a user's constraint leaves.
_DROP_SCHEDULES = ("cutoff", "symmetry_breaking")


def model(
    instance: InstanceLike,
    *,
    method: str = "milp-precedence",
    objective: str | list[str] | None = None,
    parameters: Mapping[str, object] | None = None,
    warm_start: ScheduleLike | None = None,
    horizon: Number | None = None,
    format: str | None = None,
    export: PathLike | None = None,
) -> Model:
    """Build a formulation, to read, export, change or solve.

    `cutoff` and `symmetry_breaking` are off unless set, so that the model stays right under added constraints.
    `horizon` makes room for constraints that push operations later than any schedule needs without them.
    """
    Outputs(out=export).require_usable(instance, warm_start)
    problem = read_instance(instance, format=format).with_objective(objective)
    keywords = keywords_of(method, parameters)
    find_method(method, problem)
    ledger = with_first_schedule(open_ledger(problem, time.monotonic(), None, 1, 0), warm_start)
    assert ledger.best is not None
    reach = Fraction(0) if horizon is None else non_negative(horizon, "the horizon")
    built = Model(method, _open_backend(method, ledger, keywords, reach, export), ledger.best.plan)
    if export is not None:
        built.export(export)
    return built


def keywords_of(method: str, parameters: Mapping[str, object] | None) -> dict[str, Any]:
    if method not in FORMULATIONS:
        raise InputError(unknown("formulation", method, FORMULATIONS))
    bound = bind(METHODS[method], parameters)
    assert isinstance(bound, functools.partial)
    return bound.keywords


def with_first_schedule(ledger: Ledger, warm_start: ScheduleLike | None) -> Ledger:
    if warm_start is not None:
        start_from(ledger, warm_start)
    ledger.offer(greedy_plan(ledger.grid))
    return ledger


def _open_backend(
    method: str, run: Run, keywords: dict[str, Any], horizon: Fraction, export: PathLike | None
) -> Backend:
    from dualshop.api.model_milp import MilpBackend
    from dualshop.models.milp.building import reaching
    from dualshop.models.milp.settings import settings_from

    if method == "cpsat":
        from dualshop.api.model_cpsat import CpsatBackend

        if export is not None:
            ending_of(export, CpsatBackend.endings, method)
        return CpsatBackend(reaching(run.grid, horizon))
    if export is not None:
        ending_of(export, MilpBackend.endings, method)
    assert run.best is not None
    unset = [name for name in _DROP_SCHEDULES if name not in keywords]
    with contextlib.suppress(*[UnsupportedError] * bool(unset)):
        settings = settings_from(**keywords, **dict.fromkeys(unset, False))  # type: ignore[arg-type]
        return MilpBackend(method, run.grid, settings, run.best.levels[0], horizon)
    backend = MilpBackend(method, run.grid, settings_from(**keywords), run.best.levels[0], horizon)
    backend.notes.append(
        f"The model is too large without {' and '.join(unset)}. With them it keeps the optimum, "
        "but lacks schedules that an added constraint might need."
    )
    return backend
