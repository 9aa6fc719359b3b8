"""The records of a plan. Times are hours from 00:00 on day 1; amounts are for whole orders."""

import math
from collections.abc import Mapping
from functools import partial
from operator import is_, not_
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr

from ..case import Case
from ..domain import (
    MAX_HOURS,
    ROAD,
    Clock,
    Delays,
    Relation,
    ReportedPosition,
    Road,
    optional,
    unvalidated,
)
from ..parsing import name_form, tidy

#: The newest format. A plan that format 1 can hold without loss is still written as that.
PLAN_FORMAT = 2
Status = Literal["optimal", "feasible", "partial", "failed"]
#: The fields of a `Leg` from which the case gives all the others.
LEG_DECISIONS = ("mode", "origin", "destination", "run", "road", "load_start", "speed_kmh", "day")


def _tidied(value: Any) -> Any:
    return tidy(value) if isinstance(value, str) else value


def _keyword(value: Any) -> Any:
    return name_form(value) if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_tidied)]
Hours = Annotated[float, Field(ge=-MAX_HOURS, le=2 * MAX_HOURS)]


class PlanRecord(BaseModel):
    """A part of a plan file, which cannot be changed once it is made."""

    model_config = ConfigDict(
        frozen=True,
        validate_by_name=True,
        serialize_by_alias=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def _unless_none(**options: Any) -> Any:
    return Field(default=None, exclude_if=partial(is_, None), **options)


def _unless_empty() -> Any:
    return Field(default_factory=dict, exclude_if=not_)


class Stop(PlanRecord):
    """A time in which a truck stands: a driver's break or rest, a driving ban or a shut gate."""

    kind: Literal["break", "rest", "ban", "gate"]
    begin: Hours
    end: Hours


class Leg(PlanRecord):
    """A truck on a road, or one run. All from `km` on is derived from the rest and the case.

    `day` is given only for a truck that leaves at midnight sharp and counts for the day before.
    `wait_hours` and `storage_cost` are for the wait before the leg, where it starts.
    """

    mode: Name
    origin: Name = Field(validation_alias="from", serialization_alias="from")
    destination: Name = Field(validation_alias="to", serialization_alias="to")
    run: Name | None = _unless_none()
    road: Name | None = _unless_none()
    load_start: Hours | None = _unless_none()
    speed_kmh: float | None = _unless_none()
    day: int | None = _unless_none()
    km: float | None = None
    km_estimated: bool = optional(False)
    wait_hours: float | None = None
    departure: Hours | None = None
    arrival: Hours | None = None
    unloaded: Hours | None = None
    stops: tuple[Stop, ...] = optional(())
    parked_hours: float = optional(0.0)
    #: How much later than `unloaded` the plan counts on the freight being there.
    buffer_hours: float = optional(0.0)
    #: How much later it could arrive without upsetting the next step; None if nothing limits it.
    slack_hours: float | None = _unless_none()
    #: The entries of the plan's `runs` that it rides, if its run has several sections.
    sections: tuple[str, ...] = optional(())
    #: In a re-planned week: it had begun by then.
    kept: bool = optional(False)
    #: The time of a position at its end, from which the lot goes on.
    reported: Hours | None = _unless_none()
    travel_cost: float | None = None
    handling_cost: float | None = None
    storage_cost: float | None = None
    parked_cost: float = optional(0.0)
    emissions_kg: float | None = None
    #: The part of `emissions_kg` that plugins' charges add.
    charged_kg: float = optional(0.0)
    extra: Mapping[str, str] = _unless_empty()

    @classmethod
    def on_road(
        cls, road: Road, load_start: float, speed_kmh: float, day: int | None = None
    ) -> Self:
        fields = {
            "mode": ROAD,
            "origin": road.origin,
            "destination": road.destination,
            "road": road.name,
            "load_start": float(load_start),
            "speed_kmh": float(speed_kmh),
            "day": day,
        }
        return unvalidated(cls, fields)

    @classmethod
    def on_run(cls, run: Relation) -> Self:
        return cls(mode=run.mode, origin=run.origin, destination=run.destination, run=run.name)


class PlannedOrder(PlanRecord):
    """The itinerary of an order, or of those boxes of a split order that share one.

    With no legs it is unserved, and `reason` says why and what helps. `cost` is all of its costs
    but carbon and `cost_per_run`. `wait_hours` and `storage_cost` are for a wait at the end.
    """

    order: Name
    boxes: Annotated[int, Field(ge=1)] | None = _unless_none()
    pickup: Hours | None = None
    delivery: Hours | None = None
    legs: tuple[Leg, ...] = ()
    reason: str | None = _unless_none()
    reason_kind: str | None = _unless_none()
    #: In a few words, why it takes no train.
    why_by_road: str | None = _unless_none()
    origin: str | None = Field(default=None, validation_alias="from", serialization_alias="from")
    destination: str | None = Field(default=None, validation_alias="to", serialization_alias="to")
    teu: int | None = None
    tonnes: float = optional(0.0)
    size: str | None = _unless_none()
    tags: tuple[str, ...] = optional(())
    must_go: bool | None = None
    wait_hours: float = optional(0.0)
    storage_cost: float = optional(0.0)
    #: Hours by which `delivery` is after its window.
    late_hours: float = optional(0.0)
    #: When the windows that it uses open and close. None stands for an end that is open.
    pickup_slot: tuple[float | None, float | None] | None = _unless_none()
    delivery_slot: tuple[float | None, float | None] | None = _unless_none()
    #: In a re-planned week: its position in `Replanning.earlier`, and what changing it costs.
    earlier: int | None = _unless_none()
    changed: bool = optional(False)
    change_cost: float = optional(0.0)
    #: In a re-planned week: it is under way, but cannot go on from where its legs end.
    stranded: bool = optional(False)
    #: Only in `Replanning.earlier`: its first legs with their figures, where those are facts that
    #: the case cannot change. They lead to a position, or lie outside the case's timetable.
    made: tuple[Leg, ...] = optional(())
    #: Likewise: it has not left its origin, whatever its `pickup` says.
    waiting: bool = optional(False)
    #: Likewise: the time of a position where it starts, which replaces its pickup windows.
    released: Hours | None = _unless_none()
    #: Likewise: the place where it starts, if it was first planned from a position on its way.
    start: Name | None = _unless_none()
    cost: float | None = None
    window_cost: float | None = None
    #: The part of `cost` that plugins charge, by the name of the cost.
    charges: Mapping[str, float] = _unless_empty()
    emissions_kg: float | None = None
    #: What plugins report of it, by heading.
    figures: Mapping[str, float | str] = _unless_empty()
    extra: Mapping[str, str] = _unless_empty()

    @property
    def served(self) -> bool:
        """Whether it reaches its destination."""
        return bool(self.legs) and not self.stranded


class RunLoad(PlanRecord):
    """A used run. `chance` is that of its capacity holding the load, as it was planned."""

    run: Name
    mode: str = "rail"
    origin: str = Field(default="", validation_alias="from", serialization_alias="from")
    destination: str = Field(default="", validation_alias="to", serialization_alias="to")
    cut_off: Hours = 0.0
    load: int
    capacity: tuple[float, float, float, float] = (0, 0, 0, 0)
    chance: float = 1.0
    tonnes: float = optional(0.0)
    capacity_tonnes: float | None = _unless_none()
    #: The TEU by which the load is expected to pass the capacity, by the same density.
    expected_short_teu: float | None = _unless_none()


class Replanning(PlanRecord):
    """How a week was planned again. With the case, it says what is kept and what a change costs.

    `earlier` holds the decisions of the plan before, `earlier_cost` its objective, and
    `earlier_changes` the part of that which it charged for changes of its own.
    """

    now: Hours
    change_cost: float
    late_cost: float | None = None
    locks: tuple[Name, ...] = ()
    earlier: tuple[PlannedOrder, ...]
    earlier_cost: float | None = None
    earlier_changes: float = optional(0.0)
    #: The positions that `earlier` has taken in.
    positions: tuple[ReportedPosition, ...] = optional(())
    #: The orders that are done and have left the plan, each with the time of its delivery.
    closed: Mapping[str, float] = _unless_empty()
    #: What those that this re-plan closed had cost, with their carbon at the mean price.
    closed_cost: float | None = _unless_none()
    #: There was no plan before: this one was solved, from the positions of some orders.
    first: bool = optional(False)


class PluginUse(PlanRecord):
    """A plugin that a plan was made with, and its parameters."""

    kind: Annotated[
        Literal["policy", "uncertainty", "windows", "emissions", "rule"], BeforeValidator(_keyword)
    ]
    name: Annotated[str, BeforeValidator(_keyword)]
    parameters: Mapping[str, Any] = {}
    origin: str = ""


class PlanFigure(PlanRecord):
    """A figure that a plugin reports: of one `run`, used or not, or else of the whole plan."""

    plugin: str
    name: str
    value: float | str
    unit: str = optional("")
    run: Name | None = _unless_none()


class Trucking(PlanRecord):
    """The expected cost and the CO2 if each order that the plan serves went by one truck.

    `orders_without_truck` have no truck that could serve them, and count as they are planned.
    """

    cost: float
    emissions_kg: float
    orders_without_truck: int = optional(0)


class PlanData(PlanRecord):
    """The fields of a plan. `Plan` adds the ways to show and save them."""

    format: int = 1
    status: Annotated[Status, BeforeValidator(_keyword)] = "feasible"
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float | None = None
    expected_cost: float | None = None
    emissions_kg: float | None = None
    alpha: float | None = None
    paid_kg: float | None = None
    costs: Mapping[str, float] = {}
    case: str = ""
    currency: str = ""
    clock: Clock = Field(default_factory=Clock)
    fingerprint: str = ""
    formulation: str = ""
    solver: str = ""
    plugins: tuple[PluginUse, ...] = ()
    overrides: Mapping[str, Any] = {}
    versions: Mapping[str, str] = {}
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = optional(())
    #: The delays that its buffers cover, if the case gave any.
    delays: Delays | None = _unless_none()
    #: In a partial plan: no plan serves more TEU of the orders that must go.
    most_served_teu: int | None = _unless_none()
    #: That all runs have room at once, if it was not planned with independent runs.
    chance: float | None = _unless_none()
    figures: tuple[PlanFigure, ...] = optional(())
    trucking: Trucking | None = _unless_none()
    replanned: Replanning | None = _unless_none()
    orders: tuple[PlannedOrder, ...]
    runs: tuple[RunLoad, ...] = ()

    _case: Case | None = PrivateAttr(default=None)
    _interrupted: bool = PrivateAttr(default=False)
    _as_written: "PlanData | None" = PrivateAttr(default=None)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlanData) and vars(self) == vars(other)

    def made_for(self, case: Case, *, interrupted: bool = False) -> Self:
        """The same plan, remembering its case and whether Ctrl-C ended its search."""
        plan = self.model_copy()
        plan._case = case
        plan._interrupted = self._interrupted or interrupted
        return plan

    def written_as(self, written: "PlanData | None") -> Self:
        """The same plan, remembering the one that its workbook was written with."""
        plan = self.model_copy()
        plan._as_written = written
        return plan

    @property
    def as_written(self) -> "PlanData | None":
        """In a plan from a workbook, the plan with its figures, before anything was edited."""
        return self._as_written

    @property
    def solved_case(self) -> Case | None:
        """The case that it was solved for; None in a plan that was read from a file."""
        return self._case

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended its search; False in a plan that was read from a file."""
        return self._interrupted

    @property
    def unserved(self) -> tuple[PlannedOrder, ...]:
        return tuple(order for order in self.orders if not order.served)

    @property
    def chance_of_holding(self) -> float:
        """The chance that all runs have room for their loads in the same week."""
        independent = math.prod((run.chance for run in self.runs), start=1.0)
        return independent if self.chance is None else self.chance
