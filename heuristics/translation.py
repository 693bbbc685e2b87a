"""Turns a user's sequences, machines and workers into plans, checking every index that the decoder will trust."""

from dualshop.heuristics.compiling import inlined, kernel
from dualshop.instances.modes import Ints

VALID, UNKNOWN_ENTRY, REPEATED_ENTRY, MISSING_TASK, NO_MODE = range(5)


@kernel
def to_orders(
    sequences: Ints, first_event: Ints, deliveries: Ints, counts: Ints, orders: Ints
) -> tuple[int, int, int]:
    """Entry k stands, in turn, for the events from `first_event[k]` to before `first_event[k + 1]`.

    The `deliveries` that a row leaves out go last. Return the first fault, with its row and its entry.
    """
    entries = len(counts)
    shift = orders.shape[1] - entries  # a delivery's event number less its entry
    for row in range(len(sequences)):
        for entry in range(entries):
            counts[entry] = first_event[entry]
        done = sequences.shape[1]
        for position in range(done):
            entry = sequences[row, position]
            if not 0 <= entry < entries:
                return UNKNOWN_ENTRY, row, entry
            if counts[entry] == first_event[entry + 1]:
                return REPEATED_ENTRY, row, entry
            orders[row, position] = counts[entry]
            counts[entry] += 1
        for k in range(len(deliveries)):
            if counts[deliveries[k] - shift] == deliveries[k]:
                orders[row, done] = deliveries[k]
                done += 1
        if done < orders.shape[1]:
            for entry in range(entries):
                if counts[entry] < first_event[entry + 1]:
                    return MISSING_TASK, row, entry
    return VALID, 0, 0


@kernel
def to_modes(
    first_mode: Ints, pairs: Ints, sizes: tuple[int, int], machines: Ints, workers: Ints, modes: Ints
) -> tuple[int, int, int]:
    """`pairs[mode]` is machine * sizes[1] + worker. Return the first fault, with its row and its task."""
    for row in range(len(modes)):
        for task in range(modes.shape[1]):
            machine, worker = machines[row, task], workers[row, task]
            pair = machine * sizes[1] + worker
            mode = _last_at_most(pairs, first_mode[task], first_mode[task + 1], pair)
            if pairs[mode] != pair or not (0 <= machine < sizes[0] and 0 <= worker < sizes[1]):
                return NO_MODE, row, task
            modes[row, task] = mode
    return VALID, 0, 0


@inlined
def _last_at_most(values: Ints, low: int, high: int, wanted: int) -> int:
    """Binary search with no branch to mispredict."""
    count = high - low
    while count > 1:
        half = count >> 1
        low += half & ((values[low + half] - wanted - 1) >> 63)
        count -= half
    return low
