"""The main loop: propagate, analyze a conflict or else decide, and restart now and then."""

from dualshop.models.lcg.engine.analysis import analyze, explain, explain_conflict
from dualshop.models.lcg.engine.branching import backtrack, bump_path, decay, next_decision
from dualshop.models.lcg.engine.clauses import attach_clauses, propagate_clauses, watch_clause
from dualshop.models.lcg.engine.linear import enable_arcs, propagate_arcs, propagate_row
from dualshop.models.lcg.engine.literals import TRUE, VIEW, negation
from dualshop.models.lcg.engine.log import (
    close_step,
    log_hint,
    log_is_full,
    log_literal,
    log_root_fact,
    open_step,
)
from dualshop.models.lcg.engine.resources import propagate_resource
from dualshop.models.lcg.engine.state import (
    CLAUSE,
    DECISION,
    FIRST_LOGGED,
    HEADER,
    KINDS,
    LAST_USED,
    LEVELS,
    MOST_CLAUSE_WORDS,
    MOST_ROWS,
    MOST_TRAIL,
    SIZE,
    STEP,
    State,
    States,
)
from dualshop.models.lcg.engine.trail import assign, position_of
from dualshop.solving.compiling import inlined, kernel, part

# How a call of `search` ends.
PAUSED, SOLVED, REFUTED, CROWDED, TRAIL_FULL, LOG_FULL = range(6)

_SHORT_ROW = 3
_RESTART_CONFLICTS, _RESTART_CONFLICTS_FOR_SUMS = 50, 10


@inlined
def _enqueue(s: State, propagator: int) -> None:
    if not s.queued[propagator]:
        s.queued[propagator] = 1
        if propagator < s.row_count:  # rows are cheaper than resources, so they go first
            s.queue_head -= 1
            s.queue[s.queue_head & (MOST_ROWS - 1)] = propagator
        else:
            s.queue[s.queue_tail & (MOST_ROWS - 1)] = propagator
            s.queue_tail += 1


@part
def _propagate_view(s: State, view: int) -> bool:
    """Apply arcs and short rows at once. Long rows and resources wait until those have nothing more to say."""
    if not (enable_arcs(s, view) and propagate_arcs(s, view)):
        return False
    for k in range(s.first_subscriber[view], s.first_subscriber[view + 1]):
        propagator, condition = s.subscriber[k], s.subscriber_condition[k]
        if propagator < s.row_count and s.first_term[propagator + 1] - s.first_term[propagator] <= _SHORT_ROW:
            if not propagate_row(s, propagator):
                return False
        elif s.bound[condition & VIEW] >= condition:
            _enqueue(s, propagator)
    return True


@part
def propagate(s: State) -> bool:
    """Draw every conclusion. After a conflict, the last literal of the trail is the one that failed."""
    while True:
        while s.propagated < s.trail_size:
            literal, replaced = s.trail[s.propagated], s.replaced[s.propagated]
            s.propagated += 1
            s.work += 1
            if s.bound[literal & VIEW] == literal and not _propagate_view(s, literal & VIEW):
                return False
            if not propagate_clauses(s, replaced, literal):
                return False
        if s.queue_head == s.queue_tail:
            return True
        propagator = s.queue[s.queue_head & (MOST_ROWS - 1)]
        s.queue_head += 1
        s.queued[propagator] = 0
        s.work += 4
        if propagator < s.row_count:
            if not propagate_row(s, propagator):
                return False
        elif not propagate_resource(s, propagator - s.row_count):
            return False


@part
def _settle_root(s: State, size: int) -> None:
    """Log each of the first literals of the trail as a lemma of its own, and make it a root bound."""
    for position in range(size):
        literal, s.cause_count = s.trail[position], 0
        step = explain(s, position, literal)
        for k in range(s.cause_count):
            log_root_fact(s, s.causes[k])
        log_hint(s, step)
        open_step(s)
        log_literal(s, negation(literal))
        s.root_step[literal & VIEW], s.root_bound[literal & VIEW] = close_step(s, True), literal
        if log_is_full(s):
            return


@part
def _learn(s: State, levels: int) -> bool:
    """Go back to where the nogood has one literal left, keep it as a clause, and make that literal false."""
    size, clause = s.nogood_size, s.clause_words
    backtrack(s, s.level_of[position_of(s, s.nogood[size - 2])] if size > 1 else 0)
    s.clauses[clause + SIZE], s.clauses[clause + STEP] = size, FIRST_LOGGED + s.step_count - 1
    s.clauses[clause + LEVELS], s.clauses[clause + LAST_USED] = levels, s.conflicts
    for k in range(size):
        s.clauses[clause + HEADER + k] = s.nogood[size - 1 - k]
    s.clause_at[s.clause_count] = clause
    s.clause_count, s.clause_words = s.clause_count + 1, clause + HEADER + size
    if size > 1:
        watch_clause(s, clause)
    return assign(s, negation(s.nogood[size - 1]), clause * KINDS + CLAUSE)


@part
def _restart(s: State) -> None:
    """The lengths of the runs follow Luby's sequence: 1, 1, 2, 1, 1, 2, 4 and so on."""
    backtrack(s, 0)
    s.restarts += 1
    index = s.restarts
    while index & (index + 1):
        power = 1
        while 2 * power <= index:
            power *= 2
        index -= power - 1
    unit = _RESTART_CONFLICTS_FOR_SUMS if s.has_sum else _RESTART_CONFLICTS
    s.restart_at = s.conflicts + unit * (index + 1) // 2


@part
def _load(s: State) -> bool:
    """Apply every constraint once, after the model has changed."""
    if not attach_clauses(s):
        return False
    for view in range(2 * s.variable_count):
        if not propagate_arcs(s, view):
            return False
    for propagator in range(s.row_count + s.resource_count):
        _enqueue(s, propagator)
    return True


@kernel
def search(states: States, work: int, conflicts: int) -> int:
    """Search until one of the two counts is reached. With no work to do, go back to the root."""
    s: State = states[0]
    if work == 0:
        s.level = 1  # a full trail may also have left literals at the root
        backtrack(s, 0)
        return PAUSED
    consistent = True
    if s.changed:
        s.changed = 0
        consistent = _load(s)
    while True:
        consistent = consistent and propagate(s)
        if s.trail_size == MOST_TRAIL:
            return TRAIL_FULL
        if s.level == 0:
            _settle_root(s, s.trail_size if consistent else s.trail_size - 1)
            if consistent:
                for position in range(s.trail_size):
                    s.latest[s.trail[position] & VIEW] = -1
                s.trail_size = s.propagated = 0
        if log_is_full(s):
            return LOG_FULL
        if not consistent:
            s.conflicts += 1
            levels = analyze(s, explain_conflict(s))
            if levels == 0:
                return REFUTED
            while s.queue_head < s.queue_tail:
                s.queued[s.queue[s.queue_head & (MOST_ROWS - 1)]] = 0
                s.queue_head += 1
            for k in range(s.nogood_size * s.has_sum):
                bump_path(s, s.nogood[k])
            decay(s)
            consistent = _learn(s, levels)
            continue
        if s.crowded or s.clause_words > MOST_CLAUSE_WORDS - MOST_CLAUSE_WORDS // 8:
            return CROWDED
        if s.work >= work or s.conflicts >= conflicts:
            return PAUSED
        if s.conflicts >= s.restart_at:
            _restart(s)
        decision = next_decision(s)
        if decision == TRUE:
            return SOLVED
        s.level_start[s.level] = s.trail_size
        s.level += 1
        consistent = assign(s, decision, DECISION)
