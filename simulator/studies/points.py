"""One point of a sweep or study: a solve, perhaps a validation, and its row of figures."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import polars as pl

from ...core import Case, Fuzzy, Plan, RailhaulError, Relation, Road, Run, Train, solve
from ...core.domain import SINGLE_KINDS, Choice, Delays, FailureRates
from ...core.errors import refuse, suggest
from ...core.hooks import PluginDispatcher, PluginSource, configure_plugin, discover
from ...core.parsing import name_form
from ...core.planning import Formulation, require_uninterrupted
from ...core.wording import listing
from ..hooks import SIMULATOR_KINDS
from ..options import rates_for, require_range, sampler_choice
from ..replay import Rates
from ..results import Validation
from ..validation import validate

PointRow = dict[str, Any]
Service = TypeVar("Service", Run, Relation, Train)
_NUMBERS = (
    "objective",
    "gap",
    "expected_cost",
    "optimality_robustness",
    "feasibility_robustness",
    "emissions_kg",
    "alpha",
    "road_emissions_kg",
    "travel_cost",
    "chance",
)
SOLVED_COLUMNS: dict[str, Any] = {
    "status": pl.String,
    **dict.fromkeys(_NUMBERS, pl.Float64),
    "unserved_teu": pl.Int64,
    "expected_short_teu": pl.Float64,
}
SIMULATED_COLUMNS: dict[str, Any] = dict.fromkeys(
    (
        "feasible_share",
        "feasible_low",
        "feasible_high",
        "cost_mean",
        "cost_cvar95",
        "left_behind_teu",
        "missed_teu",
    ),
    pl.Float64,
)


@dataclass(frozen=True, kw_only=True)
class PointMethod:
    """How each point is solved. `scenarios` above 0 also validates its plan.

    `replay` holds further keywords of `validate`, such as its sampler, recourse and rates.
    """

    plugins: tuple[PluginSource, ...] = ()
    formulation: Formulation = "auto"
    solver: str = "highs"
    gap: float = 0.0
    time_limit: float = 60.0
    scenarios: int = 0
    seed: int = 0
    replay: Mapping[str, Any] = field(default_factory=dict)


class Simulation(NamedTuple):
    """One validation of a point's plan. `on_time` leaves out all of the case's delays.

    A `recourse` or `shortfall_cost` beats that of the point's method.
    """

    column: str = "cost_mean"
    recourse: str | None = None
    shortfall_cost: float | None = None
    on_time: bool = False


@dataclass(frozen=True)
class Point:
    """A case with overrides, and how to solve and simulate it.

    Keys in `optional` are for whichever plugin declares them, and no error for the others.

    The first of `simulations` gives the simulated columns, and each other its mean cost.

    `extra_teu` moves capacities, as in `with_extra_teu`. `start` is a plan to improve on.
    """

    case: Case
    method: PointMethod
    overrides: Mapping[str, Any] = field(default_factory=dict)
    optional: frozenset[str] = frozenset()
    simulations: tuple[Simulation, ...] = (Simulation(),)
    extra_teu: Mapping[str | None, float] = field(default_factory=dict)
    start: Plan | None = None

    def varied_case(self) -> Case:
        case = _loosened(self.case.configure(self.overrides), self.optional)
        return with_extra_teu(case, self.extra_teu)


def run_point(point: Point) -> PointRow:
    """Solve a point and return its row. One that fails gives a row with the reason."""
    return run_points([point])[0]


def run_points(points: Sequence[Point]) -> list[PointRow]:
    """The rows of points that are one problem: a single solve, simulated at each one's rates."""
    plan: Plan | None = None
    simulated: dict[str, PointRow] = {}
    rows = []
    for point in points:
        method = point.method
        try:
            case = point.varied_case()
            plan = plan or solve_point(case, method, point.start)
            row = plan_row(plan)
            if method.scenarios and plan.status != "failed":
                rates = repr((case.failure_rates, rates_of(case, method)))
                if rates not in simulated:
                    simulated[rates] = _simulated(case, plan, point)
                row |= simulated[rates]
        except RailhaulError as error:
            row = {"status": "failed", "reason": " ".join(str(error).split())}
        rows.append(row)
    return rows


def validate_point(case: Case, plan: Plan, method: PointMethod, **keywords: Any) -> Validation:
    """Validate a plan of a point's varied case, in this process. `keywords` beat the method's."""
    return validate(
        case.replace(overrides={}),  # they are applied, and must not be demanded again
        plan.model_copy(update={"overrides": {}}),
        scenarios=method.scenarios,
        seed=method.seed,
        plugins=method.plugins,
        workers=1,
        **{**method.replay, **keywords},
    )


def require_replay(case: Case, method: PointMethod) -> Choice:
    """Refuse the method's sampler, recourse or rates before any solve. Return the sampler's."""
    replay = method.replay
    catalog = discover(method.plugins, SIMULATOR_KINDS)
    choice = sampler_choice(
        replay["sampling"], replay["sampler_parameters"] or {}, replay["history"]
    )
    sampler = configure_plugin(catalog, "sampler", "sampler", choice)
    PluginDispatcher([sampler]).call(sampler, "prepare", case=case)
    parameters = replay["recourse_parameters"] or {}
    recourse = Choice(name=name_form(replay["recourse"]), parameters=parameters)
    configure_plugin(catalog, "recourse", "recourse", recourse)
    require_range("--cancel-chance", replay["cancel_chance"], 0, 1)
    rates_of(case, method)
    return choice


def rates_of(case: Case, method: PointMethod) -> Rates:
    """The rates at which the method validates a plan of this case."""
    requested = FailureRates(**{name: method.replay.get(name) for name in Rates.model_fields})
    return rates_for(case, method.plugins, requested, [case])


def _simulated(case: Case, plan: Plan, point: Point) -> PointRow:
    results = {}
    for simulation in point.simulations:
        keywords = {"recourse": simulation.recourse, "shortfall_cost": simulation.shortfall_cost}
        results[simulation.column] = validate_point(
            without_delays(case) if simulation.on_time else case,
            plan,
            point.method,
            **{name: value for name, value in keywords.items() if value is not None},
        ).plans[0]
    first = next(iter(results.values()))
    return {
        **{f"feasible_{name}": value for name, value in first.feasible},
        "cost_cvar95": first.cost.cvar95,
        "left_behind_teu": first.left_behind_teu,
        "missed_teu": first.missed_teu,
        **{name: result.cost.mean for name, result in results.items()},
    }


def without_delays(case: Case) -> Case:
    """Return the case with all on time. A truck may wait, since a plan's times keep its buffers."""
    if not has_delays(case):
        return case
    on_time: dict[str, Any] = {"delay_hours": None}
    roads = (road.model_copy(update={**on_time, "plan_departures": True}) for road in case.roads)
    runs = (
        run.model_copy(
            update=on_time
            | {"relations": tuple(r.model_copy(update=on_time) for r in run.relations)}
        )
        for run in case.runs
    )
    return case.replace(roads=tuple(roads), runs=tuple(runs), delays=Delays())


def with_extra_teu(case: Case, extra: Mapping[str | None, float]) -> Case:
    """Return the case with more TEU on each section of these trains; the key None is for all.

    All four points of a capacity move, but not below 0.
    """
    if not any(extra.values()):
        return case

    def moved(service: Service, train: str) -> Service:
        teu = extra.get(None, 0) + extra.get(train, 0)
        if not teu or service.capacity is None:
            return service
        capacity = Fuzzy(*(max(0.0, point + teu) for point in service.capacity))
        return service.model_copy(update={"capacity": capacity})

    runs = (
        moved(run, run.train).model_copy(
            update={"relations": tuple(moved(relation, run.train) for relation in run.relations)}
        )
        for run in case.runs
    )
    return case.replace(runs=tuple(runs), trains=tuple(moved(t, t.name) for t in case.trains))


def require_train(case: Case, name: str, option: str) -> None:
    """Refuse a name that no run of the case has as its train's."""
    trains = list(dict.fromkeys(run.train for run in case.runs))
    if name not in trains:
        remedy = suggest(name, trains, f"Its trains are {listing(trains) or 'none'}.")
        raise refuse("is not a train that runs in this case", remedy, file=option, value=name)


def has_delays(case: Case) -> bool:
    services: tuple[Road | Relation, ...] = (*case.roads, *case.relations)
    return any(delay and delay.max for delay in map(case.delay, services))


def solve_point(case: Case, method: PointMethod, start: Plan | None = None) -> Plan:
    plan = solve(
        case,
        plugins=method.plugins,
        formulation=method.formulation,
        solver=method.solver,
        gap=method.gap,
        time_limit=method.time_limit,
        start=start,
    )
    return require_uninterrupted(plan)


def dropped_teu(plan: Plan) -> int:
    """The TEU that must go and that the plan leaves out."""
    return sum(order.teu or 0 for order in plan.unserved if order.must_go)


def plan_row(plan: Plan) -> PointRow:
    """Return a plan's figures under the names of their columns."""
    if plan.status == "failed":
        return {"status": plan.status, "reason": plan.orders[0].reason}
    trucks = (leg for order in plan.orders for leg in order.legs if leg.run is None)
    dropped = [order for order in plan.unserved if order.must_go]
    return {
        **plan.model_dump(
            include={"status", "objective", "gap", "expected_cost", "emissions_kg", "alpha"}
        ),
        "optimality_robustness": plan.costs["optimality_robustness"],
        "feasibility_robustness": plan.costs["feasibility_robustness"],
        "road_emissions_kg": math.fsum(leg.emissions_kg or 0.0 for leg in trucks),
        "travel_cost": plan.costs["travel"],
        "chance": plan.chance_of_holding,
        "expected_short_teu": math.fsum(run.expected_short_teu or 0.0 for run in plan.runs),
        "unserved_teu": sum(order.teu or 0 for order in plan.unserved),
        "dropped_teu": dropped_teu(plan),
        "reason": f"Order {dropped[0].order}: {dropped[0].reason}" if dropped else None,
    }


def rows_table(
    labels: list[PointRow],
    rows: list[PointRow],
    keys: list[str],
    *,
    simulated: bool,
    more: Iterable[str] = (),
) -> pl.DataFrame:
    """Each point's labels under `keys`, then its figures, with `more` of them."""
    schema = SOLVED_COLUMNS | (SIMULATED_COLUMNS if simulated else {})
    schema |= dict.fromkeys(more, pl.Float64) | {"reason": pl.String}
    columns = [_label_column(key, [label.get(key) for label in labels]) for key in keys]
    columns += [
        pl.Series(name, [row.get(name) for row in rows], kind) for name, kind in schema.items()
    ]
    return pl.DataFrame(columns)


def _label_column(key: str, values: list[Any]) -> pl.Series:
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, float}:
        return pl.Series(key, values, pl.Int64 if kinds == {int} else pl.Float64)
    if kinds == {bool}:
        return pl.Series(key, values, pl.Boolean)
    return pl.Series(key, [None if value is None else str(value) for value in values], pl.String)


def _loosened(case: Case, optional: frozenset[str]) -> Case:
    """Return the case with its plugins free to ignore the `optional` keys."""
    changed = {}
    for kind in SINGLE_KINDS:
        keys = frozenset(key.partition(".")[2] for key in optional if key.startswith(f"{kind}."))
        changed[kind] = getattr(case.choices, kind).loosened(keys)
    return case.replace(choices=case.choices.model_copy(update=changed))
