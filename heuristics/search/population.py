"""Tabu search inside a small population, whose children start between two parents."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dualshop.heuristics.search import tabu
from dualshop.heuristics.search.graph import MODE, build_graph
from dualshop.heuristics.search.objective import PathObjective
from dualshop.heuristics.shop import build_shop, ints
from dualshop.instances.modes import Ints
from dualshop.instances.timing import Plan
from dualshop.solving.plan import plan_from_starts
from dualshop.solving.run import Incumbent, Run

_SIZE = 12
_PATIENCE = 2000
_WORK = 150_000  # tasks times iterations between two looks at the clock
_MODES_A_TASK = 8  # with learning, so many modes add as much to a move's time as one task does
_WORKLOAD_WEIGHTS = (0, 0, 4, 8, 16, 32, 48)
_TENURES = (5, 10, 16, 28)


class _Individual(NamedTuple):
    value: int
    work: int
    start: Ints
    option: Ints
    workload_weight: int
    tenure: int


class TabuPopulation:
    """Settings of the tabu search are inherited, so those that suit the instance spread."""

    def __init__(self, run: Run, seed: int, level: int, kept: Incumbent) -> None:
        self.run = run
        self.level = level
        self.objective = PathObjective(run.grid, level, kept)
        self.inbox: deque[Plan] = deque()  # plans from elsewhere to search from
        self.random = np.random.default_rng(seed)
        self.shop, self.graph = build_shop(run.grid), build_graph(run.grid)
        self.mode_of = self.graph.options[:, MODE]
        self.option_of = np.argsort(self.mode_of)
        self.memory = tabu.new_memory(self.graph, seed)
        self.members: list[_Individual] = []
        self.best = math.inf
        self.unsent: _Individual | None = None
        self.evaluations = 0

    def steps(self, first: Plan) -> Iterator[None]:
        """Search for ever, yielding every few milliseconds."""
        self.inbox.append(first)
        patience, since_gain = _PATIENCE, 0
        # A high weight on workload makes workers who learn specialise.
        first_settings = 48 if self.run.problem.has_learning else 16, 16
        while True:
            before = self.best
            parent = self.members[self.random.integers(len(self.members))] if self.members else None
            workload_weight, tenure = (parent.workload_weight, parent.tenure) if parent else first_settings
            if parent and (len(self.members) < _SIZE or self.random.random() < 0.3):
                workload_weight, tenure = (
                    int(self.random.choice(_WORKLOAD_WEIGHTS)),
                    int(self.random.choice(_TENURES)),
                )
            self.memory.state[[tabu.WORKLOAD_WEIGHT, tabu.TENURE]] = workload_weight, tenure
            order, option = self._child(parent)
            self.graph = self.objective.applied(self.graph, order)
            tabu.load(self.graph, self.memory, ints(event for event in order if event < len(option)), option)
            yield from self._improve(patience)
            self._admit(self._individual())
            since_gain = 0 if self.best < before else since_gain + 1
            if since_gain > 6 * _SIZE:  # it has converged: begin again, and search each child for longer
                self.members, since_gain, patience = (
                    [min(self.members, key=lambda m: m[:2])],
                    0,
                    patience * 3 // 2,
                )

    def _improve(self, patience: int) -> Iterator[None]:
        state, unit = self.memory.state, self.run.grid.goals[self.level].unit
        count, problem = len(self.graph.option), self.run.problem
        effort = max(count, len(problem.modes) // _MODES_A_TASK * problem.has_learning)
        batch = max(1, min(_WORK // effort, 100 * count))
        while True:
            bound = self.run.bounds[self.level] // unit
            self._advance(self.evaluations + batch, bound)
            yield
            if state[tabu.ITERATION] - state[tabu.LAST_GAIN] > patience or state[tabu.BEST] <= bound:
                return

    def _advance(self, until: int, bound: int) -> None:
        """Move until that many evaluations. Where there are deadlines, only a solution that meets the target counts."""
        state, objective = self.memory.state, self.objective
        while self.evaluations < until and state[tabu.BEST] > bound:
            tabu.advance(
                self.shop, self.graph, self.memory, until - self.evaluations, max(bound, objective.target)
            )
            self.evaluations = int(state[tabu.ITERATION])
            if met := state[tabu.BEST] <= objective.target:
                state[tabu.BEST] = objective.tighten_target(self.graph)
            if (met or not self.level) and state[tabu.BEST] < self.best:
                self.best, self.unsent = int(state[tabu.BEST]), self._individual()

    def _individual(self) -> _Individual:
        state, memory = self.memory.state.tolist(), self.memory
        settings = state[tabu.WORKLOAD_WEIGHT], state[tabu.TENURE]
        return _Individual(
            state[tabu.BEST],
            state[tabu.BEST_LOAD],
            self.objective.with_deliveries(memory.best_start, memory.best_end),
            memory.best_option.copy(),
            *settings,
        )

    def _child(self, parent: _Individual | None) -> tuple[Sequence[int], Ints]:
        """A plan from elsewhere, a blend of two members, or while there are few of them, a shaken one."""
        if self.inbox or parent is None:
            plan = self.inbox.popleft()
            return plan.order, self.option_of[list(plan.modes)]
        count = len(parent.option)
        if len(self.members) < _SIZE:
            chains = ints(map(self.run.grid.structure.chain_of, range(len(parent.start))))
            shift = self.random.normal(0, 0.15 * parent.start.max() + 1, chains.max() + 1)
            return self._order(parent.start + shift[chains]), parent.option
        other = [member for member in self.members if member is not parent][self.random.integers(_SIZE - 1)]
        share = self.random.uniform(0.3, 0.7)
        option = np.where(self.random.random(count) < share, parent.option, other.option)
        return self._order(share * parent.start + (1 - share) * other.start), option

    def _order(self, starts: np.ndarray) -> Sequence[int]:
        return plan_from_starts(self.run.grid.structure, starts.tolist(), ()).order

    def _admit(self, child: _Individual) -> None:
        """A child competes with its near twin if it has one, else with the worst member."""
        machine, near = self.graph.options[:, 0], self.graph.time.mean()
        distances = [
            np.mean(
                (machine[m.option] != machine[child.option])
                | (np.abs(m.start - child.start)[: len(m.option)] > near)
            )
            for m in self.members
        ]
        if distances and min(distances) < 0.1 and len(self.members) == _SIZE:
            replaced = int(np.argmin(distances))
        elif len(self.members) < _SIZE:
            self.members.append(child)
            return
        else:
            replaced = max(range(_SIZE), key=lambda k: self.members[k][:2])
        if child.value <= self.members[replaced].value:
            self.members[replaced] = child

    def take_plan(self) -> tuple[Plan, int] | None:
        """The best plan with its value, if it has not been taken yet."""
        member, self.unsent = self.unsent, None
        if member is None:
            return None
        plan = plan_from_starts(
            self.run.grid.structure, member.start.tolist(), self.mode_of[member.option].tolist()
        )
        return plan, member.value
