"""The rules on stock and deliveries, for multilevel products."""

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from dualshop.instances.numbers import show
from dualshop.instances.problem import Problem
from dualshop.instances.schedule import Schedule
from dualshop.instances.work import Item, Order
from dualshop.validation.findings import Findings, Placed


class _Take(NamedTuple):
    time: Fraction
    quantity: Fraction
    by: Placed | Order


def stock_is_never_negative(
    problem: Problem, schedule: Schedule, placed: list[Placed], found: Findings
) -> dict[str, Fraction]:
    """Report every shortage, and return when each order completes. An order that never can is left out."""
    made: dict[str, list[Fraction]] = defaultdict(list)
    takes: dict[str, list[_Take]] = defaultdict(list)
    for lot in placed:
        item = problem.items[problem.tasks[lot.task].job]
        made[item.id].append(lot.end)
        for component, amount in item.components.items():
            takes[component].append(_Take(lot.start, amount * item.lot_size, lot))

    completions = _stated_deliveries(problem, schedule, found)
    waiting: dict[str, list[Order]] = defaultdict(list)
    for order in sorted(problem.orders, key=lambda order: (order.due_day is None, order.due_day or 0)):
        if order.id in completions:
            takes[order.item].append(_Take(completions[order.id], order.quantity, order))
        else:
            waiting[order.item].append(order)

    for item in problem.items:
        changes = _changes(item, sorted(made[item.id]), takes[item.id], found)
        completions |= _serve_early(item, changes, waiting[item.id], found)
    return completions


def _stated_deliveries(problem: Problem, schedule: Schedule, found: Findings) -> dict[str, Fraction]:
    known = {order.id for order in problem.orders}
    times: dict[str, Fraction] = {}
    for delivery in schedule.deliveries:
        if delivery.order not in known:
            found.add("invalid-delivery", f"order {delivery.order} is not in the instance")
        elif delivery.order in times:
            found.add("invalid-delivery", f"order {delivery.order} is delivered more than once")
        else:
            times[delivery.order] = delivery.time
            if found.exceeds(Fraction(0), delivery.time):
                found.add("invalid-delivery", f"order {delivery.order} is delivered at {show(delivery.time)}")
    return times


def _changes(
    item: Item, ends: list[Fraction], takes: list[_Take], found: Findings
) -> dict[Fraction, Fraction]:
    """Walk through the takes in time order. Return the net change of stock at each time."""
    changes: dict[Fraction, Fraction] = defaultdict(Fraction, {Fraction(0): item.stock})
    for end in ends:
        changes[end] += item.lot_size
    level, counted, now = item.stock, 0, Fraction(0)
    for take in sorted(takes, key=lambda take: take.time):
        while level < take.quantity and counted < len(ends) and not found.exceeds(ends[counted], take.time):
            level, now, counted = level + item.lot_size, ends[counted], counted + 1
        if level < take.quantity:
            taker = f"order {take.by.id}" if isinstance(take.by, Order) else str(take.by)
            message = (
                f"{taker} takes {show(take.quantity)} of item {item.id} at {show(take.time)}, "
                f"when {show(max(level, Fraction(0)))} are in stock"
            )
            found.add("stock-shortage", message, *([] if isinstance(take.by, Order) else [take.by.row]))
        level -= take.quantity
        changes[max(take.time, now)] -= take.quantity  # `now` is the later one only within the tolerance
    return changes


def _serve_early(
    item: Item, changes: dict[Fraction, Fraction], orders: list[Order], found: Findings
) -> dict[str, Fraction]:
    """Serve each order at the first time from which its quantity is spare for good."""
    times = sorted(changes)
    levels = list(accumulate(changes[time] for time in times))
    completions = {}
    for order in orders:
        first = len(times)
        while first > 0 and levels[first - 1] >= order.quantity:
            first -= 1
            levels[first] -= order.quantity
        if first < len(times):
            completions[order.id] = times[first]
        else:
            message = f"order {order.id} never finds its {show(order.quantity)} of item {item.id} in stock"
            found.add("stock-shortage", message)
    return completions
