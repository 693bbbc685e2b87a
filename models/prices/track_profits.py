"""Compiled, in floats: the most profitable set of tasks for each track. The checker's integers have the last word."""

from typing import NamedTuple

from dualshop.instances.modes import Ints
from dualshop.models.prices.volume import FORBIDDEN, Floats
from dualshop.solving.compiling import kernel

_LEAST_COVER = 0.9  # a task that pays less of its cost is seldom worth what it teaches, and is left out


class Tracks(NamedTuple):
    """An entry is a mode. A mode without learning is a track of its own."""

    first: Ints  # by track: its first entry
    reach: Ints  # by track: the most experience
    factors: Floats  # by track and experience
    task: Ints  # by entry
    gain: Ints
    basic: Floats
    loss: Floats  # by track
    best: Floats  # by experience: room to work in
    taken: Ints  # by place on the track and experience


@kernel
def most_profitable(t: Tracks, prices: Floats, weights: Floats, counts: Floats, times: Floats) -> float:
    """Return the sum of the profits. Fill in how often each task is taken, and for how long each track works."""
    total = 0.0
    for task in range(len(counts)):
        counts[task] = 0
    for track in range(len(weights)):
        first, reach, weight, top = t.first[track], t.reach[track], weights[track], 0
        for experience in range(reach + 1):
            t.best[experience] = -FORBIDDEN
        t.best[0] = 0
        for entry in range(first, t.first[track + 1]):
            gain, cost = t.gain[entry], weight * t.basic[entry]
            price = prices[t.task[entry]] + weight * t.loss[track]
            t.taken[entry - first, 0] = 0  # this place holds the most experience that the entry was tried for
            if gain <= reach and price > _LEAST_COVER * cost * t.factors[track, reach - gain]:
                t.taken[entry - first, 0] = top = min(top + gain, reach)
                for experience in range(top, gain - 1, -1):
                    profit = t.best[experience - gain] + price - cost * t.factors[track, experience - gain]
                    t.taken[entry - first, experience] = profit > t.best[experience]
                    t.best[experience] = max(t.best[experience], profit)
        end = 0
        for experience in range(top + 1):
            end = experience if t.best[experience] > t.best[end] else end
        total += t.best[end]
        times[track] = 0
        for entry in range(t.first[track + 1] - 1, first - 1, -1):
            if t.gain[entry] <= end <= t.taken[entry - first, 0] and t.taken[entry - first, end]:
                end -= t.gain[entry]
                counts[t.task[entry]] += 1
                times[track] += t.basic[entry] * t.factors[track, end] - t.loss[track]
    return total
