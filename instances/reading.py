"""Reads instances and schedules from whatever the user passes, finding the format from the content."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from dualshop.instances.cases import CASES, case_path
from dualshop.instances.errors import InputError, located, unknown
from dualshop.instances.files import PathLike
from dualshop.instances.formats.benchmark_text import TEXT_FORMATS, parse_benchmark_text
from dualshop.instances.formats.content import Json, load, stem_of
from dualshop.instances.formats.delimited import parse_delimited
from dualshop.instances.formats.frames import is_frame, sheet_of_frame
from dualshop.instances.formats.headings import OPERATIONS, SCHEDULE, key_of
from dualshop.instances.formats.native import problem_from_dict
from dualshop.instances.formats.remarks import remark
from dualshop.instances.formats.schedule_json import is_instance_document, schedules_from_json
from dualshop.instances.formats.schedule_table import is_competition, schedules_in
from dualshop.instances.formats.table import Sheet, header_row
from dualshop.instances.limits import collector_paused
from dualshop.instances.problem import Problem
from dualshop.instances.schedule import Schedule

if TYPE_CHECKING:
    from pandas import DataFrame

InstanceLike: TypeAlias = Union[Problem, PathLike, Mapping[str, Any], "DataFrame"]
ScheduleLike: TypeAlias = Union[Schedule, PathLike, Mapping[str, Any], Sequence[Any], "DataFrame"]

INSTANCE_FORMATS = ("json", "tables", *TEXT_FORMATS)


def read_instance(source: InstanceLike, *, format: str | None = None) -> Problem:
    """Read a problem from a file, a folder, a bundled case's name, a document, or DataFrames by table name."""
    if format is not None and format not in INSTANCE_FORMATS:
        raise InputError(unknown("format", format, INSTANCE_FORMATS))
    if isinstance(source, Problem):
        return source
    if is_frame(source):
        return _from_sheets([sheet_of_frame(source, "operations")], "")
    if isinstance(source, Mapping):
        return _from_frames(source) if any(map(is_frame, source.values())) else problem_from_dict(source)
    if not isinstance(source, (str, os.PathLike)):
        raise InputError(f"an instance must be a Problem, a path, a dict or DataFrames, not {source!r:.60}")
    path = instance_path(source)
    with located(file=path), collector_paused():
        return _problem_in(load(path, format), stem_of(path), format)


def instance_path(source: PathLike) -> PathLike:
    """The path itself if it exists, or else the file of the bundled case with that name."""
    if os.path.exists(source):
        return source
    if source not in CASES:
        raise InputError(f"no such file, and {unknown('bundled case', source, CASES)}", file=str(source))
    return case_path(str(source))


def _problem_in(content: Json | list[Sheet] | str, name: str, format: str | None) -> Problem:
    if isinstance(content, Json):
        document = content.value
        return problem_from_dict({"name": name, **document} if isinstance(document, dict) else document)
    if isinstance(content, str):
        return parse_benchmark_text(content, name, format)
    if format not in (None, "tables"):
        raise InputError(f"it holds tables, not {format}; leave out --format")
    return _from_sheets(content, name)


def _from_sheets(sheets: list[Sheet], name: str) -> Problem:
    from dualshop.instances.formats.instance_tables import problem_from_sheets  # keeps start-up short

    return problem_from_sheets(sheets, name)


def _from_frames(frames: Mapping[str, Any]) -> Problem:
    for name, frame in frames.items():
        if not is_frame(frame):
            raise InputError(f"expected a DataFrame like the others, not {frame!r:.60}", f'table "{name}"')
    return _from_sheets([sheet_of_frame(frame, str(name)) for name, frame in frames.items()], "")


def read_schedules(source: ScheduleLike, problem: Problem | None = None) -> list[Schedule]:
    """Read one or more schedules from a file, a document, a DataFrame, or a list of those or of rows.

    A competition schedule, and a sequence that has no times, need the problem.
    """
    if problem is not None:
        problem = read_instance(problem)
    if isinstance(source, Schedule):
        return [source]
    if is_frame(source):
        return schedules_in(sheet_of_frame(source), problem)
    if isinstance(source, (str, os.PathLike)):
        with located(file=source), collector_paused():
            return _schedules_in(load(source, names=_names(problem)), problem)
    if isinstance(source, (list, tuple)) and not all(isinstance(one, (Mapping, list)) for one in source):
        schedules = []
        for number, one in enumerate(source, 1):
            with located(f"schedule {number}"):
                schedules += read_schedules(one, problem)
        return schedules
    return schedules_from_json(source, problem)


def _names(problem: Problem | None) -> Iterator[str]:
    if problem is not None:
        yield from {*problem.machine_index, *filter(None, problem.worker_index)}
        yield from {name for pair in problem.task_index for name in pair}


def _schedules_in(content: Json | list[Sheet] | str, problem: Problem | None) -> list[Schedule]:
    if isinstance(content, Json):
        return schedules_from_json(content.value, problem)
    sheets = [parse_delimited(content)] if isinstance(content, str) else content
    chosen = sheets if len(sheets) == 1 else list(filter(_is_schedule, sheets))
    if not chosen:
        raise InputError(
            'no table in it has the columns "operation", "machine" and "start", or the name "schedule"'
        )
    for sheet in sheets:
        if not any(sheet is other for other in chosen):
            remark(f"Left out, as it holds no schedule: {sheet}.", routine=True)
    return [schedule for sheet in chosen for schedule in schedules_in(sheet, problem)]


def _is_schedule(sheet: Sheet) -> bool:
    fields = header_row(sheet, SCHEDULE)[1]
    named = key_of(sheet.name).startswith(("schedule", "sequence"))
    return is_competition(sheet) or ("operation" in fields and ("start" in fields or named))


def read_either(path: PathLike, format: str | None = None) -> Problem | list[Schedule]:
    """Read a file that holds an instance, or schedules that need no instance."""
    path = instance_path(path)
    with located(file=path), collector_paused():
        content = load(path, format)
        if isinstance(content, Json):
            is_instance = is_instance_document(content.value)
        else:
            is_instance = (
                isinstance(content, str) or any(map(_is_routing, content)) or not any(map(_is_plan, content))
            )
        return _problem_in(content, stem_of(path), format) if is_instance else _schedules_in(content, None)


def _is_plan(sheet: Sheet) -> bool:
    return _is_schedule(sheet) or {"operation", "machine"} <= header_row(sheet, SCHEDULE)[1]


def _is_routing(sheet: Sheet) -> bool:
    fields = header_row(sheet, OPERATIONS)[1]
    states_times = bool(fields & {"time", "duration"}) or ("operation" in fields and "machine" not in fields)
    return states_times and not _is_schedule(sheet)
