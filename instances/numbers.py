"""Exact numbers: reading them, and writing them for JSON and for people."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from dualshop.instances.errors import InputError
from dualshop.instances.limits import MAX_DIGITS

Number: TypeAlias = int | float | str | Decimal | Fraction

_NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE](?P<exponent>[+-]?\d+))?)", re.ASCII)
_TOO_LARGE = 10**MAX_DIGITS


def exact(value: object, what: str = "the value") -> Fraction:
    """Read a number as it is written: 0.1 is 1/10, and "7/3" is allowed."""
    if isinstance(value, Fraction):
        number = value
    elif isinstance(value, bool) or not isinstance(value, (int, float, str, Decimal, np.number)):
        raise InputError(f"{what} must be a number, not {value!r:.60}")
    elif isinstance(value, int) and abs(value) >= _TOO_LARGE:
        number = Fraction(value)
    else:
        try:
            return _parse(str(value))
        except ValueError as error:
            raise InputError(f"{what} {error}") from None
    if abs(number.numerator) >= _TOO_LARGE or number.denominator >= _TOO_LARGE:
        raise InputError(f"{what} has more than {MAX_DIGITS} digits")
    return number


@lru_cache(maxsize=4096)
def _parse(text: str) -> Fraction:
    text = text.strip()
    if len(text) <= MAX_DIGITS and text.isascii() and text.isdigit():
        return Fraction(int(text))
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise ValueError(f'must be a number, not "{text[:60]}"')
    if any(len(part) > MAX_DIGITS for part in text.split("/")) or (
        match["exponent"] and abs(int(match["exponent"])) + len(text) > MAX_DIGITS
    ):
        raise ValueError(f"has more than {MAX_DIGITS} digits")
    try:
        return Fraction(text)
    except ZeroDivisionError:
        raise ValueError(f'"{text}" divides by zero') from None


def non_negative(value: object, what: str) -> Fraction:
    """Read a number that is 0 or more."""
    number = exact(value, what)
    if number.numerator < 0:
        raise InputError(f"{what} is negative ({show(number)})")
    return number


def positive(value: object, what: str) -> Fraction:
    """Read a number that is more than 0."""
    number = exact(value, what)
    if number.numerator <= 0:
        raise InputError(f"{what} must be more than 0, not {show(number)}")
    return number


def to_json(value: Fraction | int) -> int | float | str:
    """An integer, a short decimal that states the value exactly, or a string such as "7/3"."""
    if value.denominator == 1:
        return value.numerator
    if 10**12 % value.denominator == 0 and -(10**15) < value < 10**15:
        decimal = float(value)
        if Fraction(repr(decimal)) == value:
            return decimal
    return f"{value.numerator}/{value.denominator}"


def show(value: Fraction | int) -> str:
    """The value for people: exact where that is short, else a decimal marked with "~"."""
    written = to_json(value)
    if not isinstance(written, str) or value.denominator < 1000:
        return str(written)
    decimal = repr(float(value))
    return decimal if Fraction(decimal) == value else f"~{float(value):.10g}"


def common_step(values: Iterable[Fraction], finest: Fraction = Fraction(0)) -> Fraction | None:
    """The largest number of which all values are multiples; None if that is below `finest`."""
    top, bottom = 0, 1
    for value in values:
        top, bottom = math.gcd(top, value.numerator), math.lcm(bottom, value.denominator)
        if top and top * finest.denominator < finest.numerator * bottom:
            return None
    return Fraction(top or 1, bottom)
