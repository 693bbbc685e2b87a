"""Reads instances and schedules from whatever the user passes, finding the format from the content."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from dualshop.instances.cases import CASES, case_path
from dualshop.instances.errors import InputError, located, unknown
from dualshop.instances.files import PathLike, decode, read_bytes
from dualshop.instances.formats.benchmark_text import TEXT_FORMATS, parse_benchmark_text
from dualshop.instances.formats.native import parse_json, problem_from_dict, schedule_from_dict
from dualshop.instances.problem import Problem
from dualshop.instances.schedule import Schedule

InstanceLike: TypeAlias = Problem | PathLike | Mapping[str, Any]
ScheduleLike: TypeAlias = Schedule | PathLike | Mapping[str, Any]

INSTANCE_FORMATS = ("json", *TEXT_FORMATS)


def read_instance(source: InstanceLike, *, format: str | None = None) -> Problem:
    """Read a problem from a file, a bundled case's name or an instance document."""
    if format is not None and format not in INSTANCE_FORMATS:
        raise InputError(unknown("format", format, INSTANCE_FORMATS))
    if isinstance(source, Problem):
        return source
    if isinstance(source, Mapping):
        return problem_from_dict(source)
    if not os.path.exists(source):
        if source not in CASES:
            raise InputError(f"no such file, and {unknown('bundled case', source, CASES)}", file=str(source))
        source = case_path(str(source))
    name = Path(Path(source).name.removesuffix(".gz")).stem
    with located(file=source):
        text = decode(read_bytes(source))
        if format == "json" or (format is None and text.lstrip().startswith(("{", "["))):
            document = parse_json(text)
            return problem_from_dict({"name": name, **document} if isinstance(document, dict) else document)
        return parse_benchmark_text(text, name, format)


def read_schedules(source: ScheduleLike, problem: Problem | None = None) -> list[Schedule]:
    """Read every schedule in a file. Formats that give positions instead of ids need the problem."""
    if isinstance(source, Schedule):
        return [source]
    if isinstance(source, Mapping):
        return [schedule_from_dict(source)]
    with located(file=source):
        return [schedule_from_dict(parse_json(decode(read_bytes(source))))]
