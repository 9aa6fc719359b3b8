"""Known optima: worked on paper, from a separate implementation, and from the paper's tables."""

import csv
import math
import shlex

import pytest
from support import DATA, FORMULATIONS, FUZZY_TRAINS, TINY_COST, cli_json, rows

from railhaul.core import load_case, meet_kg_per_km, solve
from railhaul.simulator import sweep

with (DATA / "optima.csv").open() as file:
    OPTIMA = list(csv.DictReader(file))

# Total cost by gamma, at least confidence levels of 0.5, 0.6, and 0.7 to 1.0.
TABLE_5 = {
    0.4: (2_468_988, 2_473_905, 2_478_347),
    0.6: (2_469_202, 2_474_117, 2_478_547),
    0.8: (2_469_417, 2_474_328, 2_478_747),
    1.0: (2_469_632, 2_474_539, 2_478_948),
}


@pytest.mark.parametrize("known", OPTIMA, ids=lambda known: f"{known['case']}-{known['objective']}")
def test_known_optimum(known):
    plan = cli_json("solve", DATA / known["case"], "--gap", 0, *shlex.split(known["options"]))
    assert plan["status"] == "optimal"
    assert plan["objective"] == pytest.approx(float(known["objective"]), abs=0.05)
    assert sum(plan["costs"].values()) == pytest.approx(plan["objective"], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "optimum"), [("mesh-6", 1_273_539.84), ("corridor-10", 1_763_999.20)]
)
def test_arc_model_reaches_the_known_optimum(name, optimum):
    plan = solve(load_case(DATA / name), formulation="arc", gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum, abs=0.05))


def test_one_sweep_gives_table_5():
    vary = {"uncertainty.gamma": "0.4:1.0:0.2", "uncertainty.alpha_min": "0.5:1.0:0.1"}
    table = sweep(load_case(DATA / "paper-tables"), vary, workers=1)
    expected = [total for totals in TABLE_5.values() for total in (*totals, *totals[-1:] * 3)]
    assert table["objective"].to_list() == pytest.approx(expected, abs=1)
    assert table["feasibility_robustness"][:3].to_list() == pytest.approx([2385, 1908, 0], abs=1)
    assert table["emissions_kg"][:3].to_list() == pytest.approx([353_657, 352_861, 350_065], abs=1)


@pytest.mark.parametrize(
    ("overrides", "total"),
    [
        ({"policy.cap_kg": 340_000}, 2_467_495),
        ({"policy.cap_kg": 320_000}, 2_468_295),
        ({"policy.cap_kg": 300_000}, 2_469_095),
        ({"policy.name": "tax"}, 2_481_095),
        ({"uncertainty.name": "bpccp", "uncertainty.alpha": 0.6}, 2_471_574),
        ({"uncertainty.name": "bpccp", "uncertainty.alpha": 1.0}, 2_477_946),
        # The paper prints dearer plans for the next four, which its own model beats.
        ({"uncertainty.name": "bpccp", "uncertainty.alpha": 0.8}, 2_477_946),
        ({"policy.cap_kg": 360_000}, 2_466_821),
        ({"policy.cap_kg": 380_000}, 2_466_421),
        ({"policy.cap_kg": 400_000}, 2_466_021),
    ],
)
def test_tables_3_and_4(overrides, total):
    assert solve(load_case(DATA / "paper-tables", overrides), gap=0).objective == pytest.approx(
        total, abs=1
    )


def test_meet_emissions():
    assert [round(meet_kg_per_km(v), 4) for v in (60, 70, 100)] == [1.1074, 1.0665, 1.4061]


@pytest.mark.parametrize(("target", "chance"), [(0.95, 0.987), (0.6, 0.613)])
def test_reliability_gives_the_known_chance(target, chance):
    case = load_case(
        DATA / "corridor-10", {"uncertainty.target": target}, uncertainty="reliability"
    )
    assert round(math.prod(run.chance for run in solve(case, gap=0).runs), 3) == chance


def windows(pickup, delivery):
    return {"windows": rows("windows", f"O1,pickup,{pickup}", f"O1,delivery,{delivery}")}


SOFT = {"windows.name": "soft", "windows.late_cost_per_teu_hour": 3}
ON_PAPER = {
    "as it is": ({}, {}, TINY_COST),
    # Ready at 30.5, the truck must load at 37: 6.5 h less 2 free.
    "storage before a truck": ({}, windows("6,8", "40,41"), TINY_COST + 45),
    # It could leave at 48, but is banned from 44 to 54; loading at 53 waits 22.5 h.
    "a ban delays the truck": ({"horizon_hours": 24}, windows("6,8", "50,60"), TINY_COST + 205),
    "a ban across midnight": (
        {"road.departure_hours": "22:00-08:00"},
        windows("6,8", "50,60"),
        TINY_COST + 145,
    ),
    # Ready for X#2 at 23 at the latest, 11 h before it opens.
    "storage before a train": ({}, windows("12,19", "57,60"), TINY_COST + 90),
    "the cut-off is closed": ({}, windows("9.5,9.5", "33,40"), TINY_COST),
    "within the tolerance": ({}, windows("9.5000004,9.6", "33,40"), TINY_COST),
    "slower unloading": ({"rail.unload_hours_per_teu": 0.7}, windows("6,8", "40,40"), TINY_COST),
    "half an hour late": (SOFT, windows("6,8", "20,33"), TINY_COST + 15),
    "the second window": (
        {"windows.name": "single", "windows.index": 5},
        {"windows": rows("windows", "O1,delivery,33,40", "O1,pickup,6,8", "O1,delivery,40,41")},
        TINY_COST + 45,
    ),
    "from terminal to terminal": (
        {},
        {"orders": rows("orders", "O1,T1,T2,10,"), **windows("1,5", "30,31")},
        5330,
    ),
    "a direct truck": ({}, {"roads": rows("roads", "A,B,300"), "windows": None}, 6400),
    "never two roads in a row": (
        {},
        {"roads": rows("roads", "A,T1,120", "T2,B,60", "T1,B,10"), "windows": None},
        TINY_COST,
    ),
    "cheaper to leave": ({}, {"orders": rows("orders", "O1,A,B,10,900")}, 9000),
    "a seller": ({"policy.name": "cap-and-trade", "policy.cap_kg": 3800}, {}, 8900),
    "an offset is never sold": ({"policy.name": "offset", "policy.cap_kg": 3800}, {}, 9000),
    # A load of 10 on (8, 16, ...) holds with necessity 0.75, which leaves 2 TEU in doubt.
    "capacity in doubt": (
        {},
        {"trains": FUZZY_TRAINS + "X,T1,T2,500,10,14,30,8,16,17,18\n"},
        TINY_COST + 60,
    ),
    "possibility": (
        {
            "uncertainty.name": "bpccp",
            "uncertainty.measure": "possibility",
            "uncertainty.alpha": 0.5,
        },
        {"trains": FUZZY_TRAINS + "X,T1,T2,500,10,14,30,1,2,8,12\n"},
        TINY_COST,
    ),
}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("name", ON_PAPER)
def test_worked_on_paper(tiny, name, formulation):
    overrides, tables, cost = ON_PAPER[name]
    plan = solve(tiny(overrides, **tables), formulation=formulation, gap=0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(cost, abs=1e-3))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_without_departure_planning_a_truck_cannot_wait_for_its_window(tiny, formulation):
    case = tiny({"road.plan_departures": False}, **windows("6,8", "40,41"))
    assert solve(case, formulation=formulation).status == "partial"


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_partial_plan_serves_the_most_teu_before_it_saves_money(tiny, formulation):
    orders = rows("orders", "O1,A,B,20,", "O2,A,B,16,", "O3,A,B,14,", "O4,A,B,1,1e9")
    plan = solve(
        tiny({"horizon_hours": 24}, orders=orders, windows=None), formulation=formulation, gap=0
    )
    assert (plan.status, [order.order for order in plan.unserved]) == ("partial", ["O1", "O4"])
    assert plan.bound == pytest.approx(plan.objective)


@pytest.mark.parametrize("price", [1e3, 1e7])
def test_must_go_orders_go_however_dear_it_is(price):
    case = load_case(DATA / "corridor-10")
    plan = solve(case.configure({"carbon.price_per_kg": price}, policy="tax"), gap=0)
    tighter = case.configure({"policy.cap_kg": plan.emissions_kg - 1}, policy="cap")
    assert (plan.status, solve(tighter).status) == ("optimal", "partial")
