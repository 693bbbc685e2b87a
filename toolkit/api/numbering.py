"""Recognises a schedule that is right except that it counts from 0 where the instance counts from 1, or the reverse."""

import re
from fractions import Fraction
from itertools import product

from dualshop.instances.problem import Problem
from dualshop.instances.schedule import Assignment, Schedule
from dualshop.validation.checker import check_schedule

_COLUMNS = ("job", "operation", "machine", "worker")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})", re.ASCII)


def shifted_numbering(problem: Problem, schedule: Schedule, tolerance: Fraction) -> str | None:
    """A sentence that names the shift under which an infeasible schedule is feasible, if there is one."""
    known: tuple[set[str | None], ...] = (
        {task.job_id for task in problem.tasks},
        {task.id for task in problem.tasks},
        set(problem.machine_index),
        set(problem.worker_index),
    )
    options = []
    for column, ids in zip(_COLUMNS, known, strict=True):
        used = {getattr(row, column) for row in schedule.operations}
        renamings = [(by, {name: _shifted(name, by) for name in used}) for by in (0, 1, -1)]
        options.append([(by, names) for by, names in renamings if set(names.values()) <= ids])
    for choice in sorted(product(*options), key=lambda choice: sum(abs(by) for by, _ in choice)):
        if not any(by for by, _ in choice):
            continue
        job, operation, machine, worker = (names for _, names in choice)
        located = (
            (problem.task_index.get((job[row.job] or "", operation[row.operation] or "")), row)
            for row in schedule.operations
        )
        if not all(
            _has_mode(problem, task, machine[row.machine], worker[row.worker]) for task, row in located
        ):
            continue
        rows = [
            Assignment(
                job[row.job] or "",
                operation[row.operation] or "",
                machine[row.machine] or "",
                worker[row.worker],
                start=row.start,
                end=row.end,
            )
            for row in schedule.operations
        ]
        if check_schedule(problem, Schedule(rows, schedule.deliveries), tolerance).feasible:
            shifts = [
                f"{column} numbers by {by:+d}" for column, (by, _) in zip(_COLUMNS, choice, strict=True) if by
            ]
            return f"It is feasible with its numbering shifted by one: shift its {' and '.join(shifts)}."
    return None


def _has_mode(problem: Problem, task: int | None, machine: str | None, worker: str | None) -> bool:
    on, by = problem.machine_index[machine or ""], problem.worker_index[worker]
    return task is not None and problem.modes.find(task, on, by) is not None


def _shifted(name: str | None, by: int) -> str | None:
    if by == 0:
        return name
    match = _NUMBERED.fullmatch(name or "")
    return f"{match[1]}{int(match[2]) + by}" if match else ""  # no id is empty
