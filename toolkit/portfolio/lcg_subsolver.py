"""The clause-learning prover: as the method `lcg`, and as a subsolver that asks for a share of a thread."""

import time
from collections.abc import Iterator

from dualshop.models.lcg.size import suits_clause_learning
from dualshop.models.small_shops import with_branch_and_bound
from dualshop.solving.run import Run

_FEWEST_SEARCHED_TASKS = 40
_MOVES_A_TASK = 500
_FIRST_SECONDS = 4.0  # in which it has its thread to itself
_FEW_TASKS = 120


def lcg(run: Run) -> None:
    """From a short search's schedule, find better ones and prove the last optimal, level by level."""
    tasks = len(run.problem.tasks)
    if tasks >= _FEWEST_SEARCHED_TASKS:
        from dualshop.heuristics.search.searcher import search

        search(run, evaluations=_MOVES_A_TASK * tasks)
    if tasks and not suits_clause_learning(run.grid):
        run.note("The instance is too large for clause learning; `auto` has other bounds.")
    with_branch_and_bound(run, _prove)


def _prove(run: Run) -> None:
    for _ in LcgSubsolver(run).steps():
        if run.stopped():
            return


class LcgSubsolver:
    """Unless `improves` is set, it leaves the run's schedule as it is."""

    def __init__(self, run: Run, improves: bool = True) -> None:
        self.run, self.improves = run, improves
        self._spent = 0.0
        self._last_gain = 0.0  # what was spent when it last improved a bound or a schedule
        self._needed = 0.0
        self._leads = False

    def steps(self) -> Iterator[None]:
        """Yield after each slice of work, until nothing is left to prove."""
        run = self.run
        if not suits_clause_learning(run.grid):
            return
        from dualshop.models.lcg.prover import lcg_steps

        began, bounds = time.monotonic(), list(run.proved_bounds)
        for progress in lcg_steps(run, self.improves):
            self._needed, self._leads = progress
            self._spent += min(time.monotonic() - began, 1.0)  # compiling does not count
            if bounds != list(run.proved_bounds):
                self._last_gain = self._spent
            yield
            began, bounds = time.monotonic(), list(run.proved_bounds)

    def share(self) -> float:
        """How much of its thread's time it deserves: most while it may finish, and little while it gains nothing."""
        run = self.run
        if self._spent < _FIRST_SECONDS:
            return 1.0
        is_first_level = run.best is not None and run.proved_bound < run.best.levels[0]
        if is_first_level and run.grid.goals[0].shape == "sum" and len(run.problem.tasks) <= _FEW_TASKS:
            # The estimate is poor here. Either paths decide and nothing else comes near, or loads do.
            return 0.97 if self._leads else 0.6 if self._spent < 1.5 * _FIRST_SECONDS else 0.15
        if run.best is not None and run.best.levels == tuple(run.bounds):
            return 1.0
        if 0 < self._needed < 5 * run.remaining():
            return 0.9
        if run.problem.has_learning and len(run.problem.tasks) <= _FEWEST_SEARCHED_TASKS:
            return 0.9  # search has long had the optimum, and nothing else can prove it
        is_gaining = self._last_gain > self._spent / 3
        return 0.5 if is_gaining or (not self._needed and len(run.problem.tasks) <= _FEW_TASKS) else 0.1
