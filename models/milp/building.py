"""Chooses a grid for a formulation, refuses a model that would be too large, and builds the others."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from dualshop.instances.solving.grid import Grid
from dualshop.models.milp.milp import Formulation, Milp
from dualshop.models.milp.position import POSITION
from dualshop.models.milp.precedence import PRECEDENCE
from dualshop.models.milp.shop import MOST_WAYS, Shop, Switches, latest_ends, too_large
from dualshop.models.milp.time_indexed import TIME_INDEXED
from dualshop.models.milp.trust import TIGHTEST, largest_number

FORMULATIONS = {formulation.name: formulation for formulation in (PRECEDENCE, POSITION, TIME_INDEXED)}
MOST_NONZEROS = 5_000_000
MOST_VARIABLES = 500_000
_MOST_EVENTS = 10_000


def build(
    formulation: Formulation,
    grid: Grid,
    switches: Switches,
    known: Sequence[Fraction],
    *,
    tolerance: float = TIGHTEST,
    stopped: Callable[[], bool] = lambda: False,
) -> Milp:
    """The model of the first `len(known)` objectives, given a schedule with these values.

    `tolerance` is the tightest integrality tolerance that its solver can be given.
    """
    events, modes = grid.structure.event_count, len(grid.problem.modes)
    if events > _MOST_EVENTS or modes > MOST_WAYS:
        raise too_large(
            formulation.name, f"over {modes + 2 * events:,} variables before any are put in order"
        )
    largest = largest_number(events, tolerance)
    span = max(latest_ends(grid, switches, known), default=0)
    if span > largest and formulation is not TIME_INDEXED:
        grid = Grid(grid.problem, most_steps=max(1, grid.horizon * largest // span))
    shop = Shop(grid, switches, known, pooled=formulation.pools, largest=largest, stopped=stopped)
    _require_small(formulation, shop)
    return Milp(formulation, shop, len(known))


def estimate(formulation: Formulation, shop: Shop) -> tuple[int, int]:
    """About how many variables and nonzeros the model would have."""
    variables, nonzeros = formulation.size(shop)
    ways = sum(map(len, shop.ways))
    alike = [shop.users.get(r, {}) for group in shop.groups for r in group[1:] if r not in shop.pool_of]
    nonzeros += sum(len(users) * sum(map(len, users.values())) // 2 for users in alike)
    return variables + ways + 2 * len(shop.events), nonzeros + (25 if shop.switches.load_cuts else 5) * ways


def _require_small(formulation: Formulation, shop: Shop) -> None:
    variables, nonzeros = estimate(formulation, shop)
    if variables <= MOST_VARIABLES and nonzeros <= MOST_NONZEROS:
        return
    size = (
        f"about {variables:,} variables and {nonzeros:,} nonzeros, "
        f"and the limits are {MOST_VARIABLES:,} and {MOST_NONZEROS:,}"
    )
    advice = "try milp-precedence, which is smaller, or " if formulation is POSITION else ""
    if formulation is TIME_INDEXED:
        size += f" (its horizon has {max(shop.latest):,} steps)"
        advice = 'state a coarser "resolution", try milp-precedence, which needs no steps, or '
    raise too_large(formulation.name, size, advice)
