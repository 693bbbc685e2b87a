"""Tabu search inside a small population, whose children start between two parents."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dualshop.heuristics.search import tabu
from dualshop.heuristics.search.graph import build_graph
from dualshop.heuristics.shop import ints, zeros
from dualshop.instances.modes import Ints
from dualshop.instances.solving.plan import Plan, plan_from_starts
from dualshop.instances.solving.run import Run

_SIZE = 12
_PATIENCE = 2000
_WORK = 150_000  # tasks times iterations between two looks at the clock
_THRIFTS = (0, 0, 4, 8, 16, 32, 48)
_TENURES = (5, 10, 16, 28)


class _Member(NamedTuple):
    value: int
    work: int
    start: Ints
    way: Ints
    thrift: int
    tenure: int


def suits_tabu(run: Run) -> bool:
    """Whether the first level is a longest path in a graph with fixed durations."""
    goal = run.grid.goals[0]
    return (
        goal.shape == "max" and bool(goal.terms) and bool(run.problem.jobs) and not run.problem.has_learning
    )


class TabuPopulation:
    """Settings of the tabu search are inherited, so those that suit the instance spread."""

    def __init__(self, run: Run, seed: int) -> None:
        self.run = run
        self.inbox: deque[Plan] = deque()  # plans from elsewhere to search from
        self.random = np.random.default_rng(seed)
        self.graph, self.mode_of = build_graph(run.grid)
        self.way_of = np.argsort(self.mode_of)
        count = len(run.problem.tasks)
        self.memory = tabu.Tabu(
            state=zeros(6),
            random=ints([seed]),
            free_at=zeros(count),
            best_start=zeros(count),
            best_way=zeros(count),
            path=zeros(count),
            end=zeros(count + 1),
            tail=zeros(count + 1),
            touched=zeros(4 * count),
            move=zeros(6),
        )
        self.members: list[_Member] = []
        self.best = math.inf
        self.unsent: _Member | None = None
        self.evaluations = 0

    def steps(self, first: Plan) -> Iterator[None]:
        """Search for ever, yielding every few milliseconds."""
        self.inbox.append(first)
        patience, since_gain = _PATIENCE, 0
        while True:
            before = self.best
            parent = self.members[self.random.integers(len(self.members))] if self.members else None
            thrift, tenure = (parent.thrift, parent.tenure) if parent else (16, 16)
            if parent and (len(self.members) < _SIZE or self.random.random() < 0.3):
                thrift, tenure = int(self.random.choice(_THRIFTS)), int(self.random.choice(_TENURES))
            self.memory.state[[tabu.THRIFT, tabu.TENURE]] = thrift, tenure
            tabu.load(self.graph, self.memory, *self._child(parent))
            yield from self._improve(patience)
            self._admit(self._member())
            since_gain = 0 if self.best < before else since_gain + 1
            if since_gain > 6 * _SIZE:  # it has converged: begin again, and search each child for longer
                self.members, since_gain, patience = (
                    [min(self.members, key=lambda m: m[:2])],
                    0,
                    patience * 3 // 2,
                )

    def _improve(self, patience: int) -> Iterator[None]:
        state, unit = self.memory.state, self.run.grid.goals[0].unit
        batch = max(1, _WORK // len(self.graph.way))
        while True:
            bound = self.run.bounds[0] // unit
            tabu.advance(self.graph, self.memory, batch, bound)
            self.evaluations = int(state[tabu.ITERATION])
            if state[tabu.BEST] < self.best:
                self.best, self.unsent = int(state[tabu.BEST]), self._member()
            yield
            if state[tabu.ITERATION] - state[tabu.LAST_GAIN] > patience or state[tabu.BEST] <= bound:
                return

    def _member(self) -> _Member:
        state, memory = self.memory.state.tolist(), self.memory
        settings = state[tabu.THRIFT], state[tabu.TENURE]
        return _Member(
            state[tabu.BEST],
            state[tabu.BEST_LOAD],
            memory.best_start.copy(),
            memory.best_way.copy(),
            *settings,
        )

    def _child(self, parent: _Member | None) -> tuple[Ints, Ints]:
        """A plan from elsewhere, a blend of two members, or while there are few of them, a shaken one."""
        if self.inbox or parent is None:
            plan = self.inbox.popleft()
            return ints(plan.order), self.way_of[list(plan.modes)]
        count = len(parent.way)
        if len(self.members) < _SIZE:
            shift = self.random.normal(0, 0.15 * parent.start.max() + 1, len(self.run.problem.jobs))
            jobs = [task.job for task in self.run.problem.tasks]
            return self._order(parent.start + shift[jobs]), parent.way
        other = [member for member in self.members if member is not parent][self.random.integers(_SIZE - 1)]
        share = self.random.uniform(0.3, 0.7)
        way = np.where(self.random.random(count) < share, parent.way, other.way)
        return self._order(share * parent.start + (1 - share) * other.start), way

    def _order(self, starts: np.ndarray) -> Ints:
        return ints(plan_from_starts(self.run.grid.structure, starts.tolist(), ()).order)

    def _admit(self, child: _Member) -> None:
        """A child competes with its near twin if it has one, else with the worst member."""
        machine, near = self.graph.ways[:, 0], self.graph.time.mean()
        distances = [
            np.mean((machine[m.way] != machine[child.way]) | (np.abs(m.start - child.start) > near))
            for m in self.members
        ]
        if distances and min(distances) < 0.1 and len(self.members) == _SIZE:
            rival = int(np.argmin(distances))
        elif len(self.members) < _SIZE:
            self.members.append(child)
            return
        else:
            rival = max(range(_SIZE), key=lambda k: self.members[k][:2])
        if child.value <= self.members[rival].value:
            self.members[rival] = child

    def take_plan(self) -> tuple[Plan, int] | None:
        """The best plan with its value, if it has not been taken yet."""
        member, self.unsent = self.unsent, None
        if member is None:
            return None
        plan = plan_from_starts(
            self.run.grid.structure, member.start.tolist(), self.mode_of[member.way].tolist()
        )
        return plan, member.value
