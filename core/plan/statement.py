"""A statement of greenhouse gases by order and leg, in the manner of ISO 14083."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..case import CUSTOMER, Case
from ..errors import refuse, suggest
from ..files import StrPath, require_writable, write_text
from ..wording import counted, listing
from .containers import part_of
from .factors import HUB, Factors, read_factors
from .io.edited import with_written_figures
from .io.saving import save_as
from .later_start import hours_later
from .records import Leg, PlanData, PlannedOrder, PlanRecord
from .services import find_service

if TYPE_CHECKING:
    import polars as pl

DEFAULT_TONNES_PER_TEU = 10.0
STATEMENT_SUFFIXES = (".xlsx", ".csv", ".json")
DISCLAIMER = (
    "Tonnes times km times a factor, in the manner of ISO 14083, but not certified. WTW is from "
    "well to wheel, and TTW from tank to wheel. It differs from the CO2 that plans are priced on, "
    "which follows the case's own figures for each TEU or truck."
)
_NO_GROUP = "(none)"


class Footprint(PlanRecord):
    """The transport work and CO2e of an order, or of a group of orders.

    `wtw_kg` is from well to wheel, and `ttw_kg` from tank to wheel. The last two fields count the
    orders with an estimated distance or weight.
    """

    group: str
    orders: int
    teu: int
    tonnes: float
    tonne_km: float
    wtw_kg: float
    ttw_kg: float
    km_estimated: int
    tonnes_estimated: int


class ChainElement(PlanRecord):
    """A leg, or with the mode `hub` a change between two legs, of one part of an order.

    The factors are in g per tonne-km for a leg, and in kg per box for a change.
    """

    group: str
    order: str
    part: int
    step: int
    mode: str
    origin: str
    destination: str
    run: str | None
    boxes: int
    teu: int
    tonnes: float
    km: float
    tonne_km: float
    wtw_kg: float
    ttw_kg: float
    wtw_factor: float
    ttw_factor: float
    factor_unit: str
    source: str
    km_estimated: bool
    tonnes_estimated: bool
    departure: datetime | None = None
    arrival: datetime | None = None


class Statement(PlanRecord):
    """The result of `co2`. `groups` are by the orders' column `by`, and `orders` by name."""

    case: str
    by: str | None
    total: Footprint
    groups: tuple[Footprint, ...]
    orders: Mapping[str, Footprint]
    legs: tuple[ChainElement, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def groups_table(self) -> "pl.DataFrame":
        """A row for each customer, or each value of the column that it was made by."""
        return self._table(Footprint, map(dict, self.groups))

    def orders_table(self) -> "pl.DataFrame":
        """A row for each order."""
        import polars as pl  # noqa: PLC0415 - slow to import

        table = self._table(Footprint, map(dict, self.orders.values()), leave_out=("orders",))
        flags = pl.col("km_estimated", "tonnes_estimated").cast(bool)
        names = pl.Series("order", list(self.orders), pl.String)
        return table.with_columns(flags).insert_column(int(bool(self.by)), names)

    def legs_table(self) -> "pl.DataFrame":
        """A row for each leg and each change between two legs, with its factors' source."""
        return self._table(ChainElement, map(dict, self.legs), leave_out=("departure", "arrival"))

    def shipment_footprints(self) -> list[dict[str, Any]]:
        """An iLEAP `ShipmentFootprint` for each order. Masses and emissions are in kg."""
        elements: dict[str, list[dict[str, Any]]] = {name: [] for name in self.orders}
        for element in self.legs:
            elements[element.order].append(_ileap_element(element))
        return [
            {"shipmentId": name, "mass": _decimal(1000 * order.tonnes), "tces": elements[name]}
            for name, order in self.orders.items()
        ]

    def save(self, path: StrPath) -> list[str]:
        """Write a workbook, the legs as `.csv`, or iLEAP's `.json`. Returns any notes on it."""
        require_writable(path, STATEMENT_SUFFIXES)
        if Path(path).suffix.lower() != ".json":
            return save_as(self, path)
        write_text(path, json.dumps(self.shipment_footprints(), indent=1) + "\n")
        return []

    def _table(
        self, kind: type[PlanRecord], rows: Iterable[dict[str, Any]], leave_out: Sequence[str] = ()
    ) -> "pl.DataFrame":
        import polars as pl  # noqa: PLC0415 - slow to import

        types: dict[Any, pl.DataType] = {int: pl.Int64(), float: pl.Float64(), bool: pl.Boolean()}
        taken = {*Footprint.model_fields, *ChainElement.model_fields, "from", "to"}
        group = "group" if self.by in taken else self.by
        headings = {"origin": "from", "destination": "to", "group": group}
        listed = list(rows)
        return pl.DataFrame(
            pl.Series(
                heading, [row[name] for row in listed], types.get(field.annotation, pl.String)
            )
            for name, field in kind.model_fields.items()
            if name not in leave_out and (heading := headings.get(name, name))
        )


class _Shipment(NamedTuple):
    """An order as the last plan that holds it has it. `label` is what messages call that plan."""

    label: str
    plan: PlanData
    parts: list[PlannedOrder]


class _Cargo(NamedTuple):
    """What one part of an order carries. `columns` are those that it can be grouped by."""

    boxes: int
    teu: int
    tonnes: float
    columns: Mapping[str, str]


def co2(
    case: Case,
    plans: PlanData | Sequence[PlanData] | Mapping[str, PlanData],
    factors: StrPath,
    *,
    by: str | None = None,
) -> Statement:
    """State the CO2e of the plans' orders under the emission factors in a file.

    An order counts once, as the last plan that holds it has it. `by` is a column of the orders,
    and by default `customer` if there is one.
    """
    table = read_factors(factors, case)
    labelled = _labelled(plans)
    shipments = _shipments(labelled)
    moved = {name: s for name, s in shipments.items() if any(part.legs for part in s.parts)}
    cargo = {name: _cargo(case, shipment) for name, shipment in moved.items()}
    known = chain((order.extra for order in case.orders), (c[0].columns for c in cargo.values()))
    column = _grouping_column(by, dict.fromkeys(chain(*known)))
    elements: list[ChainElement] = []
    orders = {}
    for name, shipment in moved.items():
        group = (cargo[name][0].columns.get(column) or _NO_GROUP) if column else ""
        chains = [
            list(_elements(case, shipment, number, cargo[name][number], group, table))
            for number, part in enumerate(shipment.parts)
            if part.legs
        ]
        elements += chain(*chains)
        orders[name] = _order_footprint(chains)
    grouped: dict[str, list[Footprint]] = {}
    for order in orders.values():
        grouped.setdefault(order.group, []).append(order)
    total = _summed("", list(orders.values()))
    return Statement(
        case=case.name,
        by=column,
        total=total,
        groups=tuple(_summed(group, grouped[group]) for group in sorted(grouped)),
        orders=orders,
        legs=tuple(elements),
        notes=(*table.notes, *_notes(case, shipments, total)),
        warnings=(
            *table.warnings,
            *_warnings(case, table, moved.values()),
            *_out_of_order(labelled),
            *_ungrouped(column, orders),
        ),
    )


def _labelled(
    plans: PlanData | Sequence[PlanData] | Mapping[str, PlanData],
) -> Mapping[str, PlanData]:
    if isinstance(plans, PlanData):
        plans = {"the plan": plans}
    if not isinstance(plans, Mapping):
        plans = {f"plan {number}": plan for number, plan in enumerate(plans, 1)}
    if not plans:
        raise refuse("there is no plan to make a statement of", "Give at least one.")
    return plans


def _shipments(plans: Mapping[str, PlanData]) -> dict[str, _Shipment]:
    shipments: dict[str, _Shipment] = {}
    for label, plan in plans.items():
        if plan.status == "failed":
            raise refuse("holds no itineraries: its solve failed", "Solve again.", file=label)
        of_plan: dict[str, _Shipment] = {}
        for entry in with_written_figures(plan).orders:
            of_plan.setdefault(entry.order, _Shipment(label, plan, [])).parts.append(entry)
        for name in of_plan.keys() - shipments.keys():
            booking = name.rpartition("/")[0]
            if booking in shipments and booking not in of_plan:
                _take_numbered(shipments[booking].parts, of_plan[name].parts[0])
        shipments |= of_plan
    return {name: shipment for name, shipment in shipments.items() if shipment.parts}


def _take_numbered(parts: list[PlannedOrder], box: PlannedOrder) -> None:
    """Take a box from its order's parts, since a later plan has it under its container number."""
    if parts and (parts[0].origin, parts[0].destination) == (box.origin, box.destination):
        first = parts.pop(0)
        if left := (first.boxes or 1) - 1:
            parts.insert(0, part_of(first, first.order, left))


def _cargo(case: Case, shipment: _Shipment) -> list[_Cargo]:
    """Each part's cargo: by the case while it has the order, since weights come late."""
    first = shipment.parts[0]
    order = case.orders_by_name.get(first.order)
    stated = all(part.teu for part in shipment.parts)
    if order and stated:
        teu = sum(part.teu or 0 for part in shipment.parts)
        planned = (first.origin or order.origin, first.destination or order.destination, teu)
        order = order if planned == (order.origin, order.destination, order.teu) else None
    if not (order or stated):
        raise refuse(
            "is not an order of the case, and the plan does not give its size",
            "Give the plan as the .json file that solve wrote, or the case that it was made for.",
            file=shipment.label,
            value=first.order,
        )
    ends = order or first
    columns = {"order": first.order, "from": ends.origin or "", "to": ends.destination or ""}
    tags = sorted(tag for tag in ends.tags if not (ends.size and tag.isdigit()))
    columns |= {"size": ends.size or "", "tags": " ".join(tags)}
    columns |= {**first.extra, **(order.extra if order else {})}
    cargo = []
    for part in shipment.parts:
        if order:
            boxes = part.boxes or order.box_count
            share = boxes / order.box_count
            teu, tonnes = round(order.teu * share), order.tonnes * share or part.tonnes
        else:
            teu, tonnes = part.teu or 0, part.tonnes
            boxes = part.boxes or teu
        cargo.append(_Cargo(boxes, teu, tonnes, columns))
    return cargo


def _grouping_column(by: str | None, columns: Iterable[str]) -> str | None:
    spelt = {name.casefold(): name for name in columns}
    if by is not None and by.casefold() not in spelt:
        remedy = suggest(by, spelt.values())
        raise refuse("is not a column of the orders", remedy, file="--by", value=by)
    return spelt.get((by or CUSTOMER).casefold())


def _elements(
    case: Case, shipment: _Shipment, index: int, cargo: _Cargo, group: str, factors: Factors
) -> Iterator[ChainElement]:
    """The legs of one part, with a hub between each two."""
    part, clock = shipment.parts[index], shipment.plan.clock
    tonnes = cargo.tonnes or DEFAULT_TONNES_PER_TEU * cargo.teu
    shared = {"group": group, "order": part.order, "part": index + 1}
    shared |= {"boxes": cargo.boxes, "teu": cargo.teu, "tonnes": tonnes}
    shared["tonnes_estimated"] = not cargo.tonnes
    steps: list[dict[str, Any]] = []
    for leg in part.legs:
        if steps and factors.hub:
            steps.append(
                {"mode": HUB, "origin": leg.origin, "destination": leg.origin, "run": None}
                | {"km": 0.0, "tonne_km": 0.0, "km_estimated": False}
                | factors.hub.applied_to(cargo.boxes)
            )
        km, estimated = _distance(case, shipment, leg)
        times = {"departure": leg.departure, "arrival": leg.arrival} if clock.start else {}
        steps.append(
            {"mode": leg.mode, "origin": leg.origin, "destination": leg.destination, "run": leg.run}
            | {"km": km, "tonne_km": round(tonnes * km, 6), "km_estimated": estimated}
            | {name: clock.moment(hours) for name, hours in times.items() if hours is not None}
            | factors.of_leg(leg.mode, _train(leg)).applied_to(tonnes * km)
        )
    for number, step in enumerate(steps, 1):
        yield ChainElement.model_validate(shared | step | {"step": number})


def _train(leg: Leg) -> str | None:
    return leg.run and (leg.run.rpartition("#")[0] or leg.run)


def _distance(case: Case, shipment: _Shipment, leg: Leg) -> tuple[float, bool]:
    """A leg's km, and whether that is an estimate. A distance that the case now gives beats one."""
    service = find_service(case, leg)
    if service and (leg.km is None or (leg.km_estimated and not service.km_estimated)):
        return service.km, service.km_estimated
    if leg.km is None:
        raise refuse(
            f"has a leg from {leg.origin} to {leg.destination} with no km, which the case lacks",
            "Give the plan as the .json file that solve wrote, or the case that it was made for.",
            file=shipment.label,
            value=shipment.parts[0].order,
        )
    return leg.km, leg.km_estimated


def _order_footprint(chains: Sequence[Sequence[ChainElement]]) -> Footprint:
    elements = list(chain(*chains))
    return Footprint(
        group=elements[0].group,
        orders=1,
        teu=sum(steps[0].teu for steps in chains),
        tonnes=math.fsum(steps[0].tonnes for steps in chains),
        tonne_km=math.fsum(element.tonne_km for element in elements),
        wtw_kg=math.fsum(element.wtw_kg for element in elements),
        ttw_kg=math.fsum(element.ttw_kg for element in elements),
        km_estimated=int(any(element.km_estimated for element in elements)),
        tonnes_estimated=int(any(element.tonnes_estimated for element in elements)),
    )


def _summed(group: str, orders: Sequence[Footprint]) -> Footprint:
    figures = (name for name in Footprint.model_fields if name != "group")
    sums = {name: sum(getattr(order, name) for order in orders) for name in figures}
    return Footprint(group=group, **sums)


def _notes(case: Case, shipments: Mapping[str, _Shipment], total: Footprint) -> Iterator[str]:
    if unserved := [name for name, s in shipments.items() if not all(p.served for p in s.parts)]:
        yield f"Not delivered in full, so only the legs travelled count: {listing(unserved)}."
    if gone := [name for name in shipments if name not in case.orders_by_name]:
        yield f"Not in the case, so stated as their plans record them: {listing(gone)}."
    if total.tonnes_estimated:
        yield (
            f"The weight of {counted(total.tonnes_estimated, 'order')} is not given, and is taken "
            f"as {DEFAULT_TONNES_PER_TEU:g} t a TEU."
        )
    if total.km_estimated:
        yield f"Some distances are estimates, in {counted(total.km_estimated, 'order')}."


def _warnings(case: Case, factors: Factors, shipments: Iterable[_Shipment]) -> Iterator[str]:
    ways = [part.legs for shipment in shipments for part in shipment.parts]
    if not factors.hub and any(len(legs) > 1 for legs in ways):
        yield f"{factors.label} has no row for the mode {HUB}, so no change of leg is counted."
    trains = {_train(leg) for legs in ways for leg in legs}
    known = {name.casefold() for name in (*trains, *(row.name for row in case.trains)) if name}
    if unknown := [name for name in factors.trains if name.casefold() not in known]:
        yield f"{factors.label} names trains that neither case nor plans have: {listing(unknown)}."


def _out_of_order(plans: Mapping[str, PlanData]) -> Iterator[str]:
    """A warning for each plan that stands after a newer one, whose orders it then overrules."""
    for (label, plan), (next_label, following) in pairwise(plans.items()):
        made, next_made = (
            each.replanned.now if each.replanned else 0 for each in (plan, following)
        )
        is_older = next_made + hours_later(following.clock, plan.clock) < made
        if is_older and {e.order for e in plan.orders} & {e.order for e in following.orders}:
            yield (
                f"{next_label} is older than {label}, but stands after it, so the orders of both "
                "count as the older plan has them. Give the oldest plan first."
            )


def _ungrouped(column: str | None, orders: Mapping[str, Footprint]) -> Iterator[str]:
    if names := [name for name, order in orders.items() if order.group == _NO_GROUP]:
        yield f"These orders have no {column}, and stand under {_NO_GROUP}: {listing(names)}."


def _ileap_element(element: ChainElement) -> dict[str, Any]:
    """A transport chain element. An estimate counts as a shortest feasible distance."""
    prefix = f"{element.order}/{element.part}"
    category = {"hocId": HUB} if element.mode == HUB else {"tocId": element.mode}
    times = {"departureAt": element.departure, "arrivalAt": element.arrival}
    return {
        "tceId": f"{prefix}/{element.step}",
        "prevTceIds": [f"{prefix}/{element.step - 1}"] if element.step > 1 else [],
        **category,
        "shipmentId": element.order,
        "mass": _decimal(1000 * element.tonnes),
        "packagingOrTrEqType": "Container-TEU",
        "packagingOrTrEqAmount": str(element.teu),
        "distance": {"sfd" if element.km_estimated else "actual": _decimal(element.km)},
        "transportActivity": _decimal(element.tonne_km),
        **{
            name: f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
            for name, moment in times.items()
            if moment
        },
        "co2eWTW": _decimal(element.wtw_kg),
        "co2eTTW": _decimal(element.ttw_kg),
    }


def _decimal(number: float) -> str:
    """A number as iLEAP has it: as text, with no exponent."""
    return f"{number:.6f}".rstrip("0").rstrip(".")
