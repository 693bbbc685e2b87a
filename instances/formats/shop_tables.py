"""The tables of machines and workers, and the machine names that other tables may use."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from dualshop.instances.errors import InputError, unknown
from dualshop.instances.formats.cells import Unusable, is_nothing, loosely, name_in
from dualshop.instances.formats.headings import WORKERS, is_commentary, key_of, spellings
from dualshop.instances.formats.table import Record, Sheet, Table, header_row
from dualshop.instances.limits import MAX_CELLS, MAX_RESOURCES, require_at_most
from dualshop.instances.numbers import non_negative, positive
from dualshop.instances.resources import Learning, Machine, Worker

_TICKS = frozenset(["√", "✓", "✔", "✔\ufe0f", "☑", "✅", "●", "•", "+", "v", "y", "yes", "true"])
_CROSSES = frozenset(["x", "\xd7"])  # a tick, unless the table has other ticks
_NOES = frozenset(["n", "no", "false", "✗", "✘", "❌", "☐"])
_LEARNING = ("learning_rate", "learning_cap", "learning_unit", "learning_steps")


class Places:
    """The machines and stations. Without a table of machines, each new name is a new machine."""

    def __init__(self, table: Table | None) -> None:
        self.listed = table is not None
        self.machines: dict[str, Machine] = {}
        self.names: dict[str, None] = {}
        self.loose: dict[str, set[str]] = {}
        if table is not None:
            self._read(table)

    def _read(self, table: Table) -> None:
        table.require("machine")
        table.refuse_misspelt(["station", "speed"])
        numbered = [
            k for k in table.others if re.fullmatch("machine(id|no|nr|number)", key_of(table.header[k]))
        ]
        if numbered and "station" not in table.columns:  # "Machine Number", then its kind
            table.columns |= {"machine": numbered[0], "station": table.columns["machine"]}
        table.remark_on_unread()
        for record in table:
            name = record.name("machine")
            if name in self.machines:
                raise record.error(f'machine "{name}" is listed twice', "machine")
            self.add(Machine(name, record.optional_name("station"), **record.numbers(speed=positive)))

    def add(self, machine: Machine) -> str:
        """Add a machine, and return its id."""
        self.machines[machine.id] = machine
        require_at_most(len(self.machines), MAX_RESOURCES, "machines")
        for name in filter(None, (machine.id, machine.station)):
            self.names[name] = None
            self.loose.setdefault(loosely(name), set()).add(name)
        return machine.id

    def find(self, cell: str) -> str | None:
        """The machine or station that a cell names: in any letter case, and with or without "Machine"."""
        if isinstance(cell, Unusable):
            return None
        name = name_in(cell)
        if name in self.names:
            return name
        for spelling in (loosely(name), loosely(name).removeprefix("machine ")):
            if len(matches := self.loose.get(spelling, set())) == 1:
                return next(iter(matches))
        return None

    def resolve(self, cell: str) -> str:
        """The machine or station that a cell names, which may be a new machine."""
        if (found := self.find(cell)) is not None:
            return found
        name = name_in(cell)
        if self.listed:
            raise InputError(unknown("machine or station", name, self.names))
        if re.search("[,;]", name):
            raise InputError(f'"{name:.60}" looks like several machines; give each a row of its own')
        return self.add(Machine(name))

    def in_cell(self, record: Record) -> str:
        """The machine or station in a row's machine column."""
        name = record.name("machine")
        try:
            found = self.resolve(record.cell("machine"))
            if found != name and not self.listed:
                raise InputError(
                    f'"{name}" looks like "{found}". Spell them alike, or list both in a table "machines"'
                )
            return found
        except InputError as error:
            raise record.error(error.cause, "machine") from None

    def in_header(self, table: Table) -> dict[int, str]:
        """By column, the machine or station at its head, for a table with a column for each."""
        found: dict[str, int] = {}
        for column in table.others:
            heading = table.header[column]
            if self.find(heading) is None and is_commentary(heading):
                continue
            try:
                name = self.resolve(heading)
            except InputError as error:
                raise table.error(error.cause, column) from None
            if found.setdefault(name, column) != column:
                raise table.error(f'there are two columns for "{name}"', column)
        if found:
            table.refuse_unheaded(min(found.values()))
        return {column: name for name, column in found.items()}

    def count_in(self, cells: Iterable[str]) -> int:
        """How many of the cells name a machine or station."""
        return sum(bool(cell) and self.find(cell) is not None for cell in cells)


def worker_table(sheet: Sheet, places: Places) -> Table:
    """The table in a sheet about workers, turned if need be so that each row is a worker's."""
    position, fields = header_row(sheet, WORKERS)
    header = sheet.rows[position][1]
    table = Table(sheet, WORKERS)
    corner = min([*table.columns.values(), *(max(0, k - 1) for k in table.others[:1])], default=0)
    if len(fields) > 1 or len(table.header) < 2:
        return table
    labels = [cells[corner] for _, cells in table.body if corner < len(cells) and cells[corner]]
    across, down = places.count_in(header[corner + 1 :]), places.count_in(labels)
    says_machines = key_of(header[corner]).startswith("machine")
    if (down and not across) or (says_machines and labels and down == len(labels)):
        if across == len(table.others):
            raise table.error('rows and columns could both be machines; write "worker" in the corner', corner)
        return Table(_turned(table, corner), WORKERS)
    if "worker" not in fields and (across or says_machines):
        table.columns = {"worker": corner}
    return table


def _turned(table: Table, corner: int) -> Sheet:
    require_at_most(len(table.header) * len(table.body), MAX_CELLS, "cells")
    rows = [(0, ["worker", *(record.cell(corner) for record in table)])]
    for column in table.others:
        if column != corner and not is_commentary(table.header[column]):
            rows.append((column, [table.header[column], *(record.cell(column) for record in table)]))
    return table.sheet._replace(rows=rows, headed=True, turned=(table.header_number, *(r.row for r in table)))


class Crew:
    """The workers, gathered from any number of lists and matrices."""

    def __init__(self, tables: Sequence[Table], places: Places, mentioned: Iterable[str]) -> None:
        self.places = places
        self.mentioned = set(mentioned)
        self.rows: dict[str, Record] = {}
        self.skills: dict[str, dict[str, Fraction]] = {}
        self.everywhere: set[str] = set()
        self.learning: dict[str, Learning] = {}
        self.states_skills = False
        for table in tables:
            self._read(table)

    def _read(self, table: Table) -> None:
        table.require("worker")
        strange = [column for column in table.others if self.places.find(table.header[column]) is None]
        table.refuse_misspelt(["machine", "efficiency", "all_machines", *_LEARNING], strange)
        if "efficiency" in table.columns:
            table.require("machine")
        matrix = {} if "machine" in table.columns else self._matrix(table, strange)
        table.remark_on_unread(matrix)
        self.states_skills |= bool(matrix) or "machine" in table.columns
        ticked = any(record.cell(column).lower() in _TICKS for record in table for column in matrix)
        seen = set()
        for record, name in self._named(table):
            if name in seen and "machine" not in table.columns:
                raise record.error(f'worker "{name}" is listed twice', "worker")
            seen.add(name)
            self.rows.setdefault(name, record)
            self._read_learning(record, name)
            if _level(record, "all_machines", False):
                self.everywhere.add(name)
            elif matrix or "machine" in table.columns:
                self.skills.setdefault(name, {})
            for column, place in matrix.items():
                self._allow(record, column, name, place, _level(record, column, ticked))
            if not is_nothing(record.cell("machine")):
                level = _level(record, "efficiency", False) if record.cell("efficiency") else Fraction(1)
                self._allow(record, "machine", name, self.places.in_cell(record), level)

    def _matrix(self, table: Table, strange: list[int]) -> dict[int, str]:
        """An unknown heading is an idle machine only if the matrix also has every machine in use."""
        headings = {self.places.find(table.header[column]) for column in table.others} - {None}
        if not headings and not any(_looks_ticked(record.cell(k)) for record in table for k in strange):
            return {}
        strange = [column for column in strange if not is_commentary(table.header[column])]
        if strange and not self.places.listed and headings != set(self.places.names):
            raise table.error(unknown("machine", table.header[strange[0]], self.places.names), strange[0])
        return self.places.in_header(table)

    def _named(self, table: Table) -> Iterable[tuple[Record, str]]:
        """Under a corner that does not say "worker", the row "Worker 3" is that of the worker 3."""
        corner = key_of(table.header[table.columns["worker"]])
        labelled = spellings(WORKERS).get(corner, ("",))[0] != "worker"
        name = ""
        for record in table:
            if record.cell("worker") or not name or "machine" not in table.columns:
                name = record.name("worker")
                if labelled and name not in self.rows and name not in self.mentioned:
                    name = re.sub(r"(?i)^(worker|operator) +(?=\S)", "", name)
            yield record, name

    def _allow(self, record: Record, field: str | int, name: str, place: str, level: Fraction) -> None:
        if not level:
            return
        if name in self.everywhere:
            raise record.error(
                f'worker "{name}" already runs all machines; clear this or all_machines', field
            )
        if self.skills[name].setdefault(place, level) != level:
            raise record.error(f'worker "{name}" already has another efficiency on "{place}"', field)

    def _read_learning(self, record: Record, name: str) -> None:
        numbers = record.numbers(learning_rate=positive, learning_cap=positive, learning_unit=positive)
        stated: dict[str, Any] = {key.removeprefix("learning_"): value for key, value in numbers.items()}
        try:
            if not is_nothing(cell := record.cell("learning_steps")):
                pairs = [step.split(":") for step in re.split(r"\s*;\s*", cell.strip("; "))]
                stated["steps"] = [[record.table.number(n.strip(), "a step") for n in pair] for pair in pairs]
            if stated and self.learning.setdefault(name, Learning(**stated)) != Learning(**stated):
                raise InputError(f'worker "{name}" already learns in another way')
        except InputError as error:
            raise record.error(error.cause, "learning_steps" if cell else "learning_rate") from None

    def workers(self) -> list[Worker]:
        """Every worker, in the order of first mention."""
        for name, record in self.rows.items():
            if name in self.everywhere and self.skills.get(name):
                raise record.error(
                    f'worker "{name}" has both all_machines and machines of their own', "worker"
                )
            if self.states_skills and name not in self.skills and name not in self.everywhere:
                raise record.error(f'no table says which machines worker "{name}" runs', "worker")
        return [
            Worker(name, None if name in self.everywhere else self.skills.get(name), self.learning.get(name))
            for name in self.rows
        ]


def _looks_ticked(cell: str) -> bool:
    return cell.lower() in _TICKS or cell.lower() in _CROSSES or bool(re.fullmatch(r"[01]([.,]\d+)?", cell))


def _level(record: Record, field: str | int, has_other_ticks: bool) -> Fraction:
    """An efficiency; 1 for a tick and 0 for none."""
    cell = record.cell(field)
    if is_nothing(cell) or cell.lower() in _NOES:
        return Fraction(0)
    if cell.lower() in _CROSSES and has_other_ticks:
        raise record.error(
            f'beside other ticks, "{cell}" may mean yes or no; write 1 or leave it empty', field
        )
    if cell.lower() in _TICKS or cell.lower() in _CROSSES:
        return Fraction(1)
    return record.number(field, non_negative, "a tick or efficiency")
