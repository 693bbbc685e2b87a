"""The tables of operations and jobs, and of items, bill of materials and orders."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from dualshop.instances.errors import InputError, unknown
from dualshop.instances.formats.cells import DASHES, is_nothing, loosely, name_in
from dualshop.instances.formats.headings import key_of
from dualshop.instances.formats.native import parse_json
from dualshop.instances.formats.shop_tables import Places
from dualshop.instances.formats.table import Record, Table
from dualshop.instances.limits import MAX_OPERATIONS, require_at_most
from dualshop.instances.numbers import non_negative, positive
from dualshop.instances.work import Item, Job, ModeColumns, Operation, Order

PREVIOUS = "previous"
_NO_MACHINES = ("setup", "setuptime", "quantity", "qty", "priority", "deadline", "cost", "sequence", "seq")
_NUMBERED = re.compile(r"(\D*)(\d{1,18})", re.ASCII)


class Ways:
    """The times or the explicit modes of one operation or item, gathered from its rows."""

    __slots__ = ("after", "modes", "record", "times")

    def __init__(self, record: Record) -> None:
        self.record = record
        self.times: dict[str, Fraction] | None = None
        self.modes: dict[tuple[str, str | None], Fraction] | None = None
        self.after: Record | None = None

    def stated(self) -> dict[str, Any]:
        """The keyword arguments for an `Operation` or an `Item`."""
        if self.modes is None:
            return {"times": self.times}
        machines, workers = (tuple(key[k] for key in self.modes) for k in (0, 1))
        return {"modes": ModeColumns(machines, workers, tuple(self.modes.values()))}  # type: ignore[arg-type]


class TimeColumns:
    """Reads the times in a table's rows: in long form, or with a column for each machine."""

    def __init__(self, table: Table, places: Places, named: dict[str, Record]) -> None:
        self.places, self.named = places, named
        self.fields: list[str] = [field for field in ("time", "duration") if field in table.columns]
        self.wide: dict[int, str] = {}
        if self.fields or "machine" in table.columns:
            table.require("machine", *([] if self.fields else ["time"]))
            table.refuse_misspelt(field for field in table.vocabulary if field != "duration")
        else:
            strange = [column for column in table.others if places.find(table.header[column]) is None]
            table.refuse_misspelt((field for field in table.vocabulary if field != "machine"), strange)
            for column in strange:
                if key_of(table.header[column]) in _NO_MACHINES and not places.listed:
                    cause = (
                        f'"{table.header[column]}" would be read as a machine. Start it with "#" to skip it, '
                    )
                    raise table.error(cause + 'or list it in a table "machines"', column)
            self.wide = places.in_header(table)
            if not self.wide:
                table.require("machine")
            self._refuse_zeros_for_dashes(table)
        table.remark_on_unread(self.wide)

    def _refuse_zeros_for_dashes(self, table: Table) -> None:
        if len(self.wide) > 1 and not any(is_nothing(r.cell(k)) for r in table for k in self.wide):
            for record, column in (
                (r, k) for r in table for k in self.wide if r.cell(k) in ("0", "0.0", "0,0")
            ):
                cause = 'in a table with no empty cell, 0 may mean "cannot do it" or "takes no time". '
                raise record.error(
                    cause + 'Write "-" for the first, or a row a machine for the second', column
                )

    def is_filled(self, record: Record) -> bool:
        """Whether the row says anything about machines or times."""
        return any(map(record.cell, ["machine", *self.fields])) or any(map(record.cell, self.wide))

    def read(self, record: Record, ways: Ways) -> None:
        """Add the row's times to `ways`."""
        worker = record.optional_name("worker")
        if worker is not None:
            self.named.setdefault(worker, record)
        filled = [field for field in self.fields if record.cell(field)]
        if len(filled) > 1:
            raise record.error("a row has a time or a duration, not both", "duration")
        is_mode = worker is not None or (len(self.fields) > 1 and filled == ["duration"])
        if is_mode and ways.modes is None:
            ways.modes = {}
        if not is_mode and ways.times is None:
            ways.times = {}
        if ways.modes is not None and ways.times is not None:
            raise record.error("rows that name a worker or give a duration cannot mix with rows of times")
        for field, place in self._cells(record, (filled or self.fields or [""])[0]):
            target: Any = ways.modes if is_mode else ways.times
            key = (place, worker) if is_mode else place
            if is_mode and place not in self.places.machines:
                raise record.error(f'with a worker, name a machine, not the station "{place}"', "machine")
            if key in target:
                raise record.error(f'it already has a time on "{place}"', field)
            target[key] = record.number(field, non_negative, "the time")

    def _cells(self, record: Record, field: str) -> Iterator[tuple[str | int, str]]:
        if self.wide:
            for column, place in self.wide.items():
                if not is_nothing(cell := record.cell(column)) and cell.lower() not in ("inf", "∞"):
                    yield column, place
        elif record.cell(field) not in DASHES:
            yield field, self.places.in_cell(record)


def is_out_of_order(ids: Sequence[str]) -> bool:
    """Whether ids such as O1, O2 and O3 are listed in another order than that of their numbers."""
    matches = [match for name in ids if (match := _NUMBERED.fullmatch(name))]
    if len(matches) < len(ids) or len({match[1] for match in matches}) > 1:
        return False
    return any(int(first[2]) > int(second[2]) for first, second in pairwise(matches))


def refuse_lookalikes(field: str, rows: Mapping[str, Record], remedy: str) -> None:
    """Where no table lists the ids, a slip in letter case would make two of one."""
    seen: dict[str, str] = {}
    for name, record in rows.items():
        if (first := seen.setdefault(loosely(name), name)) != name:
            raise record.error(f'"{name}" looks like "{first}". Spell them alike, or {remedy}', field)


def _known(record: Record, field: str, kind: str, names: dict[str, Any]) -> str:
    name = record.name(field)
    if name not in names:
        raise record.error(unknown(kind, name, names), field)
    return name


def _rows_by_id(table: Table, field: str) -> dict[str, Record]:
    table.require(field)
    rows: dict[str, Record] = {}
    for record in table:
        if rows.setdefault(name := record.name(field), record) is not record:
            raise record.error(f'{field} "{name}" is listed twice', field)
    return rows


def _agree(record: Record, stated: dict[str, Fraction], numbers: dict[str, Fraction]) -> None:
    for field, number in numbers.items():
        if stated.setdefault(field, number) != number:
            raise record.error(f"another row gives it another {field}", field)


def _dates(record: Record) -> dict[str, Fraction]:
    return record.numbers(release=non_negative, due=non_negative, weight=non_negative)


def read_jobs(
    routings: Iterable[Table], listing: Table | None, places: Places, named: dict[str, Record]
) -> list[Job]:
    """The jobs. Workers whom the rows name go into `named`."""
    listed = {} if listing is None else _rows_by_id(listing, "job")
    if listing is not None:
        listing.refuse_misspelt(["release", "due", "weight"])
        listing.remark_on_unread()
    dates = {name: _dates(record) for name, record in listed.items()}
    jobs: dict[str, dict[str, Ways]] = {name: {} for name in listed}
    count = 0
    for table in routings:
        table.require("job", "operation")
        columns = TimeColumns(table, places, named)
        job = operation = ""
        for record in table:
            previous = job
            if record.cell("job") or not job:
                job = record.name("job") if listing is None else _known(record, "job", "job", listed)
            if record.cell("operation") or job != previous or (columns.wide and not record.cell("worker")):
                operation = record.name("operation")
            if operation not in jobs.setdefault(job, {}):
                jobs[job][operation], count = Ways(record), count + 1
                require_at_most(count, MAX_OPERATIONS, "operations")
            ways = jobs[job][operation]
            columns.read(record, ways)
            _agree(record, dates.setdefault(job, {}), _dates(record))
            if record.cell("after"):
                if ways.after is not None and ways.after.cell("after") != record.cell("after"):
                    raise record.error("another row gives it other predecessors", "after")
                ways.after = record
    for name, operations in jobs.items():
        if not operations:
            raise listed[name].error(f'job "{name}" has no operations', "job")
    if listing is None:
        firsts = {name: next(iter(operations.values())).record for name, operations in jobs.items()}
        refuse_lookalikes("job", firsts, 'list both in a table "jobs"')
    return [Job(name, _operations(name, operations), **dates[name]) for name, operations in jobs.items()]


def _operations(job: str, operations: dict[str, Ways]) -> list[Operation]:
    first, *later = operations.values()
    if any(ways.after for ways in operations.values()):
        for ways in (ways for ways in later if ways.after is None):
            cause = (
                f'other operations of job "{job}" name their predecessors, so an empty cell is ambiguous. '
            )
            raise ways.record.error(cause + f'Write "-" for none, or "{PREVIOUS}"', "after")
    elif is_out_of_order(list(operations)):
        cause = f'the operations of job "{job}" are not listed in the order of their numbers. Sort the rows, '
        raise first.record.error(cause + f'or write "{PREVIOUS}" on each in a column "after"', "operation")
    else:
        rows = {name: ways.record for name, ways in operations.items()}
        refuse_lookalikes("operation", rows, f'write "{PREVIOUS}" on each in a column "after"')
    for ways in operations.values():
        if not (ways.times or ways.modes):
            raise ways.record.error("no machine can do this operation: it has no time on any", "operation")
    return [
        Operation(name, **ways.stated(), after=_after(ways, operations)) for name, ways in operations.items()
    ]


def _after(ways: Ways, operations: dict[str, Ways]) -> list[str] | None:
    if ways.after is None or (cell := ways.after.cell("after")).lower() == PREVIOUS:
        return None
    if is_nothing(cell):
        return []
    try:
        if cell.startswith('["'):
            readings = [list(map(str, parse_json(cell)))]
        else:
            splits = (re.split(r"\s*[,;]\s*", cell.strip(",; ")), [cell], cell.split())
            readings = [list(map(name_in, names)) for names in splits]
    except InputError as error:
        raise ways.after.error(error.cause, "after") from None
    for names in readings:
        if all(name in operations for name in names):
            return names
    stranger = next(name for name in readings[0] if name not in operations)
    raise ways.after.error(unknown("predecessor", stranger, operations), "after")


def read_items(
    tables: Sequence[Table], bom: Table | None, places: Places, named: dict[str, Record]
) -> list[Item]:
    """The items, from a list of them that comes first, from tables of their times, or from one that is both."""
    amounts: dict[str, dict[str, Any]] = {}
    ways: dict[str, Ways] = {}
    for table in tables:
        table.require("item")
        table.refuse_misspelt(
            ["lot_size", "stock"], [k for k in table.others if not places.find(table.header[k])]
        )
        is_list = table is tables[0] and len(tables) > 1 and not table.columns.keys() & {"machine", "time"}
        columns = None if is_list else TimeColumns(table, places, named)
        if is_list:
            _rows_by_id(table, "item")
            table.remark_on_unread()
        name = ""
        for record in table:
            if record.cell("item") or not name:
                name = record.name("item") if table is tables[0] else _known(record, "item", "item", amounts)
            _agree(
                record, amounts.setdefault(name, {}), record.numbers(lot_size=positive, stock=non_negative)
            )
            if columns is not None and columns.is_filled(record):
                columns.read(record, ways.setdefault(name, Ways(record)))
    components = {} if bom is None else _components(bom, amounts)
    return [
        Item(name, **(ways[name].stated() if name in ways else {}), **stated, components=components.get(name))
        for name, stated in amounts.items()
    ]


def _components(table: Table, items: dict[str, Any]) -> dict[str, dict[str, Fraction]]:
    table.require("item", "component")
    table.refuse_misspelt(["quantity"])
    table.remark_on_unread()
    components: dict[str, dict[str, Fraction]] = {}
    item = ""
    for record in table:
        if record.cell("item") or not item:
            item = _known(record, "item", "item", items)
        component = _known(record, "component", "item", items)
        if component in components.setdefault(item, {}):
            raise record.error(f'"{component}" is listed twice for item "{item}"', "component")
        components[item][component] = _quantity(record)
    return components


def _quantity(record: Record) -> Fraction:
    return record.number("quantity", positive) if "quantity" in record.table.columns else Fraction(1)


def read_orders(table: Table, items: Sequence[Item]) -> list[Order]:
    """The orders."""
    table.require("order", "item")
    table.refuse_misspelt(["quantity", "due_day"])
    table.remark_on_unread()
    known = {item.id: item for item in items}
    orders = []
    for name, record in _rows_by_id(table, "order").items():
        item, quantity = _known(record, "item", "item", known), _quantity(record)
        day = record.numbers(due_day=non_negative).get("due_day")
        if day is not None and day.denominator != 1:
            raise record.error("the due_day must be a whole number", "due_day")
        orders.append(Order(name, item, quantity, day))
    return orders
