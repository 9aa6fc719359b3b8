"""`slots`: what more room on each train would save and what less would cost, within proved limits.

Each figure is the difference of two least costs, and each of those is known to lie between a
bound and the cost of a plan.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ...core import Case, Plan
from ...core.deadline import Deadline
from ...core.errors import NoPlanError, refuse
from ...core.hooks import (
    PROJECT,
    ConfiguredCase,
    PluginDispatcher,
    PluginSource,
    Subscriber,
    configure_case,
    portable_plugins,
)
from ...core.plan import evaluate_plan
from ...core.planning import checked_options
from ...core.search.bounds.room_prices import room_prices
from ...core.wording import counted
from ..hooks import WorkDone
from ..options import require_range
from ..results import ReportRecord
from ..workers import Workers
from .points import Point, PointMethod, dropped_teu, require_train, solve_point

#: The treatments under which more room never costs more. All but the last limit a run by its load
#: alone, so that the LP's price of that load also limits what more room can save.
_PRICED = ("bpccp", "worst-case", "reliability", "stochastic", "rpp2")
_MONOTONE = (*_PRICED, "overbook")
#: The shipped rules whose costs may follow from capacities.
_BY_CAPACITY = ("commitments",)
# Shares of the time limit. The base plan's gap widens every figure, so it gets the most.
_BASE_SHARE, _PRICES_SHARE = 0.25, 0.1
#: Most solves end early, so each may take this many times its even share of the time.
_OVERBOOKING = 2.0
_SECONDS_WORTH_WORKERS = 3.0
_SECONDS_TO_RETURN = 0.5
_ROUNDING = 1e-3
_MOST_TEU = 10_000


class Limits(ReportRecord):
    """Proved limits of an amount. None is a side on which nothing was proved in time."""

    low: float | None
    high: float | None


class TrainSlots(ReportRecord):
    """What `more` room on a train would save, and what `fewer` slots would cost.

    `fewer` is None if an order that must go would be left out. `serves_teu` is what must go and
    only the added room can take; the cost of carrying it then counts against `more`.
    """

    train: str
    sections: int
    #: The most that the base plan puts on one of its sections.
    peak_load: int
    more: Limits
    fewer: Limits | None
    serves_teu: int = 0


class Slots(ReportRecord):
    """What `teu` more or fewer on every section of each train are worth.

    The case's least cost lies from `bound` to `objective`.
    """

    format: int = 1
    case: str
    currency: str
    teu: int
    objective: float
    bound: float | None
    trains: tuple[TrainSlots, ...]
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def trains_table(self) -> pl.DataFrame:
        """A row per train. Where fewer slots are not possible, their limits are empty."""
        unknown = Limits(low=None, high=None)
        rows = [
            (
                *(train.train, train.sections, train.peak_load),
                *(train.more.low, train.more.high),
                *(limit for _, limit in train.fewer or unknown),
                *(train.fewer is not None, train.serves_teu),
            )
            for train in self.trains
        ]
        schema = {"train": pl.String, "sections": pl.Int64, "peak_load": pl.Int64}
        schema |= dict.fromkeys(("more_low", "more_high", "fewer_low", "fewer_high"), pl.Float64)
        schema |= {"fewer_possible": pl.Boolean, "serves_teu": pl.Int64}
        return pl.DataFrame(rows, schema, orient="row")


@dataclass(eq=False)
class _Variant:
    """The case with `teu` more on a train, and what is known of its least cost.

    That lies from `bound` to `cost`, for plans that leave out `dropped` TEU that must go.
    """

    train: str | None
    teu: int
    dropped: int
    #: Whether its least cost is known to lie on the expected side of the base's.
    monotone: bool = False
    bound: float = -math.inf
    cost: float = math.inf
    plan: Plan | None = None
    impossible: bool = False
    #: What its latest solve was allowed; infinite while that runs.
    seconds: float = 0.0
    price: float = 0.0

    def is_settled(self, gap: float) -> bool:
        tolerance = gap * abs(self.cost) + _ROUNDING
        return self.impossible or self.cost - self.bound <= tolerance < math.inf


def slots(
    case: Case,
    *,
    trains: Iterable[str] | None = None,
    teu: int = 2,
    gap: float = 2e-4,
    time_limit: float = 60.0,
    plugins: Iterable[PluginSource] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    on_event: Subscriber | None = None,
) -> Slots:
    """Say what `teu` more on every section of each train would save, and that many fewer cost.

    `gap` is for each solve, and at 0 the limits meet. `time_limit` is for all the work. Ctrl-C
    after the first solve ends it early, with wider limits.
    """
    deadline = Deadline(time_limit)
    checked_options("auto", "highs", gap, time_limit)
    require_range("--teu", teu, 1, _MOST_TEU)
    if teu != int(teu):
        raise refuse("is not a whole number", "Give whole TEU.", file="--teu", value=teu)
    pool = Workers(workers, scheduler)
    named = [trains] if isinstance(trains, str) else list(trains or ())
    for name in named:
        require_train(case, name, "--train")
    names = list(dict.fromkeys(named or (run.train for run in case.runs)))
    if not names:
        raise refuse("the case has no train that runs", "List its trains, or check their days.")
    method = PointMethod(plugins=portable_plugins(plugins), gap=gap)
    configured = configure_case(case, method.plugins)
    first = max(_BASE_SHARE, 1 / (1 + 2 * len(names))) * time_limit
    plan = solve_point(case, replace(method, time_limit=max(first, min(time_limit, 1.0))))
    if plan.status == "failed":
        raise NoPlanError(f"The case itself has no plan. {plan.orders[0].reason}")
    valuation = _Valuation(configured, method, plan, names, teu, deadline)
    hooks = PluginDispatcher([], [on_event] if on_event else [])
    try:
        valuation.use_prices(Deadline(_PRICES_SHARE * time_limit, deadline))
        brief = (plan.seconds or 0) * len(valuation.unsettled()) < _SECONDS_WORTH_WORKERS
        pool = Workers(1) if brief and not (workers or scheduler) else pool
        next_job = partial(valuation.next_job, pool.size)
        for variant, outcome in pool.on_demand(_solve, next_job, deadline):
            valuation.record(variant, outcome)
            total = len(valuation.variants)
            done = total - len(valuation.unsettled())
            hooks.emit(WorkDone(what="figures settled", done=done, total=total))
    except KeyboardInterrupt:
        return valuation.result(interrupted=True)
    return valuation.result(interrupted=False)


@dataclass(frozen=True)
class _Outcome:
    """What came of a job: a plan, or just the cost of the start where that was enough."""

    seconds: float
    plan: Plan | None = None
    cost: float = math.inf


def _solve(job: tuple[Point, float]) -> _Outcome:
    """Solve the point, unless its start fits and is near enough to the bound that is known."""
    point, bound = job
    case, method = point.varied_case(), point.method
    if point.start and not point.start.replanned and math.isfinite(bound):
        start = evaluate_plan(configure_case(case, method.plugins), point.start.orders)
        near = start.objective - bound <= method.gap * abs(start.objective) + _ROUNDING
        if near and not start.violations:
            return _Outcome(method.time_limit, cost=start.objective)
    return _Outcome(method.time_limit, solve_point(case, method, point.start))


class _Valuation:
    """The base case and its variants, whose bounds and plans tighten each other's limits."""

    def __init__(
        self,
        configured: ConfiguredCase,
        method: PointMethod,
        plan: Plan,
        trains: list[str],
        teu: int,
        deadline: Deadline,
    ) -> None:
        self._configured, self._method, self._plan = configured, method, plan
        self._teu, self._deadline = teu, deadline
        case, dropped = configured.case, dropped_teu(plan)
        self._sections = {name: [r for r in case.runs if r.train == name] for name in trains}
        loads = {run.run: run.load for run in plan.runs}
        self._peaks = {
            name: max(loads.get(run.name, 0) for run in runs)
            for name, runs in self._sections.items()
        }
        self._base = _Variant(None, 0, dropped)
        self._more = {name: _Variant(name, teu, dropped) for name in trains}
        self._fewer = {name: _Variant(name, -teu, dropped) for name in trains}
        self.variants = [*self._more.values(), *self._fewer.values()]
        # A third party's plugin may do anything with a capacity.
        self._monotone = configured.treatment.name in _MONOTONE and all(
            type(plugin).__module__.startswith(f"{PROJECT}.") and plugin.name not in _BY_CAPACITY
            for plugin in configured.plugins
        )
        for name, runs in self._sections.items():
            # More room may let an order go that was left out, at a cost.
            self._more[name].monotone = self._monotone and not dropped
            # rpp2 charges for the range from `min` to `low`, which shrinks where `min` stops at 0.
            shrinks = any(run.capacity.min < min(teu, run.capacity.low) for run in runs)
            charged = shrinks and configured.treatment.name == "rpp2"
            self._fewer[name].monotone = self._monotone and not charged
        self.record(self._base, _Outcome(plan.seconds or 0.0, plan))

    def use_prices(self, deadline: Deadline) -> None:
        """Bound what more room can save by the LP's prices: no TEU of it is worth more."""
        priced = self._monotone and self._configured.treatment.name in _PRICED
        # That LP starts every order at its origin, so it is no bound once there are positions.
        if not priced or self._base.dropped or self._plan.replanned:
            return
        if prices := room_prices(self._configured, self._teu, deadline):
            for name, runs in self._sections.items():
                price = sum(prices.by_run.get(run.name, 0.0) for run in runs)
                self._more[name].price = self._fewer[name].price = price
                self._more[name].bound = prices.bound - self._teu * price
            self._tighten()

    def unsettled(self) -> list[_Variant]:
        return [variant for variant in self.variants if not variant.is_settled(self._method.gap)]

    def next_job(self, workers: int) -> tuple[_Variant, tuple[Point, float]] | None:
        """Each variant in turn, the dearest room first; then those that more time may help."""
        left = self._deadline.left - _SECONDS_TO_RETURN
        unsettled = self.unsettled()
        if not self._base.is_settled(self._method.gap):
            unsettled.append(self._base)
        untried = [variant for variant in unsettled if not variant.seconds]
        if untried:
            variant = max(untried, key=lambda variant: variant.price)
            share = _OVERBOOKING * left * workers / len(untried)
            seconds = min(left, max(share, 1.0, (self._plan.seconds or 0) / 5))
        else:
            again = [variant for variant in unsettled if 1.5 * variant.seconds < left]
            if not again:
                return None
            variant = max(again, key=lambda v: (v is self._base, v.cost - v.bound))
            seconds = min(left, max(left * workers / len(again), 2 * variant.seconds))
        if seconds <= 0:
            return None
        variant.seconds = math.inf
        point = Point(
            self._configured.case,
            replace(self._method, time_limit=seconds),
            extra_teu={variant.train: variant.teu},
            start=variant.plan or self._base.plan,
        )
        return variant, (point, variant.bound)

    def record(self, variant: _Variant, outcome: _Outcome) -> None:
        """Take in what a job found."""
        variant.seconds, plan = outcome.seconds, outcome.plan
        variant.cost = min(variant.cost, outcome.cost)
        if plan and plan.objective is None:
            variant.impossible = variant.teu < 0 and plan.orders[0].reason_kind == "rule"
        elif plan and plan.objective is not None:
            dropped = dropped_teu(plan)
            if dropped > self._base.dropped:
                variant.impossible = variant.teu < 0 and self._cannot_serve(plan)
            elif dropped <= variant.dropped:
                if dropped < variant.dropped:
                    variant.dropped, variant.bound, variant.cost = dropped, -math.inf, math.inf
                    variant.monotone = False
                if plan.objective <= variant.cost + _ROUNDING:
                    variant.plan = plan
                variant.cost = min(variant.cost, plan.objective)
                variant.bound = max(variant.bound, -math.inf if plan.bound is None else plan.bound)
        self._tighten()

    def _cannot_serve(self, plan: Plan) -> bool:
        """Whether the plan's solve proved that less can go than the base plan serves."""
        must_go = sum(order.teu for order in self._configured.case.orders if order.must_go)
        most = plan.most_served_teu
        return most is not None and most < must_go - self._base.dropped

    def _tighten(self) -> None:
        """A plan for less room fits more room, and a bound for more room holds for less."""
        base = self._base
        more, fewer = (
            [v for v in side.values() if v.monotone and v.dropped == base.dropped]
            for side in (self._more, self._fewer)
        )
        base.cost = min([base.cost, *(variant.cost for variant in fewer)])
        base.bound = max([base.bound, *(variant.bound for variant in more)])
        for variant in more:
            variant.cost = min(variant.cost, base.cost)
        for variant in fewer:
            variant.bound = max(variant.bound, base.bound)
            if variant.train and not self._peaks[variant.train] and self._plan.objective:
                variant.cost = min(variant.cost, self._plan.objective)

    def result(self, *, interrupted: bool) -> Slots:
        base, case = self._base, self._configured.case
        trains = (
            TrainSlots(
                train=name,
                sections=len(self._sections[name]),
                peak_load=self._peaks[name],
                more=_difference(base, more, more.monotone),
                fewer=None if fewer.impossible else _difference(fewer, base, fewer.monotone),
                serves_teu=max(0, base.dropped - more.dropped),
            )
            for (name, more), fewer in zip(self._more.items(), self._fewer.values(), strict=True)
        )
        return Slots(
            case=case.name,
            currency=case.currency,
            teu=self._teu,
            objective=base.cost,
            bound=base.bound if math.isfinite(base.bound) else None,
            trains=tuple(trains),
            interrupted=interrupted,
            notes=tuple(self._notes(interrupted=interrupted)),
            warnings=self._plan.warnings,
        )

    def _notes(self, *, interrupted: bool) -> Iterator[str]:
        if interrupted:
            yield "Interrupted: these are the limits proved by then."
        elif count := len(self.unsettled()) or not self._base.is_settled(self._method.gap):
            yield (
                f"{counted(int(count), 'solve')} did not reach the gap in time. For closer limits, "
                "raise --time-limit or choose trains with --train."
            )
        if self._base.dropped:
            yield (
                f"The base plan leaves out {self._base.dropped:,} TEU that must go. "
                "The limits compare plans that serve as much as those that were found."
            )


def _difference(dearer: _Variant, cheaper: _Variant, monotone: bool) -> Limits:
    """The limits of one least cost less another."""
    low, high = dearer.bound - cheaper.cost, dearer.cost - cheaper.bound
    if monotone:
        low, high = max(0.0, low), max(0.0, high)
    low, high = (round(limit, 6) + 0.0 for limit in (min(low, high), high))
    return Limits(
        low=low if math.isfinite(low) else None, high=high if math.isfinite(high) else None
    )
