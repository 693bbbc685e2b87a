"""The greedy randomised adaptive search that Madenoğlu and Baykasoğlu compare their method with."""

from dualshop.heuristics.compiling import kernel
from dualshop.heuristics.decoder import compare, decode
from dualshop.heuristics.papers.crowd import Crowd
from dualshop.heuristics.papers.dispatching import ANY, RESTRICTED, construct
from dualshop.heuristics.papers.genes import Genes
from dualshop.heuristics.papers.moves import copy, random_move
from dualshop.heuristics.papers.searching import Limits, Search, require, searching
from dualshop.heuristics.shop import Shop
from dualshop.instances.modes import Ints
from dualshop.instances.solving.run import Run


def grasp(
    run: Run,
    *,
    alpha: float = 0.3,
    patience: int = 5000,
    iterations: int | None = None,
    evaluations: int | None = None,
    stagnation: int | None = None,
) -> None:
    """Build a plan from a restricted list of candidates, improve it by local search, and start again."""
    require(0, 1, alpha=alpha)
    require(0, 10**9, patience=patience)
    with searching(run, Limits(iterations, evaluations, stagnation).otherwise(Limits(30))) as search:
        for _ in search.iterations():
            _improve(search, search.evaluate(construct(search, RESTRICTED, ANY, alpha)), patience)


def _improve(search: Search, plan: Crowd, patience: int) -> None:
    pair, idle = plan + plan, 0
    while idle < patience:
        spent, idle = _descend(
            search.shop,
            search.genes,
            pair.orders,
            pair.modes,
            pair.values,
            search.allowance(),
            idle,
            patience,
        )
        search.record(pair[:1], spent, spent - idle)


@kernel
def _descend(
    shop: Shop, genes: Genes, orders: Ints, modes: Ints, values: Ints, most: int, idle: int, patience: int
) -> tuple[int, int]:
    """Try moves in row 1, and keep in row 0 those that do no harm. Return the tries, and those since a gain."""
    spent = 0
    while spent < most and idle < patience:
        random_move(genes, orders[1], modes[1])
        decode(shop, orders[1], modes[1], values[1])
        change = compare(values[1], values[0])
        source = 1 if change <= 0 else 0
        copy(orders[source], orders[1 - source], shop.task_count)
        copy(modes[source], modes[1 - source], shop.task_count)
        copy(values[source], values[1 - source], values.shape[1])
        spent, idle = spent + 1, 0 if change < 0 else idle + 1
    return spent, idle
