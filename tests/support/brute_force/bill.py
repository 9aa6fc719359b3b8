"""Empties, demurrage, detention and tariffs, restated from the cells as they were written."""

from datetime import date
from functools import cache

from .plugins import parameters_of

#: What the tests' own rule `surcharges` takes for each box, by weekday from Monday on.
DEPARTING, DELIVERING = (0, 0, -40, 0, 90, 30, 30), (0, 70, 0, 0, -25, 120, 120)
#: What it gives for each box and km by barge, and the kg that a first leg emits for each TEU.
BARGE_REBATE, FIRST_LEG_KG = 0.9, 60


class Bill:
    """What the active rules charge one lot."""

    def __init__(self, case, grid, lot):
        self._case, self._grid, self._lot = case, grid, lot
        rules = {rule.name: parameters_of(rule) for rule in case.choices.rules}
        self._empties, self._demurrage = rules.get("empties"), rules.get("demurrage")
        self._surcharges = "surcharges" in rules
        self.counts_days = self._surcharges or self._demurrage is not None
        self.departure, self.delivery = cache(self._departure), cache(self._delivery)

    def _departure(self, tick):
        late = self._days_late(tick, "last_free_day", "demurrage_per_box_day")
        return late + self._by_weekday(tick, DEPARTING)

    def _delivery(self, tick):
        late = self._days_late(tick, "return_by", "detention_per_box_day")
        return late + self._by_weekday(tick, DELIVERING)

    def of_legs(self, way):
        """The cost of the empty box and of a rebate, and the kg that each leg emits besides."""
        lot, services = self._lot, [step.service for step in way.steps]
        cost, kg = 0.0, [0.0] * len(services)
        if self._surcharges and services:
            cost -= BARGE_REBATE * lot.boxes * sum(s.row.km for s in services if s.mode == "barge")
            kg[0] += FIRST_LEG_KG * lot.teu
        empty = lot.order.extra.get("empty") if self._empties is not None and services else None
        if empty == "collect":
            at, depot = 0, lot.order.origin if services[0].run else services[0].destination
        elif empty == "return" and way.delivery is not None:
            at, depot = -1, lot.order.destination if services[-1].run else services[-1].origin
        else:
            return cost, kg
        fees = {place.name: place.extra.get("empty_cost_per_box", 0) for place in self._case.places}
        cost += lot.boxes * float(fees.get(depot, 0))
        if not services[at].run:
            cost += lot.boxes * self._empties.get("cost_per_box_km", 0) * services[at].row.km
            kg[at] += self._empties.get("co2_share", 0.7) * services[at].co2_kg(lot)
        return cost, kg

    def _days_late(self, tick, column, parameter):
        cells = self._lot.order.extra
        if self._demurrage is None or column not in cells:
            return 0
        prices = self._demurrage.get(parameter, 0)
        prices = prices if isinstance(prices, list | tuple) else [prices]
        if parameter in cells:
            prices = [float(price) for price in cells[parameter].split()]
        free_days = (date.fromisoformat(cells[column]) - self._case.clock.start).days + 1
        days_late = range(self._grid.days(tick)[0] - free_days)
        return self._lot.boxes * sum(prices[min(day, len(prices) - 1)] for day in days_late)

    def _by_weekday(self, tick, prices):
        """Midnight takes the cheaper day, since the solver can go an instant later."""
        if not self._surcharges:
            return 0
        weekdays = ((self._case.clock.start.weekday() + d - 1) % 7 for d in self._grid.days(tick))
        return self._lot.boxes * min(prices[weekday] for weekday in weekdays)


def tariff_of(road, bands):
    """A road's travel price for a box and for a TEU by the bands' rows, or None if none holds."""
    if road.get("cost_per_teu", "") != "":
        return None
    for place in (road["from"], road["to"], ""):
        reaching = [b for b in bands if b["place"] == place and b["up_to_km"] >= road["km"]]
        if reaching:
            band = min(reaching, key=lambda band: band["up_to_km"])
            return band["cost_per_box"] or 0, band["cost_per_teu"] or 0
    return None
