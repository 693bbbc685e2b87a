"""The literature's text formats: FJSSP-W, FJSP and the classic job shop."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

from dualshop.instances.errors import InputError, located
from dualshop.instances.formats.cells import Decimals, number_in, number_text
from dualshop.instances.formats.remarks import remark
from dualshop.instances.limits import MAX_OPERATIONS, MAX_RESOURCES
from dualshop.instances.numbers import non_negative
from dualshop.instances.problem import Problem
from dualshop.instances.resources import Machine, Worker
from dualshop.instances.solving.method import features_of
from dualshop.instances.work import Job, ModeColumns, Operation

TEXT_FORMATS = ("fjssp-w", "fjsp", "jsp")
_NUMBERS = re.compile(r"\s*[-+\d][-+\d.,]*(\s+[-+\d]|\s*$)", re.ASCII)


@lru_cache(maxsize=1024)
def _whole(word: str) -> int:
    return int(word) if word.isascii() and word.isdigit() and len(word) < 10 else -1


class _Numbering:
    """The ids of machines or workers, which a file counts from 0 or from 1."""

    def __init__(self, kind: str, count: int) -> None:
        self.kind = kind
        self.pair = f"a {kind} and its duration"
        self.count = count
        self.ids: dict[str, str] = {}

    def id(self, word: str) -> str:
        if word not in self.ids:
            if not 0 <= _whole(word) <= self.count:
                raise InputError(f'unknown {self.kind} "{word[:20]}": the header says there are {self.count}')
            self.ids[word] = str(int(word))
            if int(word) in (0, self.count) and {"0", str(self.count)} <= set(self.ids.values()):
                raise InputError(
                    f"{self.kind}s 0 and {self.count} are both used, but the header says there are {self.count}"
                )
        return self.ids[word]

    def all(self) -> list[str]:
        first = 0 if "0" in self.ids.values() else 1
        return [str(first + k) for k in range(self.count)]


class _Reader:
    """One attempt to read the words of a file in one format."""

    def __init__(self, words: list[str], header_size: int) -> None:
        self.words = words
        self.header_size = header_size
        self.position = 0
        self.operations_read = 0
        self.durations: dict[str, int | Fraction] = {}

    def take(self, count: int, what: str) -> list[str]:
        self.position += count
        if self.position > len(self.words):
            raise InputError(f"the file ends where {what} should follow; is it cut short?")
        return self.words[self.position - count : self.position]

    def count(self, what: str, most: int) -> int:
        (word,) = self.take(1, what)
        count = _whole(word)
        if not 1 <= count <= most:
            raise InputError(f'{what} must be a whole number from 1 to {most:,}, not "{word[:20]}"')
        return count

    def duration(self, word: str) -> int | Fraction:
        if word not in self.durations:
            time = non_negative(number_in(word, "a duration", Decimals()), "a duration")
            self.durations[word] = time.numerator if time.denominator == 1 else time
        return self.durations[word]

    def pairs(self, count: int, numbering: _Numbering) -> tuple[list[str], list[int | Fraction]]:
        words = self.take(2 * count, numbering.pair)
        if count == 1:
            return [numbering.id(words[0])], [self.duration(words[1])]
        return list(map(numbering.id, words[::2])), list(map(self.duration, words[1::2]))

    def machine_modes(self, count: int, machines: _Numbering) -> ModeColumns:
        ids, times = self.pairs(count, machines)
        return ModeColumns(tuple(ids), (None,) * count, tuple(times))

    def worker_modes(self, count: int, machines: _Numbering, workers: _Numbering) -> ModeColumns:
        on: list[str] = []
        by: list[str] = []
        times: list[int | Fraction] = []
        for _ in range(count):
            machine = machines.id(self.take(1, "a machine")[0])
            ids, durations = self.pairs(self.count("the number of workers", workers.count), workers)
            on += [machine] * len(ids)
            by += ids
            times += durations
        return ModeColumns(tuple(on), tuple(by), tuple(times))

    def read(self, format: str, name: str) -> Problem:
        job_count = self.count("the number of jobs", MAX_OPERATIONS)
        machines = _Numbering("machine", self.count("the number of machines", MAX_RESOURCES))
        workers = _Numbering("worker", 0)
        if format == "fjssp-w":
            workers.count = self.count("the number of workers", MAX_RESOURCES)
        elif format == "fjsp" and self.header_size == 3:
            non_negative(self.take(1, "")[0].replace(",", "."), "the mean number of machines")
        if self.position != self.header_size:
            raise InputError(f"the header has {self.header_size} numbers, which does not fit {format}")

        def modes() -> ModeColumns:
            if format == "jsp":
                return self.machine_modes(1, machines)
            count = self.count("the number of machines", machines.count)
            if format == "fjsp":
                return self.machine_modes(count, machines)
            return self.worker_modes(count, machines, workers)

        length = machines.count if format == "jsp" else None
        jobs = [self.job(number + 1, length, modes) for number in range(job_count)]
        if self.position < len(self.words):
            self.position += 1
            raise InputError(f"numbers follow the last job; the header says there are {job_count} jobs")
        self.position = 0  # a fault found from here on names its job and operation, not a line
        return Problem(machines=machines.all(), workers=workers.all(), jobs=jobs, name=name)

    def job(self, number: int, length: int | None, modes: Callable[[], ModeColumns]) -> Job:
        operations = []
        with located(f"job {number}"):
            most = MAX_OPERATIONS - self.operations_read
            for k in range(length or self.count("the number of operations", most)):
                try:
                    operations.append(Operation(str(k + 1), modes=modes()))
                except InputError:
                    with located(f"operation {k + 1}"):
                        raise
                self.operations_read += 1
        return Job(number, operations)


def parse_benchmark_text(text: str, name: str, format: str | None = None) -> Problem:
    """Read `text` in the given format, or in the only one that fits it. Line breaks matter in the header only."""
    words: list[str] = []
    words_before = []
    header_size = 0
    for line in text.splitlines():
        words_before.append(len(words))
        content = line.partition("#")[0].partition("//")[0]
        if words or _NUMBERS.match(content):  # a title may stand above the header
            words += content.split()
        header_size = header_size or len(words)
    if not words:
        cause = "it is not JSON, benchmark text, or a table with the columns job and operation"
        raise InputError(f"the format is unknown: {cause}" if text.strip() else "the file is empty")

    fits: dict[str, Problem] = {}
    faults = []
    for candidate in [format] if format else TEXT_FORMATS:
        reader = _Reader(words, header_size)
        try:
            fits[candidate] = reader.read(candidate, name)
        except InputError as error:
            faults.append((reader.position or len(words) + 1, candidate, reader.position, error))
    if any(problem != other for problem in fits.values() for other in fits.values() if other is not problem):
        choices = " or ".join(f"--format {candidate}" for candidate in fits)
        raise InputError(f"the numbers fit both {' and '.join(fits)} text; choose with {choices}")
    if fits:
        return fits.popitem()[1]
    _, candidate, position, fault = max(faults, key=lambda entry: min(entry[0], len(words)))
    fault.cause += f" (read as {candidate} text)"
    with located(f"line {bisect_right(words_before, min(position, len(words)) - 1)}" if position else None):
        raise fault


def benchmark_text(problem: Problem, format: str) -> str:
    """Write a problem as benchmark text. Ids become numbers; anything else that would be lost is refused."""
    _refuse_losses(problem, format)
    _remark_on_names(problem, format)
    modes = problem.modes
    machine_ids = _numbers([machine.id for machine in problem.machines], 0 if format == "jsp" else 1)
    worker_ids = _numbers([worker.id for worker in problem.workers], 1)
    times = [number_text(time) for time in problem.kind_durations]
    machine, worker, kind = modes.machine.tolist(), modes.worker.tolist(), modes.kind.tolist()
    header: list[object] = [len(problem.jobs), len(machine_ids)]
    if format == "fjssp-w":
        header.append(len(worker_ids))
    elif format == "fjsp":
        header.append(f"{len(modes) / len(problem.tasks):.2f}")
    rows: list[list[object]] = [[] if format == "jsp" else [len(job.operations)] for job in problem.jobs]
    for number, task in enumerate(problem.tasks):
        row = rows[task.job]
        groups = [(on, list(group)) for on, group in groupby(modes.of(number), machine.__getitem__)]
        if format != "jsp":
            row.append(len(groups))
        for on, group in groups:
            if format == "fjssp-w":
                row += [machine_ids[on], len(group)]
                row += [word for m in group for word in (worker_ids[worker[m]], times[kind[m]])]
            else:
                row += [machine_ids[on], times[kind[group[0]]]]
    return "".join(" ".join(map(str, row)) + "\n" for row in [header, *rows])


def _numbers(ids: list[str], first: int) -> list[str]:
    numberings = [[str(start + k) for k in range(len(ids))] for start in (0, 1)]
    return ids if ids in numberings else numberings[first]


def _remark_on_names(problem: Problem, format: str) -> None:
    def is_numbered(things: Iterable[Job | Operation | Machine | Worker], *firsts: int) -> bool:
        ids = [thing.id for thing in things]
        return any(ids == [str(first + k) for k in range(len(ids))] for first in firsts)

    modes = problem.modes
    changes = {
        "ids became numbers, in the order listed": not (
            is_numbered(problem.jobs, 1)
            and all(is_numbered(job.operations, 1) for job in problem.jobs)
            and is_numbered(problem.machines, *((0, 1) if 0 in modes.machine else (1,)))
            and is_numbered(problem.workers, *((0, 1) if 0 in modes.worker else (1,)))
        ),
        "stations, speeds, efficiencies and the resolution were worked into the durations": (
            any(machine.station or machine.speed != 1 for machine in problem.machines)
            or any(worker.efficiency is not None for worker in problem.workers)
            or problem.resolution is not None
        ),
        "the time unit was left out": bool(problem.time_unit),
    }
    if changed := [what for what, applies in changes.items() if applies]:
        remark(f"In {format} text, {'; '.join(changed)}.")


def _refuse_losses(problem: Problem, format: str) -> None:
    classic = len(problem.modes) == len(problem.tasks) and all(
        len(job.operations) == len(problem.machines) for job in problem.jobs
    )
    losses = {
        "items and orders": bool(problem.items),
        "learning": problem.has_learning,
        "workers": bool(problem.workers) and format != "fjssp-w",
        "a shop without workers": not problem.workers and format == "fjssp-w",
        "releases, due dates or weights": any(
            job.release or job.due is not None or job.weight != 1 for job in problem.jobs
        ),
        "precedence graphs": "graphs" in features_of(problem),
        "an objective other than makespan": problem.objective != ("makespan",),
        "a choice of machines, or jobs of other lengths": format == "jsp" and not classic,
    }
    if lost := [what for what, applies in losses.items() if applies]:
        raise InputError(f"{format} text cannot hold {'; '.join(lost)}. Write JSON instead")
