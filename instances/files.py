"""Reading files within the size limit, and writing them atomically."""

import codecs
import gzip
import os
import secrets
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from dualshop.instances.errors import InputError
from dualshop.instances.limits import MAX_FILE_BYTES

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    """The file's content, decompressed if it is gzip."""
    try:
        with open(path, "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            content = bytearray()
            while len(content) <= MAX_FILE_BYTES and (chunk := stream.read(2**20)):
                content += chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}", file=str(path)) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_FILE_BYTES >> 20} MiB", file=str(path))
    return bytes(content)


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, or in the encoding that its byte-order mark names."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"this is not {encoding} text", f"line {line}") from None


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same ending. It replaces `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}.part{''.join(target.suffixes[-2:])}")
    try:
        yield scratch
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror or error}", file=str(path)) from None
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write a whole file or nothing. A name that ends in .gz is compressed."""
    data = content.encode() if isinstance(content, str) else content
    with atomic_path(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if str(path).lower().endswith(".gz") else data)


def require_writable(path: PathLike) -> None:
    """Refuse an output path before a long search, so that the result is not lost after it."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError("cannot write it: it is a folder", file=str(path))
    if not target.parent.is_dir():
        raise InputError("cannot write it: its folder does not exist", file=str(path))
    if not os.access(target.parent, os.W_OK):
        raise InputError("cannot write it: its folder is read-only", file=str(path))
