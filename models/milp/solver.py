"""The MILP methods: one model for each level of the objective, started from the best schedule so far."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from dualshop.instances.errors import InputError
from dualshop.instances.solving.run import Run
from dualshop.models.milp.building import FORMULATIONS, build
from dualshop.models.milp.highs import Outcome, Search, run_highs
from dualshop.models.milp.matrix import Compiled, Floats, Matrix
from dualshop.models.milp.milp import Formulation, Milp
from dualshop.models.milp.other_solvers import dialect_of, find_solver, run_other
from dualshop.models.milp.shop import Stopped, Switches
from dualshop.models.milp.solutions import read_solution, starting_values
from dualshop.models.milp.trust import TIGHTEST, UNKNOWN, trust_in


class Solver(NamedTuple):
    """A solver that is installed. A `tolerance` of None is chosen for each model."""

    name: str
    title: str
    tolerance: float | None

    def run(self, matrix: Matrix, search: Search) -> Outcome:
        """Solve a matrix."""
        return run_highs(matrix, search) if self.name == "highs" else run_other(self.name, matrix, search)


def solver_named(name: str, tolerance: float | None = None) -> Solver:
    """The solver of this name, or a refusal that says what to install."""
    if tolerance is not None and not TIGHTEST <= tolerance < 0.5:
        raise InputError(f"integrality_tolerance must be from {TIGHTEST} to below 0.5, not {tolerance}")
    if str(name).lower() in ("highs", "appsi_highs"):
        return Solver("highs", "HiGHS", tolerance)
    found = find_solver(str(name).lower())
    dialect = dialect_of(found)
    return Solver(found, name.upper(), tolerance if dialect and dialect.tolerance else UNKNOWN)


def solve_level(run: Run, m: Milp, compiled: Compiled, level: int, solver: Solver) -> Outcome:
    """Minimise one level of an unchanged model, with the earlier levels no worse than in the best schedule."""
    best, goal = run.best, m.goals[level]
    assert best is not None
    columns = [compiled.column(value) for value in m.value]
    limits = {columns[k]: (0.0, float(m.goals[k].grid_limit(best.levels[k]))) for k in range(level)}
    matrix = compiled.matrix.within(limits).minimising(columns[level])
    trust = trust_in(m.shop, goal, solver.tolerance)
    highest = -math.inf

    def on_solution(values: Floats) -> None:
        run.offer(read_solution(m, compiled, values)[0])

    def on_bound(bound: float) -> None:
        nonlocal highest
        if bound > highest:
            highest = bound
            run.raise_bound(level, goal.exact_bound(trust.whole_bound(goal, bound)), solver.title)

    def stopped() -> bool:
        return run.stopped() or is_closed(run, level)

    search = Search(run.remaining, stopped, run.threads, run.seed, trust.tolerance, trust.gap(goal))
    start = starting_values(m, compiled, matrix, best, search)
    if stopped():
        return Outcome("stopped", start)
    outcome = solver.run(matrix, search._replace(start=start, on_solution=on_solution, on_bound=on_bound))
    if outcome.values is not None:
        on_solution(outcome.values)
    on_bound(outcome.bound)
    if not stopped() and outcome.status != "stopped":
        run.note(_why_open(m, solver, outcome, trust.believable))
    return outcome


def is_closed(run: Run, level: int) -> bool:
    """Whether the best schedule is optimal at this level and all before it."""
    return run.best is not None and run.best.levels[: level + 1] == tuple(run.bounds[: level + 1])


def _why_open(m: Milp, solver: Solver, outcome: Outcome, believable: bool) -> str:
    if outcome.status != "optimal":
        return f"{solver.title} gave no usable answer ({outcome.status}) on a model that has a solution."
    if not believable:
        return (
            f"{solver.title}'s integrality tolerance times the model's big M could let operations overlap, "
            "so its bound is not used."
        )
    if not m.shop.grid.exact:
        return "The exact times are too fine for a MILP solver, so its bound uses times rounded down."
    return f"{solver.title} finished, but its floating-point bound is too rough to close the gap; cpsat is exact."


def solve_levels(run: Run, formulation: Formulation, switches: Switches, solver: Solver) -> None:
    """Take the levels in turn. Each has its own model, with time windows from the best schedule by then."""
    for level in range(len(run.problem.objective)):
        assert run.best is not None
        if not run.stopped() and not is_closed(run, level):
            known = run.best.levels[: level + 1]
            tolerance = UNKNOWN if solver.tolerance == UNKNOWN else TIGHTEST
            with contextlib.suppress(Stopped):
                m = build(formulation, run.grid, switches, known, tolerance=tolerance, stopped=run.stopped)
                solve_level(run, m, Compiled(m.pyomo, run.stopped), level, solver)


def _method(name: str) -> Callable[[Run], None]:
    def method(
        run: Run,
        *,
        solver: str = "highs",
        tight_big_m: bool = True,
        cutoff: bool = True,
        load_cuts: bool = True,
        symmetry_breaking: bool = True,
        disaggregated_precedences: bool = True,
        integrality_tolerance: float | None = None,
    ) -> None:
        switches = Switches(tight_big_m, cutoff, load_cuts, symmetry_breaking, disaggregated_precedences)
        solve_levels(run, FORMULATIONS[name], switches, solver_named(solver, integrality_tolerance))

    return method


milp_precedence = _method("milp-precedence")
milp_position = _method("milp-position")
milp_time_indexed = _method("milp-time-indexed")
