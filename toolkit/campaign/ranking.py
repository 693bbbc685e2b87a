"""Rank tests between methods. A run with no feasible schedule ranks behind every run with one."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import mean
from typing import NamedTuple, TypeAlias

Values: TypeAlias = Sequence[Fraction | None]  # one a run
Block: TypeAlias = Mapping[str, Values]  # one instance, by method


class Test(NamedTuple):
    """A test's name, statistic and p-value."""

    name: str
    statistic: float
    p: float


class Ranking(NamedTuple):
    """Mean ranks over the instances that every method ran on, and whether they differ by more than chance."""

    ranks: dict[str, float]
    instances: int
    test: Test | None


def rank_methods(blocks: Sequence[Block], methods: Sequence[str]) -> Ranking:
    """Friedman's test; for two methods, the exact sign test, to which it reduces."""
    if len(methods) < 2:
        return Ranking({}, len(blocks), None)
    from scipy import stats

    complete = [block for block in blocks if all(method in block for method in methods)]
    rows = [stats.rankdata(_places([_score(block[method]) for method in methods])) for block in complete]
    columns = list(zip(*rows, strict=True))
    ranks = {method: float(mean(column)) for method, column in zip(methods, columns, strict=False)}
    decided = [row for row in rows if len(set(row)) > 1]
    test = None
    if len(rows) > 1 and decided and len(methods) == 2:
        wins = sum(bool(row[0] < row[1]) for row in decided)
        test = Test("Sign test", wins, float(stats.binomtest(wins, len(decided)).pvalue))
    elif len(rows) > 1 and decided:
        test = Test("Friedman test", *map(float, stats.friedmanchisquare(*columns)))
    return Ranking(ranks, len(rows), test)


def kruskal_wallis(block: Block) -> Test | None:
    """Whether the methods' runs on one instance differ. None with too few runs, or if all are equal."""
    groups = [[_score([value]) for value in values] for values in block.values()]
    scores = [score for group in groups for score in group]
    if len(groups) < 2 or min(map(len, groups)) < 2 or len(set(scores)) < 2:
        return None
    from scipy import stats

    places = iter(_places(scores))
    return Test("Kruskal-Wallis", *map(float, stats.kruskal(*([next(places) for _ in g] for g in groups))))


def _score(values: Values) -> tuple[Fraction, Fraction | float]:
    """The share of runs that failed, then the mean of the others."""
    found = [value for value in values if value is not None]
    return 1 - Fraction(len(found), len(values)), mean(found) if found else math.inf


def _places(scores: Sequence[tuple[Fraction, Fraction | float]]) -> list[int]:
    """Whole numbers in the order of the exact scores, so that rounding makes and breaks no tie."""
    place = {score: k for k, score in enumerate(sorted(set(scores)))}
    return [place[score] for score in scores]
