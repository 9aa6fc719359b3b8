"""Quotes and explanations: known answers, and that each option really fits at its price."""

import csv
import random
import shlex

import pytest
from support import DATA, TINY_COST, cli, cli_json, rows
from support.one_lane import lane, order, train

from railhaul.core import (
    InputError,
    Leg,
    PlannedOrder,
    Quoter,
    check,
    explain,
    load_case,
    make_case,
    quote,
    replan,
    solve,
)

with (DATA / "operations-optima.csv").open(newline="") as file:
    KNOWN = [row for row in csv.DictReader(file) if row["part"] == "quote"]

SETTINGS = {
    "rpp2": {"uncertainty.name": "rpp2", "uncertainty.delta": 3},
    "bpccp": {"uncertainty.name": "bpccp"},
    "worst-case": {"uncertainty.name": "worst-case"},
    "reliability": {"uncertainty.name": "reliability", "uncertainty.target": 0.8},
    "stochastic": {"uncertainty.name": "stochastic", "uncertainty.shortfall_cost": 300},
    "overbook": {"uncertainty.name": "overbook"},
    "cap": {"policy.name": "cap", "policy.cap_kg": 21_000},
    "bill": {
        "rules.empties.cost_per_box_km": 0.8,
        "rules.demurrage.demurrage_per_box_day": [60, 140],
        "rules.commitments.unused_cost_per_teu": 120,
    },
    "fleet": {"rules.fleet.place": "Port", "rules.fleet.trucks_per_day": 4},
    "min-rail-share": {"rules.min-rail-share.share": 0.5},
    "co2-budget": {
        "rules.co2-budget.column": "customer",
        "rules.co2-budget.value": "Acme",
        "rules.co2-budget.cap_kg": 9000,
    },
}
ROUND_TRIP = rows("roads", "A,T1,120", "T2,B,60", "A,B,700")


@pytest.mark.parametrize("row", KNOWN, ids=lambda row: f"{row['case']} {row['options'][:22]}")
def test_known_quotes(row):
    case = DATA / row["case"]
    found = cli_json("quote", case, f"{case}-earlier.json", *shlex.split(row["options"]))
    right = dict(pair.split("=") for pair in row["right"].split())
    figures = {"cheapest": "added_cost", "earliest": "delivery", "cleanest": "emissions_kg"}
    for merit, figure in figures.items():
        (best,) = (option for option in found["options"] if merit in option["best"])
        assert best[figure] == pytest.approx(float(right[merit]), abs=0.05)
    costs = [round(option["added_cost"], 2) for option in found["options"]]
    assert costs == sorted(costs)


@pytest.mark.parametrize("name", SETTINGS)
def test_each_option_passes_the_check_at_its_price(name):
    tables = load_case(DATA / "bill-a").tables()
    orders = [order | {"customer": "Acme"} for order in tables.pop("orders").to_dicts()[:6]]
    kept = tables["windows"]["order"].is_in([order["order"] for order in orders])
    tables["windows"] = tables["windows"].filter(kept)
    settings = load_case(DATA / "bill-a").settings()
    changes = (
        SETTINGS[name] | {"rules.co2-budget.cap_kg": 30_000}
        if name == "co2-budget"
        else SETTINGS[name]
    )
    case = make_case(settings, orders=orders, **tables).configure(changes)
    plan = solve(case, gap=0.01)
    draw = random.Random(name)
    ready = draw.uniform(5, 60)
    ends = draw.choice([("Port", "C4"), ("Port", "C3"), ("C1", "C3")])
    result = quote(
        case, plan, origin=ends[0], destination=ends[1], boxes=draw.randint(1, 2), size=40,
        tonnes=14, ready=ready, due=ready + 130,
    )  # fmt: skip
    assert result.options
    larger = make_case(settings, orders=[*orders, result.row], **tables).configure(changes)
    bare = plan.model_copy(
        update=dict.fromkeys(("objective", "expected_cost", "emissions_kg", "alpha"))
        | {"costs": {}, "runs": ()}
    )
    for option in result.options:
        entry = PlannedOrder(
            order=result.order, pickup=option.pickup, delivery=option.delivery, legs=option.legs
        )
        verdict = check(larger, bare.model_copy(update={"orders": (*plan.orders, entry)}))
        assert verdict.violations == ()
        assert verdict.objective - plan.objective == pytest.approx(option.added_cost, abs=0.01)


def test_the_cheapest_option_is_what_a_solve_of_that_order_alone_finds(tiny):
    case = tiny(roads=ROUND_TRIP)
    result = quote(case, origin="A", destination="B", boxes=10, ready=6, due=40)
    assert result.options[0].added_cost == pytest.approx(TINY_COST)
    assert result.row == {"order": "Q1", "from": "A", "to": "B", "teu": 10}
    assert [(row["open"], row["close"]) for row in result.window_rows] == [(6, None), (None, 40)]
    assert any([leg.mode for leg in option.legs] == ["road"] for option in result.options)


def test_a_full_train_is_no_option_and_is_named(tiny):
    case = tiny()
    quoter = Quoter(case, solve(case))
    assert quoter.quote("A", "B", boxes=20, due=45).options[0].legs[1].run == "X#1"
    refused = quoter.quote("A", "B", boxes=21, due=45)
    assert not refused.options
    assert "full" in {way.obstacle_kind for way in refused.blocked}
    assert "X#1" in refused.reason


def test_a_cap_holds_for_the_whole_plan(tiny):
    case = tiny({"policy.name": "cap", "policy.cap_kg": 3400}, roads=ROUND_TRIP)
    plan = solve(case)
    options = quote(case, plan, origin="A", destination="B", boxes=2).options
    assert options
    assert all(plan.emissions_kg + option.emissions_kg <= 3400 for option in options)


def test_a_rule_by_the_day_sends_the_truck_a_day_later(tiny):
    case = tiny({"rules.fleet.place": "A", "rules.fleet.trucks_per_day": 10})
    options = quote(case, solve(case), origin="A", destination="T1").options
    assert min(case.clock.day(option.legs[0].departure) for option in options) == 2


def test_nothing_starts_before_now(tiny):
    case = tiny()
    options = quote(case, solve(case), origin="A", destination="B", now=20).options
    assert min(option.pickup for option in options) >= 20
    assert "X#1" not in {leg.run for option in options for leg in option.legs}


@pytest.mark.parametrize(
    ("wrong", "where"),
    [
        ({"origin": "Nowhere"}, "--from"),
        ({"destination": "A"}, "--to"),
        ({"size": "huge"}, "--size"),
        ({"boxes": 0}, "--boxes"),
        ({"tonnes": -1}, "--tonnes"),
        ({"ready": "soon"}, "--ready"),
        ({"now": "soon"}, "--now"),
    ],
)
def test_a_wrong_option_is_named(tiny, wrong, where):
    with pytest.raises(InputError) as caught:
        quote(tiny(), **{"origin": "A", "destination": "B"} | wrong)
    assert caught.value.problems[0].file == where
    assert caught.value.problems[0].remedy


def test_with_no_option_the_command_gives_the_reason_and_fails(folder):
    result = cli("quote", folder(), "--from", "A", "--to", "B", "--due", 12)
    assert result.exit_code == 1
    assert "none of its windows" in " ".join(result.output.split())


FORMAT_2 = "order,from,to,teu,tags,delivery_close\n"
TRAINS = "train,from,to,km,load_open,load_close,unload_open,capacity,refuses,cost_per_teu\n"


@pytest.mark.parametrize(
    ("train", "orders", "kind", "words"),
    [
        ("10,,0", "O1,A,B,6,,\nO2,A,B,8,,", "full", "no room on X#1"),
        ("30,,0", "O1,A,B,6,,25", "too-late", "in time"),
        ("30,dangerous,0", "O1,A,B,6,dangerous,", "refused", "can take it"),
        ("30,,600", "O1,A,B,6,,", None, "rail costs 288 EUR more"),
    ],
)
def test_why_an_order_goes_by_road(tiny, train, orders, kind, words):
    trains = f"{TRAINS}X,T1,T2,500,10,14,30,{train}\n"
    case = tiny(
        {"format": 2}, trains=trains, orders=FORMAT_2 + orders, windows=None, roads=ROUND_TRIP
    )
    plan = solve(case)
    assert words in plan.orders[0].why_by_road
    result = explain(case, plan, "O1")
    (booked,) = (option for option in result.options if option.booked)
    assert booked.legs == plan.orders[0].legs
    assert booked.best[0] == "cheapest"
    assert [way.obstacle_kind for way in result.blocked] == ([kind] if kind else [])
    assert kind or "288.00 EUR more" in result.reason
    assert result.table().height == len(result.options) + len(result.blocked)


def test_an_order_under_way_keeps_its_legs_in_every_option(tiny):
    case = tiny(windows=rows("windows", "O1,pickup,6,8", "O1,delivery,33,70"))
    plan = replan(case, solve(case), now=9)
    options = explain(case, plan, "O1").options
    assert len(options) > 1
    assert max(option.delivery for option in options) <= 70
    assert all(
        option.legs[0]
        == Leg(**dict(plan.orders[0].legs[0], slack_hours=option.legs[0].slack_hours))
        for option in options
    )


def test_explain_names_an_unknown_order_and_part(tiny):
    case = tiny()
    plan = solve(case)
    with pytest.raises(InputError, match="O1"):
        explain(case, plan, "O11")
    with pytest.raises(InputError, match="1 part"):
        explain(case, plan, "O1", part=2)


def test_a_due_time_out_of_reach_gets_the_earliest_that_fits():
    case = lane([train("T")], [order("o", teu=1)], road_km=600)
    result = quote(case, origin="A", destination="B", ready=2, due=5)
    assert result.reason.endswith("The earliest delivery that fits is D1 12:00, by truck to B.")


def test_a_position_that_the_plan_contradicts_is_warned_of():
    case = lane([train("T")], [order("o", teu=1)], road_km=600)
    result = explain(case.configure({"positions.o@A": 35}), solve(case), "o")
    assert "it was still at A" in result.warnings[0]
