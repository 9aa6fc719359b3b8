"""What the terminal says of a plan and of a comparison."""

import io
import re

import pytest
from rich.cells import cell_len
from support import flowing, rows

from railhaul.cli.commands.diff import show_diff
from railhaul.cli.terminal.plan import show_plan
from railhaul.cli.terminal.screen import Screen
from railhaul.cli.wording import plugin_meaning
from railhaul.core import Leg, Plan, PlannedOrder, RunLoad, diff, solve
from railhaul.core.domain import Delays
from railhaul.core.hooks import discover
from railhaul.core.plan import Replanning
from railhaul.core.plan.records import Stop
from railhaul.core.plan.views import plan_figures
from railhaul.core.wording import duration

TRUCK = Leg(
    mode="road",
    origin="Basel",
    destination="Hamburg",
    load_start=6,
    speed_kmh=70,
    departure=7,
    arrival=30,
    km_estimated=True,
    stops=[Stop(kind="break", begin=11.5, end=12.25), Stop(kind="ban", begin=24, end=28)],
    parked_hours=4,
    buffer_hours=0.25,
    slack_hours=0.25,
)
TRAIN = Leg(mode="rail", origin="Hamburg", destination="Oslo", run="X#1", slack_hours=3)
ENTRY = PlannedOrder(
    order="O1",
    boxes=2,
    teu=4,
    tonnes=31.5,
    pickup=6,
    delivery=60,
    legs=[TRUCK, TRAIN],
    must_go=True,
)
WEEK = Plan(
    case="week",
    status="optimal",
    gap=0,
    objective=100,
    clock={"start": "2027-03-01"},
    orders=[ENTRY],
    runs=[RunLoad(run="X#1@Hamburg", load=4, chance=0.9, expected_short_teu=0.125)],
)


@pytest.fixture
def printed(monkeypatch):
    """What a function shows on a screen of 80 columns, which no line may pass."""
    monkeypatch.setenv("COLUMNS", "80")

    def show(result, function=show_plan, **changes):
        file = io.StringIO()
        function(Screen(file), result.model_copy(update=changes), show_all=False)
        assert max(map(cell_len, file.getvalue().splitlines())) <= 80
        return flowing(file.getvalue())

    return show


def test_each_figure_is_explained_and_warnings_stand_beside_them(printed):
    summary = printed(WEEK, warnings=("Column due is not read.",)).partition("Costs")[0]
    for figure in plan_figures(WEEK)[1:]:
        assert f"{figure.name} {figure.text} {figure.meaning}" in summary
    assert summary.index("90.0%") < summary.index("Left behind 0.12")
    assert "Warning: Column due is not read." in summary


def test_a_leg_shows_its_stops_buffer_slack_and_estimate(printed):
    text = printed(WEEK)
    assert "O1, 2 boxes, 4 TEU, 31.5 t, from Basel: pickup Mon 01 Mar 06:00" in text
    assert (
        "Hamburg ~ Mon 07:00 Tue 06:00 15 min 15 min break Mon 11:30 for 45 min; "
        "driving ban Tue 00:00 for 4 h; parked 4 h in all"
    ) in text
    assert re.search(r"1 of 2 legs .*estimated", text)


def test_the_tightest_connection_is_named_and_with_no_delays_the_remedy(printed):
    text = printed(WEEK)
    assert "O1 Hamburg rail X#1 15 min O1 Oslo delivery 3 h" in text
    assert re.search(r"1 of 2 connections .*30 min.*--truck-delay", text)
    text = printed(WEEK, delays=Delays(truck=(0, 0, 1, 1), cover=0.9))
    assert ("covers 90% of its possible delays" in text, "--truck-delay" in text) == (True, False)


@pytest.mark.parametrize(
    ("most", "words"), [(4, "No plan can serve more."), (6, "No plan serves more than 6 TEU")]
)
def test_a_partial_plan_sets_what_it_serves_against_the_most_possible(printed, most, words):
    left = PlannedOrder(order="O1", boxes=1, teu=2, must_go=True, reason="No room.")
    text = printed(WEEK, status="partial", orders=(ENTRY, left, left), most_served_teu=most)
    assert "partial: 1 order that must go cannot" in text
    assert "0 of 1 order and 1 in part, 4 TEU in 2 boxes" in text
    assert f"Must-go served 4 of 8 TEU {words}" in text


def test_a_replanned_week_starts_with_what_to_do_and_gives_its_change_cost(printed):
    earlier = ENTRY.model_copy(update={"legs": (TRUCK, TRAIN.model_copy(update={"run": "Y#1"}))})
    replanned = Replanning(now=36, change_cost=12.5, earlier=[earlier], earlier_cost=40)
    text = printed(WEEK, replanned=replanned, costs={"travel": 50, "changes": 50})
    assert re.match(r"What to do[^.]*Tue 02 Mar 12:00[^.]* 1 order\.", text)
    assert text.index("off Y#1") < text.index("on X#1") < text.index("week: optimal")
    assert "Change cost 50.00 12.50 for each TEU" in text


def test_a_comparison_gives_the_steps_the_totals_and_the_orders(printed, tiny):
    case = tiny(roads=rows("roads", "A,T1,120", "T2,B,60", "A,B,900"), windows=None)
    direct = Leg(mode="road", origin="A", destination="B", load_start=6, speed_kmh=60)
    by_road = Plan(orders=[PlannedOrder(order="O1", legs=[direct])])
    text = printed(diff(case, solve(case), by_road), show_diff)
    assert "Trucks to order O1 (10 trucks, 10 TEU): A to B, load D1 06:00, at 60 km/h" in text
    assert "Total cost (EUR) 9,280.00 19,000.00 +9,720.00" in text
    assert "re-routed, +9,100.00 EUR, +6,200 kg CO2" in text


def test_every_shipped_plugin_has_its_plain_words():
    shipped = [key for key, offer in discover().offers.items() if offer.shipped]
    assert len(shipped) > 10
    assert [key for key in shipped if not plugin_meaning(*key)] == []


@pytest.mark.parametrize(
    ("hours", "text"), [(-1e-9, "0 min"), (0.999, "1 h"), (2.09, "2 h 05"), (1200, "1,200 h")]
)
def test_durations(hours, text):
    assert duration(hours) == text
