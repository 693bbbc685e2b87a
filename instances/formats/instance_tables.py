"""An instance from its tables: finds what each sheet holds, and puts the parts together."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from dualshop.instances.errors import InputError, unknown
from dualshop.instances.formats import headings
from dualshop.instances.formats.cells import decimals_in, is_nothing, name_in, number_in
from dualshop.instances.formats.headings import Vocabulary, is_commentary, key_of, unit_named, unit_of
from dualshop.instances.formats.remarks import remark
from dualshop.instances.formats.schedule_table import is_competition
from dualshop.instances.formats.shop_tables import Crew, Places, worker_table
from dualshop.instances.formats.table import HEADER_WITHIN, Record, Sheet, Table, column_letters, header_row
from dualshop.instances.formats.work_tables import read_items, read_jobs, read_orders, refuse_lookalikes
from dualshop.instances.numbers import positive
from dualshop.instances.problem import OBJECTIVES, Problem
from dualshop.instances.resources import Experience, Worker

TABLES_FORMAT = "dualshop-tables/1"
SETTINGS = (
    "format",
    "name",
    "objective",
    "time_unit",
    "resolution",
    "day_length",
    "experience_scope",
    "experience_time",
)
_NAMES = {
    "settings": ("setting", "instance", "parameters"),
    "operations": ("operation", "ops", "routing", "routings", "times", "processingtimes", "tasks"),
    "machines": ("machine",),
    "workers": ("worker", "operators", "skills", "skillmatrix", "efficiency", "efficiencies"),
    "jobs": ("job", "duedates"),
    "items": ("item", "products"),
    "bom": ("billofmaterials", "components"),
    "orders": ("order",),
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in (kind, *names)}


def _fields(sheet: Sheet, vocabulary: Vocabulary) -> set[str]:
    return header_row(sheet, vocabulary)[1]


def _kind_of(sheet: Sheet) -> str | None:
    """What a sheet holds, by its name or else by its header."""
    routing, products = _fields(sheet, headings.OPERATIONS), _fields(sheet, headings.ITEMS)
    is_timed = {"operation", "start"} <= _fields(sheet, headings.SCHEDULE)
    if is_competition(sheet) or key_of(sheet.name).startswith(("schedule", "sequence")):
        is_timed = is_timed or not routing & {"time", "duration"}
    if is_timed and _KINDS.get(key_of(sheet.name)) != "operations":
        return "schedule"
    if near := get_close_matches(key_of(sheet.name), _KINDS, n=1, cutoff=0.8):
        return "operations" if near[0] in ("job", "jobs") and "operation" in routing else _KINDS[near[0]]
    tests = {
        "items": "item" in products and bool(products & {"lot_size", "stock"}),
        "operations": "job" in routing and bool(routing & {"operation", "time", "duration"}),
        "bom": "component" in _fields(sheet, headings.BOM),
        "orders": {"order", "item"} <= _fields(sheet, headings.ORDERS),
        "jobs": "job" in routing and bool(routing & {"release", "due", "weight"}),
        "workers": "worker" in routing or any(key_of(c[0]).startswith("worker") for _, c in sheet.rows[:5]),
        "settings": len(_fields(sheet, headings.SETTINGS)) == 2,
        "machines": "machine" in routing and not _has_ticks(sheet),
    }
    return next((kind for kind, fits in tests.items() if fits), None)


def _has_ticks(sheet: Sheet) -> bool:
    table = Table(sheet, headings.MACHINES)
    return "speed" not in table.columns and "station" not in table.columns and len(table.others) > 1


def _sort(sheets: Sequence[Sheet]) -> dict[str | None, list[Sheet]]:
    by_kind: dict[str | None, list[Sheet]] = defaultdict(list)
    for sheet in sheets:
        kind = _kind_of(sheet)
        if len(sheets) == 1:
            if kind == "schedule":
                raise sheet.error("this is a schedule, not an instance")
            kind = "operations"
        elif kind == "schedule" or sheet.name.startswith("_") or (sheet.name and is_commentary(sheet.name)):
            remark(f"Left out, as it is no part of an instance: {sheet}.", routine=True)
            continue
        if by_kind[kind] and kind not in (None, "operations", "workers"):
            raise sheet.error(
                f'it holds {kind}, and so does {by_kind[kind][0]}. Start a name with "_" to skip it'
            )
        by_kind[kind].append(sheet)
    return by_kind


def problem_from_sheets(sheets: Sequence[Sheet], name: str) -> Problem:
    """Build a problem from its tables. `name` is used unless the settings give one."""
    by_kind = _sort(sheets)
    timed: list[Table] = []

    def tables(kind: str, vocabulary: Vocabulary) -> list[Table]:
        found = [Table(sheet, vocabulary) for sheet in by_kind[kind]]
        timed.extend(found if kind in ("operations", "jobs", "items") else ())
        return found

    def table(kind: str, vocabulary: Vocabulary) -> Table | None:
        return next(iter(tables(kind, vocabulary)), None)

    settings = _settings(by_kind["settings"][0]) if by_kind["settings"] else {}
    places = Places(table("machines", headings.MACHINES))
    named: dict[str, Record] = {}
    work: dict[str, Any] = {}
    if by_kind["items"] or by_kind["bom"] or by_kind["orders"]:
        orders = table("orders", headings.ORDERS)
        if orders is None or by_kind["jobs"]:
            raise InputError('an instance has the table "jobs", or "items" and "orders", but not a mixture')
        listed = tables("items", headings.ITEMS) + tables("operations", headings.ITEMS)
        work["items"] = read_items(listed, table("bom", headings.BOM), places, named)
        work["orders"] = read_orders(orders, work["items"])
    elif routings := tables("operations", headings.OPERATIONS):
        work["jobs"] = read_jobs(routings, table("jobs", headings.JOBS), places, named)
        if not work["jobs"]:
            raise routings[0].error("there are no operations under the header")
    else:
        raise InputError(
            'there is no table of operations: name one "operations", with the columns job and operation'
        )
    workers = _workers(by_kind, places, named)
    settings["time_unit"] = _time_unit(timed, settings.get("time_unit", ""))
    settings.setdefault("name", name)
    return Problem(machines=places.machines.values(), workers=workers, **work, **settings)


def _workers(
    by_kind: dict[str | None, list[Sheet]], places: Places, named: dict[str, Record]
) -> list[Worker]:
    sheets = sorted(by_kind["workers"], key=lambda sheet: key_of(sheet.name) != "workers")
    for sheet in by_kind[None]:
        early = [cells for _, cells in sheet.rows[:HEADER_WITHIN]]
        lines = [*early[:3], [cells[0] for cells in early]]
        if any(places.count_in(line) >= max(2, len(line) / 2) for line in lines):
            cause = 'it names machines, but what it holds is unclear. Name it "workers" or "machines", '
            raise sheet.error(cause + 'or start its name with "_" to skip it')
        remark(f"Left out, as neither its name nor its header is that of a known table: {sheet}.")
    if not sheets:
        refuse_lookalikes("worker", named, 'list both in a table "workers"')
        return [Worker(name) for name in named]
    crew = Crew([worker_table(sheet, places) for sheet in sheets], places, named)
    for name, record in named.items():
        if name not in crew.rows:
            raise record.error(unknown("worker", name, crew.rows), "worker")
    return crew.workers()


def _time_unit(tables: Sequence[Table], stated: str) -> str:
    """The unit in the settings or in the headings. Times are never converted, so all must agree."""
    expected = unit_named(stated)
    for table in tables:
        for field in ("time", "duration", "release", "due"):
            if field in table.columns and (unit := unit_of(table.header[table.columns[field]])):
                if expected not in (None, unit):
                    cause = f"these times are in {unit}, but others are in {expected}; use one unit"
                    raise table.error(cause, table.columns[field])
                expected = unit
    return stated or expected or ""


def _settings(sheet: Sheet) -> dict[str, Any]:
    position, fields = header_row(sheet, headings.SETTINGS)
    keys = {key_of(key): key for key in SETTINGS}
    values: dict[str, Any] = {}
    for number, cells in sheet.rows[position + 1 if len(fields) == 2 else 0 :]:
        first = next(column for column, cell in enumerate(cells) if cell)
        label, cell, *rest = [*cells[first:], ""]
        if is_nothing(cell):
            continue
        key = keys.get(key_of(label))
        try:
            if key is None:
                raise InputError(unknown("setting", label, SETTINGS))
            if key in values:
                raise InputError(f'"{key}" is set twice')
            if (
                any(rest)
                and (sheet.delimiter == "," or key == "objective")
                and len(rest) > _spare(sheet, position)
            ):
                raise InputError("the value must be in one cell; in a CSV file, put it in double quotes")
            values[key] = _setting(key, cell, sheet)
        except InputError as error:
            raise sheet.error(
                error.cause, f"row {number}", f"column {column_letters(first + bool(key))}"
            ) from None
    values.pop("format", None)
    experience = {
        key: values.pop(f"experience_{key}") for key in ("scope", "time") if f"experience_{key}" in values
    }
    return values | {"experience": Experience(**experience)}


def _spare(sheet: Sheet, header: int) -> int:
    """How many cells may follow a value: its padding, and one for each further heading."""
    return max(0, sum(map(bool, sheet.rows[header][1])) - 1)


def _setting(key: str, cell: str, sheet: Sheet) -> object:
    if key in ("resolution", "day_length"):
        return positive(number_in(cell, key, decimals_in([], semicolons=sheet.delimiter == ";")), key)
    text = name_in(cell)
    if key == "format" and text != TABLES_FORMAT:
        raise InputError(f'expected "{TABLES_FORMAT}", but the table says "{text:.60}"')
    if key == "objective":
        known = {key_of(name): name for name in OBJECTIVES}
        names = text.replace(";", ",").split(",")
        for name in (name for name in names if key_of(name) not in known):
            raise InputError(unknown("objective", name.strip(), OBJECTIVES))
        return [known[key_of(name)] for name in names]
    if key.startswith("experience_"):
        Experience(**{key.removeprefix("experience_"): text.lower()})
        return text.lower()
    return text
