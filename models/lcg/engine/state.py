"""All the memory of a solver, as one numpy record.

Compiled functions pass the record as one pointer, and find each array at a fixed offset. Every array has its
largest size from the start, but the system provides only the pages that are written to.
"""

import mmap
from typing import Annotated, Any, TypeAlias, get_type_hints

import numpy as np
from numpy.typing import NDArray

MOST_VARIABLES = 2**18
MOST_ARCS = 2**20
MOST_ROWS = 2**17
MOST_TERMS = 2**20
MOST_MEMBERS = 2**16
MOST_TASKS = 2**12  # of one resource
MOST_TRAIL = 2**19
MOST_BUCKETS = 2**20
MOST_WATCHES = 2**22
MOST_CLAUSE_WORDS = 2**23
MOST_DEPTH = 30
MOST_STEPS = 2**23
MOST_HINTS = 2**26
MOST_LOGGED_LITERALS = 2**25

# Steps of the proof below this number are the model's own inferences. Step FIRST_LOGGED + k is the log's k-th.
FIRST_LOGGED = 2**22

# Why a literal is on the trail. A reason is `index * KINDS + kind`.
DECISION, CLAUSE, ARC, BROKEN_ARC, ROW, OVERLOAD, KINDS = 0, 1, 2, 3, 4, 5, 8

# A clause is a header, and then the negations of its literals: they cannot all be true.
SIZE, STEP, LEVELS, LAST_USED, HEADER = 0, 1, 2, 3, 4

_Array: TypeAlias = NDArray[Any]
_VIEWS = 2 * MOST_VARIABLES + 1
_ByView: TypeAlias = Annotated[_Array, np.int64, _VIEWS]
_ByVariable: TypeAlias = Annotated[_Array, np.int64, MOST_VARIABLES]
_ByPosition: TypeAlias = Annotated[_Array, np.int64, MOST_TRAIL]
_ByArc: TypeAlias = Annotated[_Array, np.int64, MOST_ARCS]
_ByRow: TypeAlias = Annotated[_Array, np.int64, MOST_ROWS + 1]
_ByTerm: TypeAlias = Annotated[_Array, np.int64, MOST_TERMS]
_ByMember: TypeAlias = Annotated[_Array, np.int64, MOST_MEMBERS]
_ByTask: TypeAlias = Annotated[_Array, np.int64, MOST_TASKS]
_ByBucket: TypeAlias = Annotated[_Array, np.int32, MOST_BUCKETS]
_ByDepth: TypeAlias = Annotated[_Array, np.int64, MOST_DEPTH]


class State:
    """The fields of the record. Lists by view or by row are slices: those of k are `first[k]` to `first[k + 1]`."""

    # Bounds, each as the strongest true literal of its view.
    variable_count: int
    changed: int  # 1 if the constraints have changed since the last search
    work: int  # a count that grows about as the time does
    bound: _ByView
    root_bound: _ByView  # before any decision
    root_step: _ByView  # the step that proves the root bound
    initial_bound: _ByView  # true without proof
    latest: _ByView  # the trail position of the bound, or -1

    # The trail: every change of a bound, in order.
    trail_size: int
    propagated: int
    level: int
    trail: _ByPosition
    replaced: _ByPosition  # the bound before
    previous: _ByPosition  # its position
    level_of: _ByPosition
    reason: _ByPosition
    window_begin: _ByPosition  # of an overload; for a broken arc, the bound of its source
    window_end: _ByPosition
    inference: _ByPosition  # of an overload: the logged step that explains it, or 0
    level_start: _ByPosition

    # Arcs, by source view: if `arc_condition` is true, then so is the source's bound plus `arc_shift`.
    first_arc: _ByView
    arc_source: _ByArc
    arc_shift: _ByArc
    arc_condition: _ByArc
    arc_step: _ByArc
    first_enabled: _ByView  # the arcs whose condition is on this view
    enabled: _ByArc

    # Rows: the sum of coefficient times view is at most the limit.
    row_count: int
    first_term: _ByRow
    row_limit: _ByRow
    row_step: _ByRow
    term_view: _ByTerm
    term_coefficient: _ByTerm

    # Resources. A member is a task that may use one.
    resource_count: int
    first_member: _ByRow
    capacity: _ByRow
    group: _ByRow  # its number in the proof
    wasted: _ByRow  # the work of edge finding since it last found something
    skips: _ByRow  # how many more of its turns it sits out
    member_start: _ByMember  # a view
    member_end: _ByMember  # a view, to which `member_offset` is added
    member_offset: _ByMember
    member_duration: _ByMember  # a view
    member_least: _ByMember  # the shortest duration on this resource
    member_uses: _ByMember  # a literal
    member_order: Annotated[_Array, np.int64, (2, MOST_MEMBERS)]  # by direction of time: sorted by start
    task_member: _ByTask
    earliest_start: _ByTask
    latest_start: _ByTask
    latest_end: _ByTask
    sure_end: _ByTask  # the latest end; never, if the task may not use the resource
    length: _ByTask
    reach: _ByTask
    events: Annotated[_Array, np.int64, 2 * MOST_TASKS]

    # Rows and then resources are numbered as propagators, which wait in a circular queue.
    first_subscriber: _ByView
    subscriber: _ByTerm
    subscriber_condition: _ByTerm
    queue: _ByRow
    queued: _ByRow
    queue_head: int
    queue_tail: int

    # Clauses. The watches of a view are kept in buckets by value, so that a change visits few that it does not touch.
    clause_words: int
    clause_count: int
    clauses: Annotated[_Array, np.int64, MOST_CLAUSE_WORDS]
    clause_at: Annotated[_Array, np.int64, MOST_CLAUSE_WORDS // HEADER]
    first_bucket: _ByView
    bucket_base: _ByView
    bucket_shift: _ByView
    watch_start: _ByBucket
    watch_count: _ByBucket
    watch_room: _ByBucket
    watches_used: int
    watches: Annotated[_Array, np.int64, 3 * MOST_WATCHES]  # the literal, a blocking literal and the clause
    crowded: int  # 1 if there was no room for a watch

    # Conflict analysis. Marks hold the number of the conflict in which they were set.
    conflicts: int
    cause_count: int
    causes: Annotated[_Array, np.int64, MOST_TERMS]
    needed: _ByPosition
    seen: _ByPosition
    implied: _ByPosition
    implied_mark: _ByPosition
    failed_mark: _ByPosition
    level_mark: _ByPosition
    root_mark: _ByView
    nogood_position: _ByView
    nogood_mark: _ByView
    nogood_size: int
    nogood: _ByView
    resolved_count: int
    resolved: _ByPosition
    derived_count: int
    derived_position: _ByPosition
    derived_step: _ByPosition
    frame_position: _ByDepth
    frame_literal: _ByDepth
    frame_step: _ByDepth
    frame_base: _ByDepth

    # Branching.
    has_sum: int  # 1 if the last level is a sum of times, for which the search has rules of its own
    activity: Annotated[_Array, np.float64, MOST_VARIABLES]
    increment: float
    heap_size: int
    heap: _ByVariable
    heap_index: _ByVariable  # -1 outside the heap; -2 if the variable is never branched on
    split: _ByVariable  # the literal to branch on
    phase: _ByVariable  # the value to branch towards
    guide: _ByVariable  # the value in the best solution
    start_count: int
    starts: _ByVariable  # the variables that a solution must also fix
    restart_at: int
    restarts: int

    # The log. Step k has the hints and literals from entry k up to entry k + 1. An overload has no hints,
    # and its literals follow its group and window.
    step_count: int
    step_mark: int  # changes with each lemma
    hint_count: int
    first_hint: Annotated[_Array, np.int32, MOST_STEPS + 1]
    first_literal: Annotated[_Array, np.int32, MOST_STEPS + 1]
    hints: Annotated[_Array, np.int32, MOST_HINTS]
    logged: Annotated[_Array, np.int64, MOST_LOGGED_LITERALS]


States: TypeAlias = NDArray[Any]  # an array of one State, as kernels take it


def _layout() -> np.dtype[np.void]:
    fields: list[tuple[Any, ...]] = []
    hints = get_type_hints(State, include_extras=True)
    fields += [(name, kind) for name, kind in hints.items() if kind in (int, float)]
    for name, kind in hints.items():
        if kind not in (int, float):
            # Arrays that began a power of two apart would compete for the same lines of the cache.
            fields += [(name, *kind.__metadata__), (f"_after_{name}", np.int64, 40)]
    kinds = np.dtype(fields, align=True)
    names = [name for name in kinds.names or () if not name.startswith("_")]
    return kinds[names]


_LAYOUT = _layout()


def new_state() -> tuple[States, State]:
    """A record of zeros: as kernels take it, and with its fields as attributes."""
    private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
    states = np.frombuffer(mmap.mmap(-1, _LAYOUT.itemsize, **private), _LAYOUT)
    return states, states.view(np.recarray)[0]
