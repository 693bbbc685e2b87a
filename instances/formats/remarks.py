"""What a reader or writer had to assume or leave out. It goes to the log, unless a caller collects it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("remarks", default=None)


def remark(text: str, *, routine: bool = False) -> None:
    """Tell the user. A routine remark is only for a caller who collects them."""
    remarks = _collected.get()
    if remarks is not None:
        remarks.append(text)
    elif not routine:
        plain = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
        logging.getLogger("dualshop").warning("dualshop: note: %s", plain)


@contextmanager
def collected_remarks() -> Iterator[list[str]]:
    """Yield a list that receives every remark made inside the block."""
    remarks: list[str] = []
    token = _collected.set(remarks)
    try:
        yield remarks
    finally:
        _collected.reset(token)
