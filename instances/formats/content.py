"""Opens a file or folder, and finds from the content whether it is JSON, tables or benchmark text."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from dualshop.instances.errors import InputError, located
from dualshop.instances.files import PathLike, decode_any, read_bytes
from dualshop.instances.formats.delimited import find_delimiter, parse_delimited
from dualshop.instances.formats.native import parse_json
from dualshop.instances.formats.remarks import remark
from dualshop.instances.formats.table import Sheet
from dualshop.instances.formats.workbook import is_workbook, parse_workbook
from dualshop.instances.limits import MAX_FILE_BYTES, MAX_TABLES, require_at_most

_TABLE_FILE = re.compile(r"[^.~].*\.(csv|tsv)(\.gz)?", re.IGNORECASE)
_LEADING_COMMENTS = re.compile(r"(?:\s*(?:#|//)[^\r\n]*+)*+\s*")
_JSON_START = re.compile(r'\{|\[\s*(?:[\[\]{"\d]|$)')


class Json(NamedTuple):
    """A JSON value. JSON Lines give a list."""

    value: Any


def stem_of(path: PathLike) -> str:
    """A file's name without its endings."""
    name = (
        Path(path).resolve().name if Path(path).is_dir() else Path(Path(path).name.removesuffix(".gz")).stem
    )
    return name.encode(errors="replace").decode()


def load(path: PathLike, format: str | None = None, names: Iterable[str] = ()) -> Json | list[Sheet] | str:
    """The content of a file or folder. `names` are ids that it is expected to hold."""
    if Path(path).is_dir():
        return _folder(Path(path))
    content = read_bytes(path)
    if is_workbook(content):
        if sheets := parse_workbook(content):
            return sheets
        raise InputError("the workbook is empty")
    text = _text(content, path, names)
    if not text.strip():
        raise InputError("the file is empty")
    comments = _LEADING_COMMENTS.match(text)
    start = comments.end() if comments else 0
    if format == "json" or (format is None and _JSON_START.match(text, start)):
        return Json(_parse_json_or_lines("\n" * text.count("\n", 0, start) + text[start:]))
    if format == "tables" or (format is None and find_delimiter(text.removeprefix("# "))[1] > 1):
        return [parse_delimited(text, stem_of(path))]
    return text


def _text(content: bytes, path: PathLike, names: Iterable[str] = ()) -> str:
    text, page = decode_any(content, names)
    if text.startswith("```"):  # pasted with its code fence
        text = re.sub(r"\A```\w*|```\s*\Z", "", text)
    if page is not None:
        sample = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        remark(
            f'{path} is not Unicode, and was read in the code page {page}, as in "{sample[0] if sample else ""}". '
            "If that is wrong, save it as UTF-8."
        )
    return text


def _has_json_lines(text: str) -> bool:
    """Whether the first line is a whole JSON value, and more follows."""
    first = re.match(r"\s*+([^\r\n]*+)\s++\S", text)
    try:
        return first is not None and parse_json(first[1]) is not None
    except InputError:
        return False


def _parse_json_or_lines(text: str) -> Any:
    if not _has_json_lines(text):
        return parse_json(text)
    values = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line.strip() and not line.lstrip().startswith(("#", "//")):
            try:
                values.append(parse_json(line))
            except InputError as error:
                place = (error.place or "").removeprefix("line 1, ")
                raise InputError(error.cause, f"line {number}, {place}".rstrip(", ")) from None
    return values


def _folder(folder: Path) -> list[Sheet]:
    try:
        paths = sorted(path for path in folder.iterdir() if _TABLE_FILE.fullmatch(path.name))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if not paths:
        raise InputError("the folder holds no CSV files")
    require_at_most(len(paths), MAX_TABLES, "tables")
    sheets, size = [], 0
    for path in paths:
        content = read_bytes(path)
        size += len(content)
        require_at_most(size, MAX_FILE_BYTES, "bytes")
        with located(file=path):
            sheets.append(parse_delimited(_text(content, path), stem_of(path), str(path)))
    return [sheet for sheet in sheets if sheet.rows]
