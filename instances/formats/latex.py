"""Users' names as LaTeX text."""

import re

_SPELLINGS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's end, [ and * would be read as its arguments
    "*": "{*}",
}


def latex_text(line: str) -> str:
    """A line that LaTeX prints as it is, with no command run and no dashes joined."""
    return re.sub("-(?=-)", "-{}", "".join(_SPELLINGS.get(sign, sign) for sign in line))
