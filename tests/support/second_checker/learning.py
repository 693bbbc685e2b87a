"""The rules on learning."""

import math
from itertools import combinations

from support.second_checker.shop import need


class LearningRules:
    def prior(self, a, t, w, m):
        prior, gain = [("prior", a, t, w, m)], [("gain", a, w, m)]
        if self.no("frees", a, t):
            return self.row(prior, [])
        return self.row(gain, prior) if self.yes("frees", a, t) else self.row(prior, gain)

    def priors(self, t, w, m):
        return [("prior", a, t, w, m) for a in self.part.summed(("experience", t, w, m))]

    def experience_at_most(self, *numbers):
        return self.row([("experience", *numbers)], self.priors(*numbers))

    def experience_at_least(self, *numbers):
        return self.row(self.priors(*numbers), [("experience", *numbers)])

    def gain_at_most(self, t, w, m):
        part = self.part
        need(self.shop.counting["time"] == "actual" and part.exact and part.experience == part.step)
        return self.row([("gain", t, w, m), ("unattended", t)], [("duration", t)])

    def gain_at_least(self, t, w, m):
        need(self.gain_at_most(t, w, m) and self.yes("gain", t, w, m))
        return self.row([("duration", t)], [("gain", t, w, m), ("unattended", t)])

    def learning(self, t):
        part, shop, (low, high) = self.part, self.shop, self.given("duration", t)
        gains = [shop.gain(mode, shop.longest(mode)) for mode in shop.modes]
        gains += [part.resolution] if shop.counting["time"] == "actual" else []
        unrounded = part.exact and all(gain % part.experience == 0 for gain in gains)
        for mode in self.possible(t):
            need(shop.curve(mode))
            least, most = (
                x * part.experience for x in self.given("experience", t, *part.track_numbers(mode))
            )
            durations = [part.down(time) for time in shop.durations(mode, least if unrounded else 0, most)]
            need(max(durations) < low or min(durations) > high)

    def shorter(self, t, w, m):
        return self.row([("shorter", t, w, m)], [("gain", a, w, m) for a in self.part.shorter_than(t, w, m)])

    def ideal(self, t, g):
        most = self.given("ideal", t, g)[1]
        need(self.yes("uses", t, g))
        need(all(self.part.ideal(mode, lambda v: self.given(*v)[1]) > most for mode in self.possible(t)))

    def ideal_part(self, t, g, h):
        need(self.part.shortest_first and self.yes("uses", t, g) and self.yes("uses", t, h))
        return self.row([("ideal", t, g)], [("ideal", t, h)])

    def learning_load(self, g):
        need(self.part.shortest_first and self.part.exact and set(self.part.groups[g].values()) == {1})
        need(self.kind(g) == "w" or (self.kind(g) == "m" and self.shop.counting["scope"] == "machine"))
        return self.row([("ideal", t, g) for t in self.shop.tasks], [], self.load(g)[1])

    def track_prices(self, g, *prices):
        part, shop, group = self.part, self.shop, self.part.groups[g]
        need(part.shortest_first and part.exact and len(prices) == len(shop.tasks) and min(prices) >= 0)
        need(shop.counting["scope"] == "machine" or self.kind(g) == "w")
        limit, learnt = self.load(g)[1], []
        for modes in part.learning_modes.values():
            learnt += modes
            if weight := group.get(modes[0].machine, 0) + group.get(modes[0].worker, 0):
                sets = self.sets_within_reach(modes)
                limit += max(sum(prices[mode.task] for mode in own) - weight * time for own, time in sets)
        for mode in shop.modes:
            if mode not in learnt and (weight := group.get(mode.machine, 0) + group.get(mode.worker, 0)):
                limit += max(0, prices[mode.task] - weight * part.down(shop.shortest(mode)))
        return [(price, ("uses", t, g)) for t, price in enumerate(prices)], limit

    def sets_within_reach(self, modes):
        """Every set of a track's modes that the rule counts, with its time."""
        part, shop, sets = self.part, self.shop, []

        def time(mode, units):
            factor = math.floor(part.time_factor(mode, units) * 2**20)
            return part.down(mode.basic) * factor // 2**20 - part.up(part.rounding_loss)

        for own in (own for size in range(len(modes) + 1) for own in combinations(modes, size)):
            units = total = 0
            for mode in own:
                total += time(mode, units)
                units += math.ceil(shop.gain(mode, shop.longest(mode)) / part.experience)
            sets.append((own, total, units))
        need(time(modes[0], units) >= 0)
        tasks = [mode.task for mode in modes]
        window = max(0, max(map(part.last_end, tasks)) - min(map(part.first_start, tasks)))
        reach = max(units for _, total, units in sets if total <= window)
        return [(own, total) for own, total, units in sets if units <= reach]
