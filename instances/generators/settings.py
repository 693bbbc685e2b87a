"""Checks the options of a generator."""

import re
from fractions import Fraction
from typing import TypeAlias

from dualshop.instances.errors import InputError
from dualshop.instances.limits import MAX_MODES, MAX_OPERATIONS, MAX_RESOURCES, require_at_most
from dualshop.instances.numbers import non_negative, show

Span: TypeAlias = int | str | tuple[int, int]
MAX_TIME = 10**9


def whole(value: object, what: str, least: int = 1, most: int = MAX_RESOURCES) -> int:
    """A whole number within limits."""
    number = non_negative(value, what)
    if number.denominator != 1 or not least <= number <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {show(number)}")
    return number.numerator


def span(value: object, what: str, least: int = 1, most: int = MAX_RESOURCES) -> tuple[int, int]:
    """The two ends of a range that is written as 4, "2-6" or (2, 6)."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d+)\s*-\s*(\d+)\s*", value)):
        value = match.groups()
    ends = value if isinstance(value, (tuple, list)) and len(value) == 2 else (value, value)
    low, high = (whole(end, what, least, most) for end in ends)
    if low > high:
        raise InputError(f"{what} must give its lower end first, not {low}-{high}")
    return low, high


def share(value: object, what: str) -> Fraction:
    """A number from 0 to 1."""
    number = non_negative(value, what)
    if number > 1:
        raise InputError(f"{what} must be between 0 and 1, not {show(number)}")
    return number


def require_room(operations: int, modes_each: int) -> None:
    """Refuse, before any drawing, sizes that could pass the limits on an instance."""
    require_at_most(operations, MAX_OPERATIONS, "operations")
    require_at_most(operations * modes_each, MAX_MODES, "possible modes")
