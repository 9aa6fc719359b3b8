"""Every experiment of the paper's section 6, and further comparisons, on any case."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ...core import Case, Order, Plan
from ...core.domain import FailureRates
from ...core.errors import refuse
from ...core.hooks import (
    PluginDispatcher,
    PluginSource,
    Subscriber,
    configure_case,
    portable_plugins,
)
from ...core.planning import checked_options
from ...core.wording import counted
from ..hooks import WorkDone
from ..options import MAX_SCENARIOS, rates_for, require_range
from ..workers import Workers
from . import conclusions
from .conclusions import Finding, findings
from .points import (
    Point,
    PointMethod,
    PointRow,
    Simulation,
    has_delays,
    rows_table,
    run_point,
    solve_point,
)

# The paper's base cap is 85% of its plan's emissions, and its highest 113%.
_CAP_SHARES = (0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15)
_TARGETS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1.0)
_COVERS = (0.0, 0.5, 0.8, 0.9, 0.95, 0.99, 1.0)
_FRONTIER_STEPS = 8
LabelledPoints = Iterator[tuple[PointRow, Point]]
# Each name is that of a method of `StudyDesign` and of a function in `conclusions`.
_TITLES = {
    "treatments": "BPCCP against RPP (Table 3)",
    "caps": "Caps against a tax (Table 4, Figures 4 and 5)",
    "windows": "Several windows against one (Figure 6)",
    "trucks": "Speed choice and departure planning (Figure 7)",
    "sensitivity": "Gamma by the least confidence level (Table 5)",
    "carbon_frontier": "Cost against CO2",
    "reliability_frontier": "Cost against the chance of holding",
    "stochastic": "Least expected cost against the paper's treatments, simulated",
    "delay_frontier": "Cost against the share of delays covered, simulated",
}
# Labels that only the sentences and findings read.
_UNLISTED = ("least_level", "shortfall_cost")
_NEGLIGIBLE_GAP = 5e-5  # it would be shown as 0.00%


@dataclass(frozen=True)
class Experiment:
    """One comparison: a row for each point, and a sentence computed from the rows."""

    name: str
    title: str
    table: pl.DataFrame
    sentence: str


@dataclass(frozen=True)
class Study:
    """A case's experiments, and which of the paper's findings hold on it."""

    case: str
    currency: str
    experiments: tuple[Experiment, ...]
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def study(
    case: Case,
    *,
    scenarios: int = 10_000,
    seed: int = 0,
    plugins: Iterable[PluginSource] = (),
    gap: float = 0.0,
    time_limit: float = 60.0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Subscriber | None = None,
) -> Study:
    """Run the experiments under the paper's plugins, with the case's own parameters and rules."""
    checked_options("auto", "highs", gap, time_limit)
    require_range("--scenarios", scenarios, 1, MAX_SCENARIOS)
    pool = Workers(workers, scheduler)
    hooks = PluginDispatcher([], [on_event] if on_event else [])
    method = PointMethod(
        plugins=portable_plugins(plugins), gap=gap, time_limit=time_limit, seed=seed
    )
    design = StudyDesign.around(case, method, scenarios)
    jobs = [(name, label, point) for name in _TITLES for label, point in getattr(design, name)()]
    solved: dict[int, PointRow] = {}
    for number, row in pool.map(run_point, (point for _, _, point in jobs)):
        solved[number] = row
        hooks.emit(WorkDone(what="points", done=len(solved), total=len(jobs)))
    rows = {
        name: [
            label | solved[index]
            for index, (experiment, label, _) in enumerate(jobs)
            if experiment == name
        ]
        for name in _TITLES
    }
    typical = {name: (label, point) for name, label, point in jobs}
    experiments = tuple(
        _experiment(name, rows[name], *last, case.currency) for name, last in typical.items()
    )
    return Study(
        case.name,
        case.currency,
        experiments,
        findings(rows, case.currency),
        _gap_notes([row.get("gap") or 0.0 for row in solved.values()], gap),
        case.warnings,
    )


def _gap_notes(gaps: list[float], asked: float) -> tuple[str, ...]:
    """A warning against reading much into differences that a closer solve might undo."""
    if max(gaps, default=0.0) < _NEGLIGIBLE_GAP:
        return ()
    note = f"Plans are proved only to within {max(gaps):.2%}, so smaller differences mean little."
    if stopped := sum(gap > asked + 1e-9 for gap in gaps):
        note += f" The time limit stopped {counted(stopped, 'point')}."
    return (note,)


def _experiment(
    name: str, rows: list[PointRow], label: PointRow, point: Point, currency: str
) -> Experiment:
    """Return an experiment with its table. `label` and `point` are those of any of its rows."""
    keys = [key for key in label if key not in _UNLISTED]
    simulated = bool(point.method.scenarios)
    more = [simulation.column for simulation in point.simulations[1:]]
    table = rows_table(rows, rows, keys, simulated=simulated, more=more)
    return Experiment(name, _TITLES[name], table, getattr(conclusions, name)(rows, currency))


@dataclass(frozen=True)
class StudyDesign:
    """The points of a study, with a method for each experiment.

    `case` has the paper's settings: cap-and-trade, rpp2 and multiple windows.
    """

    case: Case
    method: PointMethod
    scenarios: int
    taxed: Plan
    shortfall_cost: float

    @classmethod
    def around(cls, case: Case, method: PointMethod, scenarios: int) -> "StudyDesign":
        # Mistakes in the user's own choice must not pass unseen.
        """Return the design for a case. Its caps are scaled to the CO2 of the plan under a tax."""
        configure_case(case, method.plugins)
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

    def treatments(self) -> LabelledPoints:
        least = configure_case(self.case, self.method.plugins).treatment.params.alpha_min
        for alpha in sorted({1.0, 0.8, 0.6, least}, reverse=True):
            fixed = {
                "uncertainty.name": "bpccp",
                "uncertainty.alpha": alpha,
                "uncertainty.measure": "necessity",
            }
            yield {"setting": f"bpccp {alpha:g}", "least_level": alpha == least}, self._point(fixed)
        yield {"setting": "rpp2", "least_level": False}, self._point({})

    def caps(self) -> LabelledPoints:
        for cap in dict.fromkeys(
            round(share * (self.taxed.emissions_kg or 0)) for share in _CAP_SHARES
        ):
            yield {"setting": f"cap {cap:,} kg", "cap_kg": cap}, self._point({"policy.cap_kg": cap})
        yield {"setting": "tax", "cap_kg": None}, self._point({"policy.name": "tax"})

    def windows(self) -> LabelledPoints:
        yield {"setting": "all windows"}, self._point({})
        for seed in range(1, 5):
            drawn = {"windows.name": "single", "windows.index": 1, "windows.seed": seed}
            yield {"setting": f"one window, draw {seed}"}, self._point(drawn)

    def trucks(self) -> LabelledPoints:
        yield {"setting": "free choice"}, self._point({})
        roads = self.case.roads
        fixed = dict.fromkeys(
            tuple(road.speeds_kmh[round(third * (len(road.speeds_kmh) - 1) / 3)] for road in roads)
            for third in range(4)
        )
        if len(fixed) == 1:  # there is no choice of speed to take away
            fixed.clear()
        for speeds in fixed:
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

    def sensitivity(self) -> LabelledPoints:
        for gamma in (0.4, 0.6, 0.8, 1.0):
            for least in (0.5, 0.6, 0.7, 0.8, 0.9, 1.0):
                varied = {"uncertainty.gamma": gamma, "uncertainty.alpha_min": least}
                yield {"gamma": gamma, "alpha_min": least}, self._point(varied)

    def carbon_frontier(self) -> LabelledPoints:
        """Hard caps from the cheapest plan's CO2 to the least, with the same orders served."""
        served = Counter[str]()
        for entry in self.taxed.orders:
            if entry.served:
                served[entry.order] += entry.teu or 0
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

    def reliability_frontier(self) -> LabelledPoints:
        simulating = replace(self.method, scenarios=self.scenarios)
        for target in _TARGETS:
            reliable = {"uncertainty.name": "reliability", "uncertainty.target": target}
            yield (
                {"target": target},
                Point(self.case, simulating, reliable, simulations=(Simulation(on_time=True),)),
            )

    def stochastic(self) -> LabelledPoints:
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

    def delay_frontier(self) -> LabelledPoints:
        """Buffers for more and more of the case's delays. It has no points without delays."""
        if not has_delays(self.case):
            return
        simulating = replace(self.method, scenarios=self.scenarios)
        for cover in _COVERS:
            yield {"cover": cover}, Point(self.case, simulating, {"delays.cover": cover})

    def _point(self, overrides: Mapping[str, Any]) -> Point:
        return Point(self.case, self.method, overrides)


def _must_go(order: Order, teu: int) -> Order:
    """That much of the order, which may not be left out."""
    share = teu / order.teu
    part = {"teu": teu, "boxes": round(share * order.box_count), "tonnes": share * order.tonnes}
    return order.model_copy(update={"unserved_cost_per_teu": None, **(part if share < 1 else {})})
