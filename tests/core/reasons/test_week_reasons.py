"""Reasons that come from cargo, timetables, trucks' rules and plugins, and that each remedy works.

The cases vary the tiny one, in format 2, from Monday 1 March 2027.
"""

import pytest
from support import TINY, rows

from railhaul.core import Ban, Rule, hookimpl, load_case, solve

SETTINGS = TINY["case.toml"].replace("format = 1", "format = 2\nstart = 2027-03-01")
TRAIN = {"train": "X", "from": "T1", "to": "T2", "km": 500, "capacity": 30}
TIMES = {"load_open": 10, "load_close": 14, "unload_open": 30}
CLOCK = {"load_open": "10:00", "load_close": "14:00", "unload_open": "06:00+1"}


def table(*records):
    columns = list({column: None for record in records for column in record})
    lines = [columns, *([record.get(column, "") for column in columns] for record in records)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def train(**columns):
    return {"trains": table(TRAIN | (CLOCK if "days" in columns else TIMES) | columns)}


def orders(*own):
    first = {"from": "A", "to": "B", "teu": 10}
    return {"orders": table(*({"order": f"O{n}", **first, **o} for n, o in enumerate(own, 1)))}


def last_road(**columns):
    first, last = {"from": "A", "to": "T1", "km": 120}, {"from": "T2", "to": "B", "km": 60}
    return {"roads": table(first, last | columns)}


def gate(place, open_hours):
    return {"places": table({"place": place, "open_hours": open_hours})}


def windows(pickup, delivery):
    return {"windows": rows("windows", f"O1,pickup,{pickup}", f"O1,delivery,{delivery}")}


def settings(**overrides):
    return {"overrides": {key.replace("__", "."): value for key, value in overrides.items()}}


def stops(second_capacity):
    first = TRAIN | {"to": "M"} | TIMES | {"unload_open": 18}
    second = TRAIN | {"from": "M", "load_open": 18, "load_close": 20, "unload_open": 30}
    return {"trains": table(first, second | {"capacity": second_capacity})}


def budget(cap_kg):
    own = {"column": "customer", "value": "Acme", "cap_kg": cap_kg}
    return {"overrides": {f"rules.co2-budget.{key}": value for key, value in own.items()}}


ANY_TIME = {"windows": None}
HEAVY = orders({"tonnes": 250})

# The case; the reason's kind and words; and the changes that its remedies ask for.
REASONS = {
    "refused by a train": (
        orders({"tags": "dangerous"}) | train(refuses="dangerous reefer"),
        ("refused", "X#1 refuses dangerous. Have X#1 accept dangerous"),
        [train(refuses="reefer")],
    ),
    "refused by a road for its length": (
        orders({"size": 45}) | last_road(refuses=45),
        ("refused", "Have the road from T2 to B accept 45"),
        [last_road()],
    ),
    "too heavy for a road": (
        HEAVY | last_road(max_tonnes_per_box=22),
        ("too-heavy", "Load at most 22 t in a box (or raise max_tonnes_per_box to 25 on the road"),
        [orders({"tonnes": 220}), last_road(max_tonnes_per_box=25)],
    ),
    "too heavy for a train": (
        HEAVY | train(capacity_tonnes=160),
        ("too-heavy", "X#1 takes 160 t. Split it into orders of at most 6 TEU"),
        [orders({"teu": 6, "tonnes": 150})],
    ),
    "one box too heavy for a train": (
        orders({"teu": 1, "tonnes": 25}) | train(capacity_tonnes=20),
        ("too-heavy", "Find room for 25 t on X#1"),
        [train(capacity_tonnes=25)],
    ),
    "no weight left on a train": (
        orders({"tonnes": 100}, {"teu": 12, "tonnes": 150}) | train(capacity_tonnes=200),
        ("no-room", "It needs 50 t more on X#1"),
        [train(capacity_tonnes=250)],
    ),
    "too large unless split": (
        orders({"teu": 40, "size": 40}) | train(repeat_hours=24) | ANY_TIME,
        ("too-large", "at most 15 boxes, or set its split to yes"),
        [orders({"teu": 30, "size": 40}), orders({"teu": 40, "size": 40, "split": "yes"})],
    ),
    "no room unless split": (
        orders({"teu": 14}, {"teu": 22}, {"teu": 22})
        | train(repeat_hours=48)
        | settings(horizon_hours=72)
        | ANY_TIME,
        ("no-room", "set its split to yes, so that all its boxes can go"),
        [orders({"teu": 14, "split": "yes"}, {"teu": 22}, {"teu": 22})],
    ),
    "some boxes of a split order": (
        orders({"teu": 36, "size": 40, "split": "yes"}) | train(),
        ("no-room", "to other boxes. It needs 6 TEU more on X#1"),
        [train(capacity=36)],
    ),
    "a small section": (
        stops(8),
        ("too-large", "X#1@M takes 8"),
        [orders({"teu": 8})],
    ),
    "a full section": (
        stops(20) | orders({}, {"from": "M", "teu": 14}),
        (
            "no-room",
            "It needs 4 TEU more on X#1@M, or set its split to yes, so that 6 of its 10 boxes",
        ),
        [stops(24)],
    ),
    "a run that nothing else pays for": (
        orders({"unserved_cost_per_teu": 1000}) | train(cost_per_run=2000),
        ("cheaper-to-leave", "1,128.00 EUR per TEU, and leaving it 1,000.00. That includes 2,000"),
        [orders({})],
    ),
    "another weekday": (
        train(days="We Fr"),
        ("not-running", "X on Monday 2027-03-01, but that runs only on Wed, Fri. Have X run on"),
        [train(days="Mo We Fr")],
    ),
    "another weekday, with a row for each": (
        {"trains": table(*(TRAIN | CLOCK | {"days": day} for day in ("Tu", "We")))},
        ("not-running", "Have X run on 2027-03-01"),
        [train(days="Mo-We")],
    ),
    "not yet valid": (
        train(days="daily", valid_from="2027-03-02"),
        ("not-running", "runs only from 2027-03-02"),
        [train(days="daily", valid_from="2027-03-01")],
    ),
    "no longer valid": (
        {"trains": table(TRAIN | CLOCK | {"days": "daily", "valid_to": "2027-03-01"})}
        | windows("30,32", "57,64"),
        ("not-running", "on Tuesday 2027-03-02, but that runs only until 2027-03-01"),
        [train(days="daily", valid_to="2027-03-02")],
    ),
    "an exception": (
        train(days="daily", **{"except": "2027-03-01"}),
        ("not-running", "that date is one of its exceptions"),
        [train(days="daily"), windows("6,8", "33,57.5")],
    ),
    "cancelled": (
        {"runs": "run,cancelled\nX#1,yes\n"},
        ("cancelled", "X#1, which is cancelled. Find a replacement for X#1, or let a delivery"),
        [{"runs": None}, windows("6,8", "33,57.5")],
    ),
    "a late run": (
        {"runs": "run,late_hours\nX#1,8\n"},
        ("late-run", "X#1, which is 8 h late. Have X#1 make up the delay, or let a delivery"),
        [{"runs": None}, windows("6,8", "33,41.5")],
    ),
    "past the horizon": (
        windows("78,80", "105,112"),
        ("horizon", "stop repeating at horizon_hours = 72 (2027-03-04 00:00), and it needs X#4"),
        [settings(horizon_hours=83)],
    ),
    "past the horizon, by weekday": (
        train(days="Mo Th") | windows("78,80", "105,112"),
        ("horizon", "it needs X#2027-03-04. Raise horizon_hours to 83"),
        [settings(horizon_hours=83)],
    ),
    "no room before the horizon": (
        orders({}, {"teu": 24}) | settings(horizon_hours=24) | ANY_TIME,
        ("no-room", "or raise horizon_hours to 35"),
        [settings(horizon_hours=35)],
    ),
    "a driving ban": (
        last_road(driving_hours="Mo We-Sa 00:00-24:00"),
        ("driving-ban", "Lift the driving_hours of the road from T2 to B, or let a delivery"),
        [last_road()],
    ),
    "a gate at the end": (
        gate("B", "Mo We 06:00-18:00"),
        ("gate", "Widen the open_hours of B to take in 2027-03-02 08:30"),
        [gate("B", "Mo We 06:00-18:00; Tu 08:30-08:45")],
    ),
    "a gate at the start": (
        gate("A", "09:00-18:00"),
        ("gate", "the open_hours of A to take in 2027-03-01 06:00"),
        [gate("A", "06:00-18:00")],
    ),
    "a driver's rest": (
        last_road(km=600, driver_hours="eu") | windows("6,8", "33,45"),
        ("driver-hours", "must stop for 11.75 h of break and rest on the road from T2 to B"),
        [last_road(km=600, driver_hours="none"), windows("6,8", "33,54.25")],
    ),
    "departure hours": (
        windows("1,3", "33,40"),
        ("pickup", "outside the departure_hours 06:00-20:00"),
        [settings(road__departure_hours="00:00-20:00")],
    ),
    "a buffer before a cut-off": (
        settings(delays__truck=5),
        ("buffer", "buffer for delays, of 5 h after the road from A to T1. Lower delays.cover"),
        [settings(delays__truck=5, delays__cover=0)],
    ),
    "a buffer before the delivery": (
        settings(delays__train=8),
        ("buffer", "8 h after X#1. Lower delays.cover from 0.95"),
        [settings(delays__train=8, delays__cover=0), windows("6,8", "33,41.5")],
    ),
    "a refusal and a window": (
        orders({"tags": "reefer"}) | train(refuses="reefer") | windows("6,8", "20,30"),
        ("refused", "Have X#1 accept reefer, and let a delivery window close 3.5 h later"),
        [train() | windows("6,8", "20,33.5")],
    ),
    "a refusal and a weight": (
        orders({"tags": "reefer", "tonnes": 250})
        | train(refuses="reefer")
        | last_road(max_tonnes_per_box=22),
        ("refused", "Also, it is too heavy"),
        [train() | last_road()],
    ),
    "the fleet": (
        settings(rules__fleet__place="A", rules__fleet__trucks_per_day=6),
        ("rule", "10 trucks leave on day 1, and there are 6. Relax that rule (rules.fleet.trucks_"),
        [settings(rules__fleet__place="A", rules__fleet__trucks_per_day=10)],
    ),
    "a CO2 budget": (
        orders({"customer": "Acme"}) | budget(2000),
        ("rule", "co2-budget: with it, 2,800.0 kg of CO2 pass the budget of 2,000.0 kg"),
        [budget(2800)],
    ),
    "the cap, with prices by box and run": (
        train(cost_per_box=40, cost_per_run=900) | settings(policy__name="cap", policy__cap_kg=9),
        ("emission-cap", "every order that must go is 2,800 kg"),
        [settings(policy__name="cap", policy__cap_kg=2800)],
    ),
}


@pytest.fixture
def week(folder):
    """Loads a variant of the tiny case in format 2."""

    def load(overrides=None, **tables):
        path = folder(**tables)
        (path / "case.toml").write_text(SETTINGS)
        return load_case(path, overrides)

    return load


@pytest.mark.parametrize("name", REASONS)
def test_reason_and_remedy(week, name):
    changes, (kind, words), remedies = REASONS[name]
    (left_out,) = solve(week(**changes), gap=0).unserved
    assert (left_out.order, left_out.reason_kind) == ("O1", kind), left_out.reason
    assert words in left_out.reason
    for remedy in remedies:
        assert solve(week(**changes | remedy), gap=0).unserved == ()


class NoNightTrains(Rule):
    name = "no-night-trains"

    @hookimpl
    def forbidden_legs(self, case):
        return [Ban("it may not stand on a train overnight", mode="rail", orders="O1")]


def test_a_forbidden_leg_is_named_in_the_plugins_words(week):
    case = week(**orders({}, {}))
    (left_out,) = solve(case.configure(rules=["no-night-trains"]), plugins=[NoNightTrains]).unserved
    assert (left_out.order, left_out.reason_kind) == ("O1", "forbidden")
    assert "its leg from T1 is forbidden: it may not stand on a train overnight" in left_out.reason
    assert solve(case).unserved == ()


class KnownRunsOnly(Rule):
    name = "known-runs-only"

    @hookimpl
    def forbidden_legs(self, case):
        shut = {run.name: False for run in case.runs}
        return [Ban("its line is shut", mode="rail", legs=lambda leg: shut[leg.run])]


def test_a_plugin_need_not_know_the_runs_beyond_the_horizon(week):
    case = week(**windows("78,80", "105,112")).configure(rules=["known-runs-only"])
    assert solve(case, plugins=[KnownRunsOnly]).status == "partial"


def test_each_entry_of_a_split_order_says_how_many_boxes_it_speaks_of(week):
    plan = solve(week(**orders({"teu": 36, "split": "yes"}) | train()), gap=0)
    assert [(entry.boxes, entry.reason_kind) for entry in plan.orders] == [
        (30, None),
        (6, "no-room"),
    ]
