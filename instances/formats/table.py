"""A sheet of cells from any source, and the table in it: a header, and rows that know their place."""

from collections.abc import Callable, Container, Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from dualshop.instances.errors import InputError
from dualshop.instances.formats.cells import Decimals, decimals_in, is_nothing, is_total, name_in, number_in
from dualshop.instances.formats.headings import (
    NAMING,
    Vocabulary,
    is_commentary,
    key_of,
    misspelt,
    spellings,
    unit_named,
)
from dualshop.instances.formats.remarks import remark

HEADER_WITHIN = 30  # rows that are not empty
Row: TypeAlias = tuple[int, list[str]]  # the row's number as its author sees it, and its cells


class Sheet(NamedTuple):
    """The rows that are not empty. `label` says which sheet it is, where the file's name does not."""

    name: str
    rows: list[Row]
    label: str = ""
    file: str | None = None
    delimiter: str = ""  # of a text file
    row_word: str = "row"
    headed: bool = False  # the first row is known to be the header
    turned: tuple[int, ...] = ()  # if rows and columns have changed places: each column's number as a row

    def error(self, cause: str, *places: str) -> InputError:
        """An error at a place in this sheet."""
        return InputError(cause, ", ".join(filter(None, (self.label, *places))) or None, self.file)

    def __str__(self) -> str:
        return self.file or self.label or "the table"

    def cell_error(self, cause: str, row: int, column: int, heading: str) -> InputError:
        """An error in one cell."""
        if self.turned:
            row, column = self.turned[column], row
        if self.headed and not self.turned:
            return self.error(cause, f"{self.row_word} {row}", f'column "{heading:.40}"')
        return self.error(cause, f"row {row}", f'column {column_letters(column)} ("{heading:.40}")')


def column_letters(column: int) -> str:
    """A for 0, AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def header_row(sheet: Sheet, vocabulary: Vocabulary) -> tuple[int, set[str]]:
    """The position of the first row that names the most fields, and those fields. Rows above it are titles."""
    keys = spellings(vocabulary)
    best: tuple[tuple[bool, int, bool], int, set[str]] = ((False, -1, False), 0, set())
    for position, (_, cells) in enumerate(sheet.rows[: 1 if sheet.headed else HEADER_WITHIN]):
        filled = [key_of(cell) for cell in cells if cell]
        fields = {keys[key][0] for key in filled if key in keys}
        score = (len(filled) > 1, len(fields), len(filled) > 1 or not "".join(filled).endswith("s"))
        if score > best[0]:
            best = score, position, fields
    return best[1], best[2]


class Table:
    """The rows under a sheet's header. Blocks that are printed side by side follow one another."""

    def __init__(self, sheet: Sheet, vocabulary: Vocabulary) -> None:
        if not sheet.rows:
            raise sheet.error("it is empty")
        self.sheet, self.vocabulary = sheet, vocabulary
        position, _ = header_row(sheet, vocabulary)
        self.header_number, header = sheet.rows[position]
        while header and not header[-1]:
            header = header[:-1]
        self.offsets, width = _blocks(header)
        self.header = header[:width]
        self.body = [row for row in sheet.rows[position + 1 :] if len(header) < 3 or row[1] != header]
        self._refuse_overflow(len(header))
        self.columns: dict[str, int] = {}
        self._match_columns()
        self._drop_units_and_totals()
        self._numbers: dict[str, Fraction] = {}

    def _refuse_overflow(self, width: int) -> None:
        if self.sheet.delimiter:
            for number, cells in self.body:
                if len(cells) > width and any(cells[width:]):
                    cause = "the row has more cells than the header"
                    if self.sheet.delimiter == ",":
                        cause += "; a name or number with a comma in it needs double quotes"
                    column = next(k for k in range(width, len(cells)) if cells[k])
                    raise self.sheet.error(cause, f"row {number}", f"column {column_letters(column)}")

    def _match_columns(self) -> None:
        keys, ranks = spellings(self.vocabulary), dict[str, int]()
        for column, heading in enumerate(self.header):
            field, rank = keys.get(key_of(heading), ("", 0))
            if field and rank == ranks.get(field):
                raise self.error(f'there are two columns for "{field}"', column)
            if field and rank < ranks.get(field, rank + 1):
                self.columns[field], ranks[field] = column, rank

    def _drop_units_and_totals(self) -> None:
        """A row of units joins the header, and a last row of sums is left out."""
        naming = {column for field, column in self.columns.items() if field in NAMING}
        if self.body and naming:
            units = {k: cell.strip("()[]") for k, cell in enumerate(self.body[0][1]) if not is_nothing(cell)}
            if not naming & units.keys() and 0 not in units and all(map(unit_named, units.values())):
                self.header = [f"{h} ({units[k]})" if k in units else h for k, h in enumerate(self.header)]
                del self.body[0]
        if len(self.body) > 1:
            number, cells = self.body[-1]
            label, *filled = (column for column, cell in enumerate(cells) if cell)
            if is_total(cells[label]) and all(self._is_sum(k) for k in naming.intersection(filled)):
                remark(f"Left out of {self.sheet}: row {number}, which holds totals.")
                del self.body[-1]

    def _is_sum(self, column: int) -> bool:
        cells = (cell for _, row in self.body for cell in row[column : column + 1])
        *terms, last = (int(cell) if cell.isdecimal() and len(cell) < 19 else 0 for cell in cells)
        return 0 < last == sum(terms)

    @property
    def others(self) -> list[int]:
        """The columns that have a heading but are no field."""
        taken = set(self.columns.values())
        return [column for column, heading in enumerate(self.header) if heading and column not in taken]

    def error(self, cause: str, column: int | None = None) -> InputError:
        """An error in the header."""
        places = [] if self.sheet.headed else [f"row {self.header_number}"]
        if column is not None and not self.sheet.headed:
            places.append(f"column {column_letters(column)}")
        return self.sheet.error(cause, *places)

    def refuse_misspelt(self, fields: Iterable[str], columns: Iterable[int] | None = None) -> None:
        """Refuse a heading that nearly names one of these fields, if the table lacks that field."""
        absent = [field for field in fields if field not in self.columns]
        for column in self.others if columns is None else columns:
            if field := misspelt(self.header[column], self.vocabulary, absent):
                raise self.error(
                    f'unknown column "{self.header[column]:.60}"; did you mean "{field}"?', column
                )

    def refuse_unheaded(self, first: int) -> None:
        """Refuse a number that has no heading, in this column or after it."""
        for number, cells in self.body if len(self.offsets) == 1 else ():
            for column in range(first, len(cells)):
                if cells[column][:1].isdigit() and not any(self.header[column : column + 1]):
                    place = f"row {number}, column {column_letters(column)}"
                    raise self.sheet.error("there is a number, but its column has no heading", place)

    def remark_on_unread(self, read: Container[int] = ()) -> None:
        """Tell the user of the columns that play no part."""
        for column in self.others:
            if column not in read:
                text = f'Left out of {self.sheet}: the column "{self.header[column]:.40}", which is not a known one.'
                remark(text, routine=is_commentary(self.header[column]))

    def require(self, *fields: str) -> None:
        """Refuse a table that lacks one of these fields."""
        self.refuse_misspelt(fields)
        for field in fields:
            if field not in self.columns:
                found = ", ".join(f'"{heading:.30}"' for heading in self.header[:12] if heading)
                raise self.error(f'there is no column "{field}"; the header has {found or "no names"}')

    @cached_property
    def decimals(self) -> Decimals:
        """What the table's numbers show about its decimal mark."""
        naming = {k + offset for f, k in self.columns.items() if f in NAMING for offset in self.offsets}
        cells = (cell for _, row in self.body for k, cell in enumerate(row) if k not in naming)
        marked = (cell for cell in cells if "," in cell or "." in cell)
        return decimals_in(marked, semicolons=self.sheet.delimiter == ";")

    def number(self, cell: str, what: str) -> Fraction:
        """The number in one of this table's cells."""
        if type(cell) is not str:
            return number_in(cell, what, Decimals())
        if cell not in self._numbers:
            plain = cell.isdigit() and cell.isascii() and len(cell) < 19
            self._numbers[cell] = Fraction(int(cell)) if plain else number_in(cell, what, self.decimals)
        return self._numbers[cell]

    def __iter__(self) -> Iterator["Record"]:
        width = len(self.header)
        for offset in self.offsets:
            for number, cells in self.body:
                part = cells[offset : offset + width]
                if any(part):
                    yield Record(self, number, part, offset)


def _blocks(header: list[str]) -> tuple[list[int], int]:
    """Where the header starts again, and the width of one block."""
    keys = [key_of(heading) for heading in header]
    first = next((k for k, key in enumerate(keys) if key), 0)
    starts = [k for k, key in enumerate(keys) if key == keys[first]]
    blocks = [keys[start:end] for start, end in zip(starts, [*starts[1:], len(keys)], strict=False)]
    last = blocks[-1] if len(blocks) > 1 else []
    if len(last) > 1 and all(block[: len(last)] == last and not any(block[len(last) :]) for block in blocks):
        return [start - first for start in starts], first + len(last)
    return [0], len(header)


class Record(NamedTuple):
    """One row of a table. A field is given by its name or by its column."""

    table: Table
    row: int
    cells: list[str]
    offset: int

    def cell(self, field: str | int) -> str:
        """The cell's text; empty if the table has no such field."""
        column = self.table.columns.get(field) if isinstance(field, str) else field
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def error(self, cause: str, field: str | int | None = None) -> InputError:
        """An error in this row, or in one of its cells."""
        sheet = self.table.sheet
        column = self.table.columns.get(field) if isinstance(field, str) else field
        if column is None:
            return sheet.error(cause, f"{sheet.row_word} {self.row}")
        return sheet.cell_error(cause, self.row, column + self.offset, self.table.header[column])

    def name(self, field: str | int) -> str:
        """The id in a cell that must be filled."""
        try:
            name = name_in(self.cell(field))
        except InputError as error:
            raise self.error(error.cause, field) from None
        if not name.strip():
            raise self.error(f"the {field if isinstance(field, str) else 'name'} is missing", field)
        return name

    def optional_name(self, field: str) -> str | None:
        """The id in a cell, or None."""
        return None if is_nothing(self.cell(field)) else self.name(field)

    def number(
        self, field: str | int, check: Callable[[object, str], Fraction] | None = None, what: str = ""
    ) -> Fraction:
        """The number in a cell that must be filled, once `check` has passed it."""
        what = what or f"the {field}"
        try:
            number = self.table.number(self.cell(field), what)
            return number if check is None else check(number, what)
        except InputError as error:
            raise self.error(error.cause, field) from None

    def numbers(self, **checks: Callable[[object, str], Fraction] | None) -> dict[str, Fraction]:
        """The numbers in those of the named cells that are filled."""
        return {f: self.number(f, check) for f, check in checks.items() if not is_nothing(self.cell(f))}
