"""Three orders on a small network, at several scales of cost and CO2."""

from collections.abc import Iterator

from ..case.case import Case
from ..case.clock import Clock
from ..case.fuzzy import Fuzzy
from ..case.records import Order, Road, Storage, Train, Window
from ..case.runs import runs_of

ORDER_NAMES = ("O1", "O2", "O3")
#: Roughly what a plan emits at scale 1.
TYPICAL_KG = 25_000


def tiny_cases() -> Iterator[Case]:
    """Slow trucks save storage but emit more, so each storage rate trades cost for CO2 its own way.

    Rail CO2 grows too, so that a threshold in kg falls among the plans of some case.
    """
    for storage_rate, co2_scale in ((3, 1), (0.3, 1), (30, 12), (100, 150)):
        yield tiny_case(storage_rate, co2_scale)


def tiny_case(storage_rate: float = 3, co2_scale: float = 1) -> Case:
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


def _train(name: str, origin: str, opens: float, capacity: tuple[int, ...], co2: float) -> Train:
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
        unserved_cost_per_teu=unserved_cost,
        pickup_windows=tuple(Window(open=opens, close=closes) for opens, closes in pickups),
        delivery_windows=tuple(Window(open=opens, close=closes) for opens, closes in deliveries),
    )
