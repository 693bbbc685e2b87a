"""Reads a proof document, refusing whatever is malformed or out of range."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from dualshop.instances.errors import DualshopError, InputError
from dualshop.instances.numbers import exact
from dualshop.instances.problem import Problem

PROOF_FORMAT = "dualshop-proof/1"
MAX_STEPS = 1_000_000
MAX_NODES = 100_000
MAX_DEPTH = 200
MAX_TOTAL_PRICE = 2**50

_KEYS = {"format", "fingerprint", "objective", "bound", "step", "steps", "scale", "forest", "tree"}
_RESOURCE = re.compile(r"([mw])(0|[1-9][0-9]{0,8})")

Pieces: TypeAlias = tuple[tuple[int, int], ...]  # (the step before which it ends, price)


class InvalidProof(DualshopError):
    """The document does not prove its bound for this instance."""


class Leaf(NamedTuple):
    """Prices by resource. Machines are numbered first, then workers."""

    prices: dict[int, Pieces]


class Split(NamedTuple):
    """The first branch has the task start before step `value`, or run on the machines or by the workers in `value`."""

    task: int
    kind: str  # "start", "machines" or "workers"
    value: Any


class Proof(NamedTuple):
    """A well-formed proof. The tree is listed depth first."""

    objective: str
    bound: Fraction
    step: Fraction
    steps: int
    scale: Fraction
    forest: dict[int, int]
    tree: list[Leaf | Split]


def read_proof(problem: Problem, document: object) -> Proof:
    """Check a document's form."""
    if not isinstance(document, Mapping) or document.get("format") != PROOF_FORMAT:
        raise InvalidProof(f'it is not a JSON object with "format": "{PROOF_FORMAT}"')
    if odd := sorted(map(str, document.keys() ^ _KEYS)):
        raise InvalidProof(f'the key "{odd[0][:40]}" is {"missing" if odd[0] in _KEYS else "unknown"}')
    if document["objective"] not in problem.objectives:
        raise InvalidProof(f"the objective {document['objective']!r:.40} does not apply to this instance")
    try:
        bound, step, scale = (exact(document[key], key) for key in ("bound", "step", "scale"))
    except InputError as error:
        raise InvalidProof(error.cause) from None
    if step <= 0 or scale <= 0:
        raise InvalidProof("step and scale must be more than 0")
    steps = _integer(document["steps"], 1, MAX_STEPS, "steps")
    forest = dict(_pairs(document["forest"], "forest"))
    tree = []
    depths = [0]  # of the branches that are still to come
    for number, node in enumerate(_list(document["tree"], "tree", MAX_NODES)):
        try:
            if not depths:
                raise InvalidProof("the tree is complete before it")
            tree.append(_node(problem, node, steps))
        except InvalidProof as error:
            raise InvalidProof(f"tree[{number}]: {error}") from None
        depth = depths.pop()
        if depth > MAX_DEPTH:
            raise InvalidProof(f"the tree is more than {MAX_DEPTH} levels deep")
        depths += [depth + 1] * 2 * isinstance(tree[-1], Split)
    if depths:
        raise InvalidProof("a branch of the tree is missing")
    return Proof(document["objective"], bound, step, steps, scale, forest, tree)


def _node(problem: Problem, node: object, steps: int) -> Leaf | Split:
    counts = {"machines": len(problem.machines), "workers": len(problem.workers)}
    if isinstance(node, Mapping) and node.keys() == {"prices"} and isinstance(node["prices"], Mapping):
        return _leaf(node["prices"], counts, steps)
    for kind in ("start", "machines", "workers"):
        if isinstance(node, Mapping) and node.keys() == {"task", kind}:
            task = _integer(node["task"], 0, len(problem.tasks) - 1, "task")
            if kind == "start":
                return Split(task, kind, _integer(node[kind], 1, steps, kind))
            return Split(
                task,
                kind,
                [_integer(k, 0, counts[kind] - 1, kind) for k in _list(node[kind], kind, counts[kind])],
            )
    raise InvalidProof('a node has "prices", or "task" with one of "start", "machines" and "workers"')


def _leaf(stated: Mapping[object, object], counts: dict[str, int], steps: int) -> Leaf:
    prices = {}
    for name, pieces in stated.items():
        match = _RESOURCE.fullmatch(str(name))
        if match is None or int(match[2]) >= counts["machines" if match[1] == "m" else "workers"]:
            raise InvalidProof(f"there is no resource {name!r:.40}")
        prices[int(match[2]) + (counts["machines"] if match[1] == "w" else 0)] = _pairs(
            pieces, f"the prices of {name}"
        )
    if total_price(prices, steps) > MAX_TOTAL_PRICE:
        raise InvalidProof("the prices add up to more than 2^50")
    return Leaf(prices)


def total_price(prices: Mapping[int, Pieces], steps: int) -> int:
    """The sum of all prices over all steps."""
    total = 0
    for pieces in prices.values():
        begin = 0
        for end, price in pieces:
            if not begin < end <= steps or price < 0:
                raise InvalidProof(
                    f"pieces must end at increasing steps up to {steps}, with prices of 0 or more"
                )
            total += (end - begin) * price
            begin = end
    return total


def _integer(value: object, low: int, high: int, what: str) -> int:
    if type(value) is not int or not low <= value <= high:
        raise InvalidProof(f"{what} must be a whole number from {low} to {high:,}")
    return value


def _list(value: object, what: str, most: int) -> list[Any]:
    if not isinstance(value, list) or len(value) > most:
        raise InvalidProof(f"{what} must be a list of at most {most:,} entries")
    return value


def _pairs(value: object, what: str) -> Pieces:
    for pair in _list(value, what, MAX_STEPS):
        if type(pair) is not list or len(pair) != 2 or type(pair[0]) is not int or type(pair[1]) is not int:
            raise InvalidProof(f"{what} must be pairs of whole numbers")
    return tuple(map(tuple, _list(value, what, MAX_STEPS)))
