"""A checked schedule laid out as bars in lanes. The figures and the report both draw from this."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from dualshop.instances.problem import Problem
from dualshop.validation.checker import Verdict

# Paul Tol's "light" scheme, which stays distinct under colour blindness and takes black labels.
COLOURS = ("#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#bbcc33", "#aaaa00")
MOST_TRACKS = 4  # bars that overlap in a lane are stacked this deep, and then drawn over each other


class Bar(NamedTuple):
    """One row of the schedule. A row whose end is neither stated nor implied has no length."""

    job: str
    operation: str
    machine: str
    worker: str | None
    start: float
    end: float
    colour: int  # position in COLOURS
    faulty: bool  # whether a listed violation names it


class Lane(NamedTuple):
    """One row of a chart. The last three fields are for jobs and orders."""

    name: str
    known: bool  # whether the instance has it
    bars: list[tuple[int, int]]  # the bar's number and its track, in order of start
    tracks: int
    busy: float  # time under at least one bar
    release: float | None = None
    due: float | None = None
    completion: float | None = None

    @property
    def lateness(self) -> float:
        """How long after the due date it completes; 0 if it does not, or if that is not known."""
        if self.due is None or self.completion is None or math.isclose(self.completion, self.due):
            return 0.0
        return max(0.0, self.completion - self.due)


class Chart(NamedTuple):
    """Everything that is drawn of one schedule. `jobs` holds the items of a problem with products."""

    problem: Problem
    verdict: Verdict
    bars: list[Bar]
    machines: list[Lane]
    workers: list[Lane]
    jobs: list[Lane]
    orders: list[Lane]
    start: float
    end: float


def lay_out(problem: Problem, verdict: Verdict) -> Chart:
    """Place every row of the schedule, including rows that name things the instance does not have."""
    owners = [job.id for job in problem.jobs] or [item.id for item in problem.items]
    bars = _bars(verdict, owners)
    slack = float(verdict.tolerance_used)
    staffed = bool(problem.workers) or any(bar.worker is not None for bar in bars)
    workers = [worker.id for worker in problem.workers]
    orders = _orders(problem, verdict)
    times = [0.0, *(bar.start for bar in bars), *(bar.end for bar in bars)]
    times += [order.completion for order in orders if order.completion is not None]
    return Chart(
        problem,
        verdict,
        bars,
        _lanes(problem.machine_index, bars, lambda bar: bar.machine, slack),
        _lanes(workers, bars, lambda bar: bar.worker, slack) if staffed else [],
        _with_dates(problem, bars, _lanes(owners, bars, lambda bar: bar.job, slack)),
        orders,
        min(times),
        max(times) if max(times) > min(times) else 1.0,
    )


def _bars(verdict: Verdict, owners: Sequence[str]) -> list[Bar]:
    colours = {name: number % len(COLOURS) for number, name in enumerate(owners)}
    faulty = {pair for violation in verdict.violations for pair in violation.operations}
    bars = []
    for row in verdict.schedule.operations:
        start = float(row.start)
        end = start if row.end is None else max(start, float(row.end))
        looks = colours.get(row.job, 0), (row.job, row.operation) in faulty
        bars.append(Bar(row.job, row.operation, row.machine, row.worker, start, end, *looks))
    return sorted(bars, key=lambda bar: (bar.start, bar.end))


def _lanes(
    names: Iterable[str], bars: Sequence[Bar], holder: Callable[[Bar], str | None], slack: float
) -> list[Lane]:
    members: dict[str | None, list[int]] = defaultdict(list, {name: [] for name in names})
    known = set(members)
    for number, bar in enumerate(bars):
        members[holder(bar)].append(number)
    return [
        _lane("nobody" if name is None else name, name in known, numbers, bars, slack)
        for name, numbers in members.items()
    ]


def _lane(name: str, known: bool, numbers: Sequence[int], bars: Sequence[Bar], slack: float) -> Lane:
    free = [-math.inf] * MOST_TRACKS
    placed, busy, covered = [], 0.0, -math.inf
    for number in numbers:
        bar, track = bars[number], 0
        if bar.end > bar.start:
            latest = bar.start + slack + 4 * math.ulp(bar.start)
            track = next((k for k, time in enumerate(free) if time <= latest), free.index(min(free)))
            free[track] = max(free[track], bar.end)
            busy += max(0.0, bar.end - max(bar.start, covered))
            covered = max(covered, bar.end)
        placed.append((number, track))
    return Lane(name, known, placed, 1 + max((track for _, track in placed), default=0), busy)


def _float(time: Fraction | None) -> float | None:
    return None if time is None else float(time)


def _with_dates(problem: Problem, bars: Sequence[Bar], lanes: list[Lane]) -> list[Lane]:
    for position, job in enumerate(problem.jobs):
        own = [bars[number] for number, _ in lanes[position].bars]
        complete = {bar.operation for bar in own} >= {operation.id for operation in job.operations}
        lanes[position] = lanes[position]._replace(
            release=float(job.release),
            due=_float(job.due),
            completion=max(bar.end for bar in own) if complete else None,
        )
    return lanes


def _orders(problem: Problem, verdict: Verdict) -> list[Lane]:
    delivered = {delivery.order: delivery.time for delivery in verdict.schedule.deliveries}
    day = problem.day_length
    return [
        Lane(order.id, True, [], 1, 0.0)._replace(
            due=None if day is None or order.due_day is None else float(order.due_day * day),
            completion=_float(delivered.get(order.id)),
        )
        for order in problem.orders
    ]
