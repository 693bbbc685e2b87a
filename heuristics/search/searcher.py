"""The method `search`: the local search that suits the problem, with its results handed to the run."""

import time
from collections import deque
from collections.abc import Iterator

from dualshop.heuristics.greedy import greedy_plan
from dualshop.heuristics.search.cooling import Cooling
from dualshop.heuristics.search.population import TabuPopulation, suits_tabu
from dualshop.instances.errors import InputError
from dualshop.instances.solving.plan import Plan
from dualshop.instances.solving.run import Incumbent, Run


class Searcher:
    """Tabu search while the first level is an open longest-path objective, and annealing otherwise."""

    def __init__(self, run: Run, seed: int, inbox: deque[Plan] | None = None) -> None:
        self.run = run
        self.seed = seed
        self.inbox = deque() if inbox is None else inbox  # plans, good or not, for tabu search to repair
        self.evaluations = 0
        self.last_gain = 0
        self._engines: list[TabuPopulation | Cooling] = []
        self._known: Incumbent | None = None
        self._not_before = 0.0

    def steps(self) -> Iterator[None]:
        """Search for ever, yielding every few milliseconds."""
        run = self.run
        self._known = run.best or run.offer(greedy_plan(run.grid))
        if not run.problem.tasks:
            return
        self._engines = [TabuPopulation(run, self.seed)] if suits_tabu(run) else []
        # Tabu search sees only the first level, and lets even tasks of no duration wait for their resources.
        if not self._engines or len(run.problem.objective) > 1 or not run.grid.occupies.all():
            self._engines.append(Cooling(run, self.seed))
        running = [(engine, engine.steps(self._known.plan)) for engine in self._engines]
        while True:
            first_is_open = self._known.levels[0] > run.bounds[0]
            for engine, steps in running[-1:] + running[:-1] * (3 if first_is_open else 0):
                self._step(engine, steps)
                yield

    def _step(self, engine: TabuPopulation | Cooling, steps: Iterator[None]) -> None:
        run, best, before = self.run, self.run.best, engine.best
        if best is not None and best is not self._known:
            self._known = best
            self._share(best.plan)
        if self.inbox and isinstance(engine, TabuPopulation) and len(engine.inbox) < 2:
            engine.inbox.append(self.inbox.pop())
            self.inbox.clear()
        next(steps)
        self.evaluations = sum(engine.evaluations for engine in self._engines)
        if engine.best < before:
            self.last_gain = self.evaluations
        # Several engines pass plans to each other through the run, which must then not depend on the clock.
        is_due = len(self._engines) > 1 or time.monotonic() >= self._not_before
        if is_due or engine.best * run.grid.goals[0].unit <= run.bounds[0]:
            self.send()

    def _share(self, plan: Plan, source: object = None) -> None:
        for engine in self._engines:
            if engine is not source:
                engine.inbox.clear()
                engine.inbox.append(plan)

    def send(self) -> None:
        """Hand any better plan to the run. Between calls, that takes at most a twentieth of the time."""
        for engine in self._engines:
            began = time.monotonic()
            if (taken := engine.take_plan()) is not None:
                found = self.run.offer(taken[0])
                if found is self.run.best:
                    self._known = found
                    self._share(found.plan, engine)
                    self.run.trace(float(found.levels[0]), self.evaluations)
                self._not_before = began + 20 * (time.monotonic() - began)


def search(run: Run, *, evaluations: int | None = None, stagnation: int | None = None) -> None:
    """Search on one thread until the limit, for so many moves, or until so many moves bring no gain."""
    if min(1 if limit is None else limit for limit in (evaluations, stagnation)) < 1:
        raise InputError("evaluations and stagnation must be at least 1", "search")
    searcher = Searcher(run, run.seed)
    for _ in searcher.steps():
        spent = evaluations is not None and searcher.evaluations >= evaluations
        stuck = stagnation is not None and searcher.evaluations - searcher.last_gain >= stagnation
        if spent or stuck or run.stopped():
            break
    searcher.send()
