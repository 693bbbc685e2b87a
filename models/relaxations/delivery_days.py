"""A day for each order, from a MILP that counts the lots which fit into each day. It guides search and bounds nothing."""

import math
import time
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain, pairwise

import numpy as np

from dualshop.models.milp.highs import Search, run_highs
from dualshop.models.milp.matrix import Matrix
from dualshop.solving.grid import Grid
from dualshop.solving.run import Run

_MOST_COUNTS = 30_000


def choose_days(run: Run, days: range, lost: int, seconds: float) -> dict[int, int] | None:
    """By delivery: a day, chosen for the fewest days late. An order that none of `days` can serve gets the next.

    Each item, machine and worker loses `lost` steps in all, for the waiting that counting cannot see.
    None if the model is too large, or if no choice is found in time.
    """
    grid, model = run.grid, _Model()
    kinds = sum(len(grid.problem.modes.of(lots[0])) for lots in grid.structure.tasks_of if lots)
    if not 0 < kinds * len(days) <= _MOST_COUNTS:
        return None
    served, counts = zip(*(_add_day(model, grid, day, lost) for day in days), strict=True)
    for earlier, later in chain(pairwise(served), pairwise(counts)):
        for key, column in earlier.items():
            model.at_most({column: 1, later[key]: -1}, 0)
    end = time.monotonic() + seconds
    search = Search(lambda: max(0.0, end - time.monotonic()), run.stopped, seed=run.seed, gap=0.99)
    if (values := run_highs(model.matrix(), search).values) is None:
        return None
    return {
        event: max(term.anchor, days.stop - sum(round(values[by_day[event]]) for by_day in served))
        for term in grid.goals[0].terms
        for event in term.events
    }


class _Model:
    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._rows: list[Mapping[int, float]] = []
        self._limits: list[float] = []

    def column(self, most: float, whole: bool, cost: float = 0.0) -> int:
        self._columns.append((cost, most, whole))
        return len(self._columns) - 1

    def at_most(self, row: Mapping[int, float], limit: float) -> None:
        self._rows.append(row)
        self._limits.append(limit)

    def matrix(self) -> Matrix:
        cost, most, whole = np.array(self._columns, float).T
        return Matrix(
            cost=cost,
            offset=0.0,
            low=np.zeros(len(cost)),
            high=most,
            whole=whole > 0,
            row_low=np.full(len(self._rows), -math.inf),
            row_high=np.array(self._limits, float),
            first=np.cumsum([0, *map(len, self._rows)], dtype=np.int32),
            column=np.fromiter(chain.from_iterable(self._rows), np.int32),
            entry=np.fromiter(chain.from_iterable(row.values() for row in self._rows), float),
        )


def _add_day(model: _Model, grid: Grid, day: int, lost: int) -> tuple[dict[int, int], dict[int, int]]:
    """The columns for all that is done by the end of this day: by delivery, and by mode of each item's first lot."""
    structure, modes = grid.structure, grid.problem.modes
    served = {term.events[0]: model.column(1, True, -(term.anchor <= day)) for term in grid.goals[0].terms}
    work: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)
    made: dict[int, int] = {}
    counts: dict[int, int] = {}
    for item, lots in enumerate(structure.tasks_of):
        if not lots:
            continue
        possible = sum(grid.heads[lot] + grid.shortest[lot] <= day * grid.day for lot in lots)
        made[item] = model.column(possible, True)
        own = {mode: model.column(possible, False) for mode in modes.of(lots[0])}
        model.at_most({made[item]: 1} | dict.fromkeys(own.values(), -1), 0)
        counts |= own
        for mode, column in own.items():
            holders = [("item", item), ("machine", modes.machine[mode]), ("worker", modes.worker[mode])]
            for holder in holders if grid.problem.workers else holders[:2]:
                work[holder][column] = grid.duration[mode] / grid.day
    for row in work.values():
        model.at_most(row, max(0.0, day - lost / grid.day))

    taken: dict[int, dict[int, float]] = defaultdict(dict)  # in lots of the item
    for event, column in (served | {structure.tasks_of[item][0]: k for item, k in made.items()}).items():
        for item, amount in structure.takes[event]:
            if item in made:
                taken[item][column] = amount / structure.lot_size[item]
    for item, row in taken.items():
        model.at_most(row | {made[item]: -1}, structure.stock[item] / structure.lot_size[item])
    return served, counts
