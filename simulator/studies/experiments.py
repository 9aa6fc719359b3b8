"""The points of the paper's experiments and of the further comparisons, scaled to a case."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...core import Case, Order, Plan
from ...core.domain import FailureRates
from ...core.errors import refuse
from ...core.hooks import configure_case
from ..options import rates_for
from .points import Point, PointMethod, PointRow, Simulation, has_delays, solve_point

# The paper's base cap is 85% of its plan's emissions, and its highest 113%.
_CAP_SHARES = (0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15)
_TARGETS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1.0)
_COVERS = (0.0, 0.5, 0.8, 0.9, 0.95, 0.99, 1.0)
_FRONTIER_STEPS = 8
Labelled = Iterator[tuple[PointRow, Point]]


@dataclass(frozen=True)
class Design:
    """`case` has the paper's settings: cap-and-trade, rpp2 and multiple windows."""

    case: Case
    method: PointMethod
    scenarios: int
    taxed: Plan
    shortfall_cost: float

    @classmethod
    def around(cls, case: Case, method: PointMethod, scenarios: int) -> "Design":
        configure_case(
            case, method.plugins
        )  # mistakes in the user's own choice must not pass unseen
        papers = case.configure(uncertainty="rpp2", windows="multiple")
        taxed = solve_point(papers.configure(policy="tax"), method)
        if taxed.status == "failed" or len(taxed.unserved) == len(taxed.orders):
            raise refuse("no order of this case is served", "See why with railhaul solve.")
        policy = case.choices.policy
        cap = {**policy.inherited, **policy.parameters}.get("cap_kg")
        cap = round(_CAP_SHARES[0] * (taxed.emissions_kg or 0)) if cap is None else cap
        return cls(
            papers.configure({"policy.cap_kg": cap}, policy="cap-and-trade"),
            method,
            scenarios,
            taxed,
            rates_for(papers, method.plugins, FailureRates(), [case]).shortfall_cost,
        )

    def treatments(self) -> Labelled:
        least = configure_case(self.case, self.method.plugins).treatment.params.alpha_min
        for alpha in sorted({1.0, 0.8, 0.6, least}, reverse=True):
            fixed = {
                "uncertainty.name": "bpccp",
                "uncertainty.alpha": alpha,
                "uncertainty.measure": "necessity",
            }
            yield {"setting": f"bpccp {alpha:g}", "least_level": alpha == least}, self._point(fixed)
        yield {"setting": "rpp2", "least_level": False}, self._point({})

    def caps(self) -> Labelled:
        for cap in dict.fromkeys(
            round(share * (self.taxed.emissions_kg or 0)) for share in _CAP_SHARES
        ):
            yield {"setting": f"cap {cap:,} kg", "cap_kg": cap}, self._point({"policy.cap_kg": cap})
        yield {"setting": "tax", "cap_kg": None}, self._point({"policy.name": "tax"})

    def windows(self) -> Labelled:
        yield {"setting": "all windows"}, self._point({})
        for seed in range(1, 5):
            drawn = {"windows.name": "single", "windows.index": 1, "windows.seed": seed}
            yield {"setting": f"one window, draw {seed}"}, self._point(drawn)

    def trucks(self) -> Labelled:
        yield {"setting": "free choice"}, self._point({})
        roads = self.case.roads
        fixed = dict.fromkeys(
            tuple(road.speeds_kmh[round(third * (len(road.speeds_kmh) - 1) / 3)] for road in roads)
            for third in range(4)
        )
        for speeds in fixed if len(fixed) > 1 else ():
            pinned = (
                r.model_copy(update={"speeds_kmh": (v,)})
                for r, v in zip(roads, speeds, strict=True)
            )
            shown = "-".join(dict.fromkeys(f"{speed:g}" for speed in (min(speeds), max(speeds))))
            yield (
                {"setting": f"fixed {shown} km/h"},
                Point(self.case.replace(roads=tuple(pinned)), self.method),
            )
        yield {"setting": "no departure planning"}, self._point({"road.plan_departures": False})

    def sensitivity(self) -> Labelled:
        for gamma in (0.4, 0.6, 0.8, 1.0):
            for least in (0.5, 0.6, 0.7, 0.8, 0.9, 1.0):
                varied = {"uncertainty.gamma": gamma, "uncertainty.alpha_min": least}
                yield {"gamma": gamma, "alpha_min": least}, self._point(varied)

    def carbon_frontier(self) -> Labelled:
        """Hard caps from the cheapest plan's CO2 to the least, with the same orders served."""
        served = Counter[str]()
        for entry in self.taxed.orders:
            served[entry.order] += (entry.teu or 0) * entry.served
        orders = (_must_go(o, served[o.name]) for o in self.case.orders if served[o.name])
        case = self.case.replace(orders=tuple(orders))
        # At this price a millionth of the CO2 outweighs a hundredth of all other costs.
        dear = (
            1e4 * max(1.0, abs(self.taxed.objective or 0)) / max(1.0, self.taxed.emissions_kg or 0)
        )
        ends = (
            case.configure(policy="none"),
            case.configure({"carbon.price_per_kg": min(dear, 1e9)}, policy="tax"),
        )
        most, least = (solve_point(end, self.method).emissions_kg or 0.0 for end in ends)
        steps = (
            most + (least - most) * step / _FRONTIER_STEPS for step in range(_FRONTIER_STEPS + 1)
        )
        for cap in dict.fromkeys(map(math.ceil, steps)):
            yield (
                {"cap_kg": cap},
                Point(case, self.method, {"policy.name": "cap", "policy.cap_kg": cap}),
            )

    def reliability_frontier(self) -> Labelled:
        simulating = replace(self.method, scenarios=self.scenarios)
        for target in _TARGETS:
            reliable = {"uncertainty.name": "reliability", "uncertainty.target": target}
            yield (
                {"target": target},
                Point(self.case, simulating, reliable, simulations=(Simulation(on_time=True),)),
            )

    def stochastic(self) -> Labelled:
        """The paper's treatments and the least expected cost, with rebooking and with none."""
        simulating = replace(self.method, scenarios=self.scenarios)
        rate = self.shortfall_cost
        both = (Simulation(), Simulation("cost_without_rebooking", "none", rate, on_time=True))
        for label, point in self.treatments():
            yield label, replace(point, method=simulating, simulations=both)
        least = {
            "uncertainty.name": "stochastic",
            "uncertainty.shortfall_cost": self.shortfall_cost,
        }
        label = {"setting": f"stochastic {self.shortfall_cost:g}", "shortfall_cost": rate}
        yield label, Point(self.case, simulating, least, simulations=both)

    def delay_frontier(self) -> Labelled:
        """Buffers for more and more of the case's delays. It has no points without delays."""
        simulating = replace(self.method, scenarios=self.scenarios)
        for cover in _COVERS if has_delays(self.case) else ():
            yield {"cover": cover}, Point(self.case, simulating, {"delays.cover": cover})

    def _point(self, overrides: Mapping[str, Any]) -> Point:
        return Point(self.case, self.method, overrides)


def _must_go(order: Order, teu: int) -> Order:
    """That much of the order, which may not be left out."""
    share = teu / order.teu
    part = {"teu": teu, "boxes": round(share * order.box_count), "tonnes": share * order.tonnes}
    return order.model_copy(update={"unserved_cost_per_teu": None, **(part if share < 1 else {})})
