"""The rules by name, each with the problem features that it is sound for."""

from collections.abc import Callable
from typing import NamedTuple

from dualshop.instances.features import BASE_FEATURES, DURATION_FEATURES, SHOP_FLOOR_FEATURES
from dualshop.validation.proofs import learning, rules, setups, shop_floor, tracks
from dualshop.validation.proofs.given import Given, require
from dualshop.validation.proofs.relaxation import PRICES_SOUND_FOR
from dualshop.validation.proofs.variables import Row

_FLOOR = (*BASE_FEATURES, *DURATION_FEATURES, *SHOP_FLOOR_FEATURES)


class Rule(NamedTuple):
    """`takes` says what its numbers stand for; "..." is any number of the last. It is sound only for `features`."""

    function: Callable[..., Row | None]
    takes: str
    features: tuple[str, ...]

    def arguments(self, count: int) -> tuple[str, ...]:
        """What so many numbers stand for."""
        *words, last = self.takes.split()
        return (*words[:-1], *words[-1:] * (count - len(words) + 1)) if last == "..." else (*words, last)


def _checked_elsewhere(given: Given, *numbers: int) -> None:
    require(False)


RULES = {
    "precedence": Rule(rules.precedence, "task event", _FLOOR),
    "duration": Rule(rules.duration, "task", _FLOOR),
    "mode": Rule(rules.mode, "task", _FLOOR),
    "one-mode": Rule(rules.one_mode, "task group group ...", _FLOOR),
    "order": Rule(rules.order, "task event", _FLOOR),
    "no-overlap": Rule(rules.no_overlap, "task task group", _FLOOR),
    "other-order": Rule(rules.other_order, "task task group", _FLOOR),
    "cycle": Rule(rules.cycle, "task task ...", _FLOOR),
    "stock": Rule(rules.stock, "task", _FLOOR),
    "lateness": Rule(rules.lateness, "level event", _FLOOR),
    "objective-sum": Rule(rules.objective_sum, "level", _FLOOR),
    "spread": Rule(rules.spread, "level group group", _FLOOR),
    "work-at-most": Rule(rules.work_at_most, "task group", _FLOOR),
    "work-at-least": Rule(rules.work_at_least, "task group", _FLOOR),
    "load": Rule(rules.load, "group task ...", _FLOOR),
    "gain-at-most": Rule(learning.gain_at_most, "task worker machine", _FLOOR),
    "gain-at-least": Rule(learning.gain_at_least, "task worker machine", _FLOOR),
    "prior": Rule(learning.prior, "task task worker machine", _FLOOR),
    "experience-at-most": Rule(learning.experience_at_most, "task worker machine", _FLOOR),
    "experience-at-least": Rule(learning.experience_at_least, "task worker machine", _FLOOR),
    "learning": Rule(learning.learning, "task", _FLOOR),
    "shorter": Rule(learning.shorter, "task worker machine", _FLOOR),
    "ideal": Rule(learning.ideal, "task group", _FLOOR),
    "ideal-part": Rule(learning.ideal_part, "task group group", _FLOOR),
    "learning-load": Rule(learning.learning_load, "group", _FLOOR),
    "track-prices": Rule(tracks.track_prices, "group price ...", _FLOOR),
    "deadline": Rule(shop_floor.deadline, "task", _FLOOR),
    "fixed": Rule(shop_floor.fixed, "task", _FLOOR),
    "worker-order": Rule(shop_floor.worker_order, "task task", _FLOOR),
    "attendance": Rule(shop_floor.attendance, "task", _FLOOR),
    "unattended-run": Rule(shop_floor.unattended_run, "task", _FLOOR),
    "held": Rule(shop_floor.held, "task", _FLOOR),
    "closed": Rule(shop_floor.closed, "task time time", _FLOOR),
    "pause": Rule(shop_floor.pause, "task part", _FLOOR),
    "no-stretch": Rule(shop_floor.no_stretch, "task", _FLOOR),
    "sequence": Rule(setups.sequence, "task task machine", _FLOOR),
    "follows": Rule(setups.follows, "task task machine", _FLOOR),
    "successor": Rule(setups.successor, "task machine", _FLOOR),
    "first": Rule(setups.first, "machine", _FLOOR),
    "predecessor": Rule(setups.predecessor, "task machine", _FLOOR),
    "changeover": Rule(setups.changeover, "task task machine", _FLOOR),
    "length": Rule(setups.length, "task", _FLOOR),
    "overload": Rule(_checked_elsewhere, "group time time", _FLOOR),  # in lemmas.py
    "prices": Rule(_checked_elsewhere, "leaf", PRICES_SOUND_FOR.features),  # in prices.py
}
