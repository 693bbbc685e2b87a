"""The work that runs in CP-SAT, chosen from the instance's structure."""

import time
from collections.abc import Iterator

from ortools.sat.python import cp_model

from dualshop.models.cpsat import curves
from dualshop.models.cpsat.neighbourhoods import Neighbourhoods
from dualshop.models.cpsat.solver import find_schedule, is_closed, proving, solve_level
from dualshop.models.lcg.size import is_exact_model
from dualshop.models.relaxations.days_late import bound_days_late
from dualshop.models.relaxations.time_indexed import decide_level, suits_time_indexing
from dualshop.solving.run import Run

_FIRST_ATTEMPT = 3.0  # seconds
_LEAST_TRY = 0.05
_EXACT_TASKS = 30
_EXACT_MODES = 3000
_NEIGHBOURHOOD_TASKS = 1500


class CpsatSubsolver:
    """Tries to prove bounds for as long as that gets somewhere."""

    def __init__(self, run: Run, threads: int) -> None:
        self.run = run
        self.plain: dict[str, object] = {"num_workers": threads}
        self.without_lp = proving(threads, with_lp=False)
        self.exact = proving(threads, run.problem.has_learning)
        self.patience = _FIRST_ATTEMPT
        self._first_seconds = _FIRST_ATTEMPT
        self.share = 1.0  # of the time left that one call of the solver may take
        self._neighbourhoods: Neighbourhoods | None = None

    def _seconds(self, most: float = float("inf")) -> float:
        return min(most, self.run.remaining() * self.share)

    def _open_level(self) -> int | None:
        return next((k for k in range(len(self.run.bounds)) if not is_closed(self.run, k)), None)

    def find_schedule(self) -> None:
        """Look for a first schedule, or show that there is none. Each try gets twice as long."""
        began = time.monotonic()
        find_schedule(self.run, self._seconds(self._first_seconds))
        self._first_seconds *= 2
        time.sleep(max(0.0, began + _LEAST_TRY - time.monotonic()))  # a model that is refused takes no time

    def proofs(self) -> Iterator[None]:
        """Yield after each call of the solver, and end when no more of them is worth the time.

        Each further round gives the solver four times as long.
        """
        run, problem = self.run, self.run.problem
        if "days-late" in problem.objective:
            level = problem.objective.index("days-late")
            bound_days_late(run, level, self._seconds(3 * self.patience) / 2, self.without_lp)
            yield
        if suits_time_indexing(run):
            yield from self.time_indexed()
        if not is_exact_model(run.grid):
            yield from self.exact_model()
        self.patience *= 4

    def exact_model(self, seconds: float | None = None) -> Iterator[None]:
        """Take the open levels in turn. Stop at the first that stays open, unless a small shop has no limit on `seconds`."""
        problem = self.run.problem
        if len(problem.modes) > _EXACT_MODES or len(problem.tasks) > curves.MOST_TASKS:
            return
        persist = seconds is None and len(problem.tasks) <= _EXACT_TASKS
        seconds, previous = seconds or self.patience * (20 if persist else 2), None
        while (level := self._open_level()) is not None and (persist or level != previous):
            solved = solve_level(self.run, level, self._seconds(seconds), self.exact)
            yield
            if solved and level == self._open_level():
                return  # the model is solved, and the gap that is left is that of its relaxation
            seconds, previous = seconds * 2, level

    def time_indexed(self) -> Iterator[None]:
        """Decide ever higher levels. Prices leave narrow windows for a level that is just above the bound."""
        from dualshop.models.prices.prover import Prover, priced_kinds
        from dualshop.models.prices.shaving import start_windows

        run, unit, kinds = self.run, self.run.grid.goals[0].unit, priced_kinds(self.run)
        if run.best is None or not kinds:
            return
        prover = Prover(run, run.best, max(kinds, key=len))
        yield from prover.ascend()
        stride = 1 + run.bounds[0] // unit // 150
        if prover.root is None or prover.proof_grid.relaxation.step != run.grid.step:
            return
        while run.bounds[0] // unit < run.best.levels[0] // unit:
            began = time.monotonic()
            level = min(run.bounds[0] // unit + stride, run.best.levels[0] // unit)
            windows = yield from start_windows(prover.lagrangian, prover.root, level * unit)
            if windows is None:
                run.raise_bound(0, level * unit, "prices on the time windows")
            elif decide_level(run, level, windows, self._seconds() * 0.7, self.plain) != cp_model.INFEASIBLE:
                return
            yield
            stride *= 2 if time.monotonic() - began < _FIRST_ATTEMPT else 1

    def improve(self) -> bool | None:
        """Search one neighbourhood of the best schedule, and say whether it gained. None where that does not apply."""
        run, level = self.run, self._open_level()
        if run.best is None or level is None or len(run.problem.tasks) > _NEIGHBOURHOOD_TASKS:
            return None
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(run, self.without_lp)
        return self._neighbourhoods.improve(run.best, level)
