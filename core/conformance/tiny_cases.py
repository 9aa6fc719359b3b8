"""Three orders on a small network, at several scales of cost and CO2."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from itertools import cycle
from typing import TypeVar

from ..case import Case, runs_of
from ..domain import Clock, Fuzzy, Order, Place, Road, Storage, Train, Window
from ..hooks import Column
from ..parsing import parse_spans

WEEK_NAME = "tiny case of format 2"
ORDER_NAMES = ("O1", "O2", "O3")
_CUSTOMERS = {"O1": "North", "O2": "North", "O3": "South"}
#: Roughly what a plan emits at scale 1.
TYPICAL_KG = 25_000
_SAMPLE_CELLS = {
    "text": ("North", "South"),
    "flag": ("yes", "no"),
    "tags": ("reefer", "dangerous reefer"),
    "number": ("30", "12"),
    "amount": ("30", "12"),
    "amounts": ("40 90", "60"),
    "count": ("2", "5"),
    "share": ("0.5", "0.9"),
    "hours": ("6", "30"),
    "time": ("30", "60"),
}
R = TypeVar("R", Order, Place, Road, Train, Window)


def tiny_cases() -> Iterator[Case]:
    """Yield the tiny case at several storage rates and scales of CO2.

    Slow trucks save storage but emit more, so each storage rate trades cost for CO2 its own way.
    Rail CO2 grows too, so that a threshold in kg falls among the plans of some case.
    """
    for storage_rate, co2_scale in ((3, 1), (0.3, 1), (30, 12), (100, 150)):
        yield tiny_case(storage_rate, co2_scale)


def tiny_week() -> Case:
    """A case of format 2: boxes, tonnes, split orders, a barge with a stop, and calendars."""
    case = tiny_case()
    capacity = Fuzzy(10, 20, 24, 28)
    barge = {"mode": "barge", "km": 450, "repeat_hours": None, "capacity": capacity}
    first = _train("X3", "T1", 12, capacity, 0.3).model_copy(update=barge | {"destination": "T2"})
    second = _train("X3", "T2", 40, capacity, 0.3).model_copy(update=barge)
    cargo = (
        {"boxes": 6, "size": "40", "tonnes": 120.0, "tags": ("40", "reefer"), "split": True},
        {"boxes": 10, "size": "45", "tonnes": 90.0, "tags": ("45", "dangerous")},
        {"boxes": 9, "size": "20", "tonnes": 200.0, "tags": ("20",), "split": True},
    )
    trucks = {"cost_per_box": 40.0, "driving_hours": parse_spans("Mo-Sa 04:00-23:00")}
    case = case.with_fields(
        name=WEEK_NAME,
        format=2,
        clock=Clock(start=date(2027, 3, 4), timezone="Europe/Berlin"),
        storage=case.storage.model_copy(update={"wait_at_destination": True}),
        roads=tuple(road.model_copy(update=trucks) for road in case.roads),
        places=(Place(name="T3", open_hours=parse_spans("05:00-22:00")),),
        orders=tuple(
            order.model_copy(update=update)
            for order, update in zip(case.orders, cargo, strict=True)
        ),
    )
    return case.replace(trains=(*case.trains, first, second))


def tiny_case(storage_rate: float = 3, co2_scale: float = 1) -> Case:
    """A case of format 1: three orders from A to B, by truck or by one of two daily trains."""
    trains = (
        _train("X1", "T1", 20, (18, 30, 34, 40), 0.25 * co2_scale),
        _train("X2", "T2", 30, (24, 44, 46, 50), 0.15 * co2_scale),
    )
    roads = (
        _road("A", "T1", 200),
        _road("A", "T2", 320),
        _road("T3", "B", 90),
        _road("A", "B", 1100),
    )
    orders = (
        _order(ORDER_NAMES[0], 12, None, [(6, 7), (30, 32)], [(50, 58), (74, 84)]),
        _order(ORDER_NAMES[1], 20, None, [(7, 8)], [(24, 36), (54, 62), (78, 82)]),
        _order(ORDER_NAMES[2], 9, 9000, [(8, 9), (31, 33)], [(52, 90)]),
    )
    return Case(
        name=f"tiny case with storage at {storage_rate:g}",
        currency="",
        horizon_hours=48,
        clock=Clock(),
        storage=Storage(cost_per_teu_hour=storage_rate, free_hours=2),
        carbon_price=Fuzzy(0.2, 0.4, 0.6, 1.2),
        trains=trains,
        runs=runs_of(trains, 48),
        roads=roads,
        orders=orders,
        settings_file="the check",
    )


def with_sample_cells(case: Case, columns: Sequence[Column]) -> Case:
    """The case with made-up cells in these columns, of which some are empty."""
    if not columns:
        return case

    def filler(table: str) -> Callable[[R], R]:
        cells = {c.name: cycle((*_samples(c, case), None)) for c in columns if c.table == table}

        def filled(record: R) -> R:
            row = {name: cell for name, in_turn in cells.items() if (cell := next(in_turn))}
            return record.model_copy(update={"extra": {**record.extra, **row}})

        return filled

    window = filler("windows")
    orders = (
        order.model_copy(
            update={
                "pickup_windows": tuple(map(window, order.pickup_windows)),
                "delivery_windows": tuple(map(window, order.delivery_windows)),
            }
        )
        for order in case.orders
    )
    names = dict.fromkeys(end for road in case.roads for end in (road.origin, road.destination))
    places = (case.places_by_name.get(name) or Place(name=name) for name in names)
    return case.replace(
        orders=tuple(map(filler("orders"), orders)),
        places=tuple(map(filler("places"), places)),
        roads=tuple(map(filler("roads"), case.roads)),
        trains=tuple(map(filler("trains"), case.trains)),
    )


def _samples(column: Column, case: Case) -> Sequence[str]:
    if not isinstance(column.kind, str):
        return column.kind
    if column.kind != "date":
        return _SAMPLE_CELLS[column.kind]
    start = case.clock.start
    return [str(start + timedelta(days=days)) for days in (-1, 1)] if start else ()


def _train(name: str, origin: str, opens: float, capacity: tuple[float, ...], co2: float) -> Train:
    return Train(
        name=name,
        origin=origin,
        destination="T3",
        km=900,
        cost_per_teu_km=2,
        handling_cost_per_teu=100,
        handling_hours_per_teu=0.05,
        co2_kg_per_teu_km=co2,
        load_open=opens,
        load_close=opens + 4,
        unload_open=opens + 26,
        repeat_hours=24,
        capacity=Fuzzy.of(capacity),
    )


def _road(origin: str, destination: str, km: float) -> Road:
    return Road(
        origin=origin,
        destination=destination,
        km=km,
        cost_per_teu_km=5,
        handling_cost_per_teu=25,
        handling_hours_per_teu=0.05,
        speeds_kmh=(40, 55, 70),
        departure_hours=((6, 20),),
    )


def _order(
    name: str,
    teu: int,
    unserved_cost: float | None,
    pickups: list[tuple[float, float]],
    deliveries: list[tuple[float, float]],
) -> Order:
    return Order(
        name=name,
        origin="A",
        destination="B",
        teu=teu,
        extra={"customer": _CUSTOMERS[name]},
        unserved_cost_per_teu=unserved_cost,
        pickup_windows=tuple(Window(open=opens, close=closes) for opens, closes in pickups),
        delivery_windows=tuple(Window(open=opens, close=closes) for opens, closes in deliveries),
    )
