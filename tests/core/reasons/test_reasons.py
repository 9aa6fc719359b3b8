"""Each reason for leaving an order out, and that its remedy works."""

import pytest
from support import FORMULATIONS, rows

from railhaul.core import solve
from railhaul.core.deadline import Deadline
from railhaul.core.hooks import configure_case
from railhaul.core.plan import evaluate_plan
from railhaul.core.reasons import explain_unserved
from railhaul.core.search import SearchOptions, SearchRun


def windows(pickup, delivery):
    return {"windows": rows("windows", f"O1,pickup,{pickup}", f"O1,delivery,{delivery}")}


def trains(*lines):
    return {"trains": rows("trains", *lines)}


def orders(*lines):
    return {"orders": rows("orders", *lines)}


ONE_RUN = {"overrides": {"horizon_hours": 24}, "windows": None}
CAP = {"policy.name": "cap", "policy.cap_kg": 3000}
TWO_TRAINS = {"windows": None, "roads": rows("roads", "A,T1,120", "T3,B,60")}

# The case; the reason's kind and words; and the changes that its remedies ask for.
REASONS = {
    "no connection": (
        {"roads": rows("roads", "A,T1,120", "B,T2,60"), "windows": None},
        ("no-connection", "no connection from A to B. Add a road from A to B"),
        [{"roads": rows("roads", "A,T1,120", "B,T2,60", "A,B,700")}],
    ),
    "two roads in a row": (
        {"roads": rows("roads", "A,M,120", "M,B,60"), "windows": None},
        ("no-connection", "by way of M, since one truck may not follow another. Add a road"),
        [{"roads": rows("roads", "A,B,180")}],
    ),
    "larger than any train": (
        {**orders("O1,A,B,40,"), "windows": None},
        ("too-large", "X#1 takes 30. Split it into orders of at most 30 TEU"),
        [orders("O1,A,B,30,", "O2,A,B,10,")],
    ),
    "too large to load in time": (
        {"overrides": {"rail.handling_hours_per_teu": 0.5}, "windows": None},
        ("too-large", "at most 8 TEU"),
        [orders("O1,A,B,8,", "O2,A,B,2,")],
    ),
    "too large to change trains in time": (
        {**TWO_TRAINS, **trains("X,T1,T2,500,10,14,30,,30", "Y,T2,T3,500,30,30.25,40,,30")},
        (
            "too-large",
            "handling time of up to 0.1 h per TEU, it misses the cut-off of Y#1 by 0.75 h. "
            "Split it into orders of at most 2 TEU, or set orders.split = true.",
        ),
        [orders("O1,A,B,2,"), {"overrides": {"orders.split": True}}],
    ),
    "past the horizon": (
        windows("78,80", "105,112"),
        ("horizon", "The trains stop repeating at horizon_hours = 72 (D4 00:00)"),
        [{"overrides": {"horizon_hours": 83}}],
    ),
    "a truck that may not wait overnight": (
        {"roads": rows("roads", "A,B,300"), **windows("8,16", "32,40")},
        ("early", "or set storage.wait_at_destination = true"),
        [{"overrides": {"storage.wait_at_destination": True}}],
    ),
    "a missed cut-off": (
        windows("35,36", "57,64"),
        (
            "cut-off",
            "misses the cut-off of X#2 by 1.5 h. Move that cut-off 1.5 h later, "
            "or let a pickup window open 1.5 h earlier",
        ),
        [trains("X,T1,T2,500,10,15.5,30,24,30"), windows("33.5,36", "57,64")],
    ),
    "a missed change of trains": (
        {**TWO_TRAINS, **trains("X,T1,T2,500,10,14,30,,30", "Y,T2,T3,500,20,28,40,,30")},
        ("cut-off", "misses the cut-off of Y#1 by 3 h"),
        [trains("X,T1,T2,500,10,14,30,,30", "Y,T2,T3,500,20,31,40,,30")],
    ),
    "late": (
        windows("6,8", "20,27.5"),
        ("late", "can only arrive 6 h late. Let a delivery window close 6 h later"),
        [windows("6,8", "20,33.5")],
    ),
    "early": (
        {**orders("O1,A,T2,10,"), **windows("6,8", "33,40")},
        ("early", "can only arrive 2.5 h early. Let a delivery window open 2.5 h earlier"),
        [windows("6,8", "30.5,40")],
    ),
    "a pickup during the ban": (
        windows("1,3", "33,40"),
        ("pickup", "Let a pickup window close 2 h later"),
        [windows("1,5", "33,40")],
    ),
    "both windows": (
        windows("1,3", "20,30"),
        (
            "windows",
            "pickup window close 2 h later, to take in D1 05:00 "
            "and let a delivery window close 3.5 h later",
        ),
        [windows("1,5", "20,33.5")],
    ),
    "no room": (
        {**ONE_RUN, **orders("O1,A,B,10,", "O2,A,B,24,")},
        ("no-room", "lost its place on X#1 to other orders. It needs 4 TEU more on X#1"),
        [trains("X,T1,T2,500,10,14,30,24,34")],
    ),
    "cheaper to leave": (
        orders("O1,A,B,10,900"),
        ("cheaper-to-leave", "moving it costs 928.00 EUR per TEU, and leaving it 900.00"),
        [orders("O1,A,B,10,")],
    ),
    "the emission cap": (
        {"overrides": CAP, **orders("O1,A,B,4,", "O2,A,B,10,"), "windows": None},
        ("emission-cap", "The least cap that serves every order that must go is 3,920 kg"),
        [{"overrides": CAP | {"policy.cap_kg": 3920}}],
    ),
    "a rule": (
        {"overrides": {"rules.min-rail-share.share": 0.8}},
        ("rule", "shut out by the rule min-rail-share: with it, 73.53% of TEU-km"),
        [{"overrides": {"rules.min-rail-share.share": 0.73}}],
    ),
}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("name", REASONS)
def test_reason_and_remedy(tiny, name, formulation):
    changes, (kind, words), remedies = REASONS[name]
    (left_out,) = solve(tiny(**changes), formulation=formulation, gap=0).unserved
    assert (left_out.order, left_out.reason_kind) == ("O1", kind)
    assert words in left_out.reason
    for remedy in remedies:
        assert solve(tiny(**changes | remedy), gap=0).unserved == ()


def test_the_least_cap_counts_on_cleaner_speeds(tiny):
    roads = "from,to,km,co2_kg_per_teu_km\nA,T1,120,\nT2,B,60,\n"
    case = tiny({"road.speeds_kmh": [30, 70], **CAP, "policy.cap_kg": 1}, roads=roads, windows=None)
    case = case.replace(
        roads=tuple(r.model_copy(update={"co2_kg_per_teu_km": None}) for r in case.roads)
    )
    assert "is 2,920 kg" in solve(case).unserved[0].reason  # 1,000 by rail, 1,800 km at 1.0665
    assert [solve(case.configure({"policy.cap_kg": cap})).status for cap in (2919, 2920)] == [
        "partial",
        "optimal",
    ]


def test_one_impossible_order_does_not_cost_the_rest(tiny):
    plan = solve(tiny(**orders("O1,A,B,10,", "O2,B,A,10,")))
    assert (plan.status, plan.objective, plan.gap) == ("partial", pytest.approx(9280), 0)


ROAD_TOO = {"roads": rows("roads", "A,T1,120", "T2,B,60", "A,B,700")}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_trucking_for_want_of_trains_is_a_warning(tiny, formulation):
    case = tiny(**ROAD_TOO, windows=rows("windows", "O1,pickup,78,80"))
    plan = solve(case, formulation=formulation)
    (warning,) = plan.warnings
    for fact in ("horizon_hours = 72", "D4 00:00", "O1 goes by truck", "horizon_hours to 83"):
        assert fact in warning
    longer = solve(case.configure({"horizon_hours": 83}))
    assert (longer.warnings, longer.objective) == ((), pytest.approx(9280))


def test_trucking_for_another_cause_is_no_warning(tiny):
    cheap_road = {"roads": rows("roads", "A,T1,120", "T2,B,60", "A,B,100")}
    for changes in (cheap_road, ROAD_TOO | orders("O1,A,B,40,")):
        plan = solve(tiny(**changes, windows=rows("windows", "O1,pickup,78,80")))
        assert ([leg.mode for leg in plan.orders[0].legs], plan.warnings) == (["road"], ())


def test_with_no_time_left_each_reason_is_still_true(tiny):
    lines = ("O1,A,B,10,", "O2,A,B,24,", "O3,A,B,5,900", "O4,B,A,1,")
    configured = configure_case(tiny(**ONE_RUN, **orders(*lines)))
    search = SearchRun(configured, SearchOptions(), Deadline(60))
    entries = explain_unserved(search, evaluate_plan(configured, search.routes()), Deadline(0))
    kinds = ["no-room", None, "cheaper-to-leave", "no-connection"]
    assert [entry.reason_kind for entry in entries] == kinds
    assert "Raise the time limit to learn what would help" in entries[3].reason
