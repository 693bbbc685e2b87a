"""Writes instances and schedules in the format that the file's name calls for."""

from dualshop.instances.files import PathLike, write_file
from dualshop.instances.formats.native import dump_json, schedule_to_dict
from dualshop.instances.schedule import Schedule


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    """Write a schedule atomically."""
    write_file(path, dump_json(schedule_to_dict(schedule)))


def write_instance() -> None:
    raise NotImplementedError
