"""Decisions: the variable that was most active in recent conflicts.

It goes towards the value that it last had or, after every other restart, its value in the best solution.
Under a sum of times, what counts is delay: an order goes the way that delays its later task less.
"""

from dualshop.models.lcg.engine.literals import BITS, ONE, TRUE, VIEW, negation
from dualshop.models.lcg.engine.state import ARC, KINDS, State
from dualshop.models.lcg.engine.trail import is_true, position_of
from dualshop.solving.compiling import part

_DECAY = 0.975
_PATH_ARCS = 4


@part
def _sift_up(s: State, variable: int, index: int) -> None:
    while index > 0:
        parent = s.heap[(index - 1) >> 1]
        if s.activity[parent] >= s.activity[variable]:
            break
        s.heap[index], s.heap_index[parent] = parent, index
        index = (index - 1) >> 1
    s.heap[index], s.heap_index[variable] = variable, index


@part
def _pop(s: State) -> int:
    top = s.heap[0]
    s.heap_size -= 1
    last, index = s.heap[s.heap_size], 0
    while 2 * index + 1 < s.heap_size:
        child = 2 * index + 1
        if child + 1 < s.heap_size and s.activity[s.heap[child + 1]] > s.activity[s.heap[child]]:
            child += 1
        if s.activity[s.heap[child]] <= s.activity[last]:
            break
        s.heap[index], s.heap_index[s.heap[child]] = s.heap[child], index
        index = child
    s.heap[index], s.heap_index[last] = last, index
    s.heap_index[top] = -1
    return int(top)


@part
def bump(s: State, literal: int) -> None:
    """Count a literal's part in a conflict, and make it the one to branch on for its variable."""
    variable = (literal & VIEW) >> 1
    if s.heap_index[variable] > -2:
        s.activity[variable] += s.increment
        s.split[variable] = negation(literal) if literal & 1 else literal
        if s.heap_index[variable] >= 0:
            _sift_up(s, variable, s.heap_index[variable])


@part
def bump_path(s: State, literal: int) -> None:
    """Count the orders on the last arcs of the path that made a bound true, though the analysis stops short of them."""
    for _ in range(_PATH_ARCS):
        if s.root_bound[literal & VIEW] >= literal:
            return
        position = position_of(s, literal)
        if s.reason[position] & (KINDS - 1) != ARC:
            return
        arc = s.reason[position] // KINDS
        bump(s, s.arc_condition[arc])
        literal = s.trail[position] - s.arc_shift[arc]


@part
def decay(s: State) -> None:
    """Make later conflicts count for more than earlier ones."""
    s.increment /= _DECAY
    if s.increment > 1e100:
        for variable in range(s.variable_count):
            s.activity[variable] *= 1e-100
        s.increment *= 1e-100


@part
def backtrack(s: State, level: int) -> None:
    """Undo every level above this one, and save the phases."""
    if s.level <= level:
        return
    for position in range(s.trail_size - 1, s.level_start[level] - 1, -1):
        literal = s.trail[position]
        view = literal & VIEW
        s.bound[view], s.latest[view] = s.replaced[position], s.previous[position]
        variable = view >> 1
        if s.heap_index[variable] > -2:
            if view & 1:
                s.phase[variable] = min(s.phase[variable], -(literal >> BITS))
            else:
                s.phase[variable] = max(s.phase[variable], literal >> BITS)
            if s.heap_index[variable] == -1:
                s.heap_size += 1
                _sift_up(s, variable, s.heap_size - 1)
    s.trail_size = s.propagated = s.level_start[level]
    s.level = level


@part
def _orders(s: State, literal: int) -> bool:
    return bool(s.first_enabled[literal & VIEW] < s.first_enabled[(literal & VIEW) + 1])


@part
def _delay(s: State, literal: int) -> int:
    """By how much the arcs that have this condition would raise lower bounds."""
    delay = 0
    for k in range(s.first_enabled[literal & VIEW], s.first_enabled[(literal & VIEW) + 1]):
        pushed = s.bound[s.arc_source[s.enabled[k]]] + s.arc_shift[s.enabled[k]]
        delay += 0 if pushed & 1 else max(0, (pushed - s.bound[pushed & VIEW]) >> BITS)
    return delay


@part
def next_decision(s: State) -> int:
    """The literal to try next; TRUE if the lower bounds are a solution."""
    while s.heap_size > 0:
        variable = _pop(s)
        literal = s.split[variable]
        if not is_true(s, literal) and not is_true(s, negation(literal)):
            if s.has_sum and _orders(s, literal) and _orders(s, negation(literal)):
                return (
                    int(literal) if _delay(s, literal) < _delay(s, negation(literal)) else negation(literal)
                )
            phase = s.guide[variable] if s.restarts & 1 else s.phase[variable]
            return int(literal) if phase >= literal >> BITS else negation(literal)
    earliest = TRUE
    for k in range(s.start_count):
        later = s.bound[2 * s.starts[k]] + ONE
        if not is_true(s, negation(later)) and (earliest == TRUE or later < earliest):
            earliest = later
    return TRUE if earliest == TRUE else negation(earliest)
