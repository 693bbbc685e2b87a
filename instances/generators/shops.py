"""Flexible job shops with workers, and the parts that other generators share with them."""

import math
from collections.abc import Sequence
from fractions import Fraction

from dualshop.instances.generators.draws import Draws, numbered
from dualshop.instances.generators.settings import MAX_TIME, Span, require_room, share, span, whole
from dualshop.instances.numbers import Number, positive
from dualshop.instances.problem import Problem
from dualshop.instances.work import Job, ModeColumns, Operation

Route = list[dict[str, int]]  # for each operation, its basic time by machine
SKILL_SHARE = Fraction(3, 4)


def drcfjsp(
    seed: int,
    *,
    jobs: int = 10,
    operations: Span = 5,
    machines: int = 6,
    workers: int = 4,
    flexibility: Number = "0.5",
    times: Span = (1, 99),
    due: Number | None = None,
) -> Problem:
    """A shop with a whole-number duration for each machine and worker. With `due`, jobs have due dates."""
    draws = Draws(seed, "drcfjsp")
    machine_ids = numbered("M", whole(machines, "machines"))
    worker_ids = numbered("W", whole(workers, "workers"))
    allowance = None if due is None else positive(due, "due")
    routes = draw_routes(draws, machine_ids, len(worker_ids), jobs, operations, flexibility, times)
    crews = draw_crews(draws, machine_ids, worker_ids)
    due_draws = Draws(seed, "due dates")
    made = []
    for name, route in zip(numbered("J", len(routes)), routes, strict=True):
        modes = [_modes(draws, basic, crews) for basic in route]
        work = sum(Fraction(sum(each.durations), len(each)) for each in modes)
        date = None if allowance is None else math.ceil(work * allowance * due_draws.hundredths(75, 125))
        made.append(Job(name, [Operation(k + 1, modes=each) for k, each in enumerate(modes)], due=date))
    objective = "makespan" if due is None else "total-tardiness"
    return Problem(machines=machine_ids, workers=worker_ids, jobs=made, objective=objective)


def draw_routes(
    draws: Draws,
    machines: Sequence[str],
    workers: int,
    jobs: int,
    operations: Span,
    flexibility: Number,
    times: Span,
) -> list[Route]:
    """Each job's operations, with a basic time drawn anew for each machine that can do one."""
    jobs, length = whole(jobs, "jobs"), span(operations, "operations")
    eligible, basic = share(flexibility, "flexibility"), span(times, "times", 1, MAX_TIME)
    require_room(jobs * length[1], len(machines) * workers)
    return [
        [
            {machine: draws.whole(*basic) for machine in draws.share(machines, eligible)}
            for _ in range(draws.whole(*length))
        ]
        for _ in range(jobs)
    ]


def draw_crews(draws: Draws, machines: Sequence[str], workers: Sequence[str]) -> dict[str, list[str]]:
    """The workers who run each machine. Every machine has a worker, and every worker has a machine."""
    crews = {machine: draws.share(workers, SKILL_SHARE) for machine in machines}
    employed = {worker for crew in crews.values() for worker in crew}
    for worker in workers:
        if worker not in employed:
            crews[draws.sample(machines, 1)[0]].append(worker)
    return crews


def _modes(draws: Draws, basic: dict[str, int], crews: dict[str, list[str]]) -> ModeColumns:
    pairs = [(machine, worker) for machine in basic for worker in crews[machine]]
    return ModeColumns(
        tuple(machine for machine, _ in pairs),
        tuple(worker for _, worker in pairs),
        tuple(round(basic[machine] * draws.hundredths(80, 120)) for machine, _ in pairs),
    )
